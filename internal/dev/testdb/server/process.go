package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"
)

const (
	loopback     = "127.0.0.1"
	startTimeout = 2 * time.Minute
	stopTimeout  = time.Minute
	pollInterval = 20 * time.Millisecond
)

// Process is a server that can be stopped and started again on the same port
// with the same files.
type Process struct {
	name    string
	port    int
	folder  *folder
	command []string
	probe   func(context.Context) error

	stopSignal syscall.Signal
	killSignal syscall.Signal

	running *os.Process
	exited  chan struct{}
}

// launch gives a new server its folder, lets prepare fill that and starts it.
// configure must set the command for the port chosen.
func (p *Process) launch(prepare, configure func() error) (err error) {
	if p.folder, err = newFolder(p.name, p.killSignal); err != nil {
		return err
	}
	if prepare != nil {
		err = prepare()
	}
	if err == nil {
		err = p.startOnFreePort(configure)
	}
	if err != nil {
		return errors.Join(err, p.Close())
	}
	return nil
}

// startOnFreePort tries again on failure, as another program may take the port
// between our choosing it and the server's binding it.
func (p *Process) startOnFreePort(configure func() error) (err error) {
	for range 3 {
		if p.port, err = freePort(); err != nil {
			return err
		}
		if err = configure(); err != nil {
			return err
		}
		if err = p.Start(); err == nil {
			return nil
		}
	}
	return err
}

// Addr returns the server's host:port.
func (p *Process) Addr() string { return net.JoinHostPort(loopback, strconv.Itoa(p.port)) }

// Port returns the server's port on 127.0.0.1.
func (p *Process) Port() int { return p.port }

// Start starts a stopped or killed server and waits until it answers.
func (p *Process) Start() error {
	if p.running != nil {
		return fmt.Errorf("%s is already running", p.name)
	}
	log, err := p.folder.openLog()
	if err != nil {
		return err
	}
	defer log.Close()

	cmd := p.folder.command(p.command[0], p.command[1:]...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start %s: %w", p.name, err)
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // The log says more than the exit status.
		close(exited)
	}()
	p.running, p.exited = cmd.Process, exited

	if err := errors.Join(p.folder.watch(cmd.Process.Pid), p.awaitReady()); err != nil {
		return errors.Join(fmt.Errorf("start %s: %w\n%s", p.name, err, p.Log()), p.Kill())
	}
	return nil
}

func (p *Process) awaitReady() error {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for {
		err := p.probe(ctx)
		select {
		case <-p.exited:
			return errors.New("the server exited")
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		case <-time.After(pollInterval):
			if err == nil {
				return nil
			}
		}
	}
}

// Stop shuts the server down cleanly, ending its connections.
func (p *Process) Stop() error { return p.end(p.stopSignal) }

// Kill ends the server as a crash would: the next Start has to recover.
func (p *Process) Kill() error { return p.end(p.killSignal) }

// Restart stops the server if it is running, and starts it.
func (p *Process) Restart() error {
	if err := p.Stop(); err != nil {
		return err
	}
	return p.Start()
}

// Close kills the server and removes its files.
func (p *Process) Close() error { return errors.Join(p.Kill(), p.folder.remove()) }

// Log returns the end of what the server has printed.
func (p *Process) Log() string { return p.folder.logTail() }

func (p *Process) end(signal syscall.Signal) error {
	if p.running == nil {
		return nil
	}
	if err := p.running.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return fmt.Errorf("signal %s: %w", p.name, err)
	}
	select {
	case <-p.exited:
		p.running = nil
		return p.folder.unwatch()
	case <-time.After(stopTimeout):
		return fmt.Errorf("%s is still running %v after %v", p.name, stopTimeout, signal)
	}
}

func freePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(loopback)})
	if err != nil {
		return 0, fmt.Errorf("find a free port: %w", err)
	}
	defer listener.Close()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(port)
}

// findProgram looks on PATH and then in sbin, which is where Debian keeps
// servers and is not on an ordinary user's PATH.
func findProgram(name string) (string, error) {
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/usr/local/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is %w", name, ErrNotInstalled)
}
