//go:build unix

package testdb

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

// A supervisor is a copy of a test binary that runs no tests. It starts one server,
// and tells its URL to each test binary that connects to its socket. It removes
// the server when nobody has been connected for a while, however they ended.
const (
	supervisorVariable = "ROWPERM_TEST_SUPERVISOR"
	// lingerVariable overrides defaultLinger, which bridges the gap between two packages.
	lingerVariable = "ROWPERM_TEST_LINGER"
	defaultLinger  = time.Minute
)

// This is in init so that no TestMain can get in a supervisor's way.
func init() {
	for _, s := range sharedServers {
		if os.Getenv(supervisorVariable) == s.engine {
			if err := s.keep(os.NewFile(3, "listener")); err != nil {
				os.Exit(1) // The test binary now tries by itself, and reports the cause.
			}
			os.Exit(0)
		}
	}
}

func (s *sharedServer) keep(socket *os.File) error {
	listener, err := net.FileListener(socket)
	if err := errors.Join(err, socket.Close()); err != nil {
		return err
	}
	running, err := s.startInstalled()
	if err != nil {
		return err
	}
	defer running.Close()
	defer listener.Close()

	linger, err := time.ParseDuration(os.Getenv(lingerVariable))
	if err != nil {
		linger = defaultLinger
	}
	arrivals, departures := make(chan net.Conn), make(chan struct{})
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			arrivals <- conn
		}
	}()
	for clients := 0; ; {
		var idle <-chan time.Time
		if clients == 0 {
			idle = time.After(linger)
		}
		select {
		case conn := <-arrivals:
			if !listening(running.Addr()) {
				return errors.New("the server has crashed")
			}
			clients++
			go func() {
				fmt.Fprintln(conn, running.URL())
				_, _ = io.Copy(io.Discard, conn)
				conn.Close()
				departures <- struct{}{}
			}()
		case <-departures:
			clients--
		case <-idle:
			return nil
		}
	}
}

func listening(addr string) bool {
	conn, err := net.Dial("tcp", addr)
	return err == nil && conn.Close() == nil
}

// lease keeps a supervisor's server running until it is closed.
type lease struct {
	io.Closer
	url string
}

func (l lease) URL() string { return l.url }

// borrow joins the engine's supervisor, and starts one if there is none.
func (s *sharedServer) borrow() (runningServer, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	folder := filepath.Join(cache, "rowperm", "testdb")
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	// Runs that would start different servers must not share one.
	choice := sha256.Sum256(fmt.Append(nil, s.settings, os.Getenv(server.PostgresBinVariable), os.Getenv("PATH")))
	socket := filepath.Join(folder, fmt.Sprintf("%s-%x", s.engine, choice[:4]))

	conn, err := s.dialSupervisor(socket)
	if err != nil {
		return nil, err
	}
	url, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return lease{conn, strings.TrimSpace(url)}, nil
}

// dialSupervisor locks the socket's folder, so that two test binaries do not both start a supervisor.
func (s *sharedServer) dialSupervisor(socket string) (net.Conn, error) {
	lock, err := os.Open(filepath.Dir(socket))
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return nil, err
	}
	if conn, err := net.Dial("unix", socket); err == nil {
		return conn, nil
	}
	_ = os.Remove(socket) // An earlier supervisor may have left it.
	if err := s.startSupervisor(socket); err != nil {
		return nil, err
	}
	return net.Dial("unix", socket)
}

func (s *sharedServer) startSupervisor(socket string) error {
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	if err != nil {
		return err
	}
	listener.SetUnlinkOnClose(false)
	defer listener.Close()
	file, err := listener.File()
	if err != nil {
		return err
	}
	defer file.Close()
	self, err := os.Executable()
	if err != nil {
		return err
	}
	supervisor := exec.Command(self)
	supervisor.Dir, supervisor.ExtraFiles = "/", []*os.File{file}
	supervisor.Env = append(os.Environ(), supervisorVariable+"="+s.engine, "TMPDIR="+dataFolder(),
		// By default glibc hands memory back after each large plan, which costs PostgreSQL a tenth of its time.
		"MALLOC_TRIM_THRESHOLD_=67108864", "MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TOP_PAD_=4194304")
	// In a session of its own, it survives the Ctrl-C of one run while another uses it.
	supervisor.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := supervisor.Start(); err != nil {
		return err
	}
	return supervisor.Process.Release()
}
