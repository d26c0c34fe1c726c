package server

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
)

// watchdogScript reads the server's current process ID, one a line, until its
// input closes, which the system does however our process ends. It then ends
// that process with signal $2 and removes folder $1.
const watchdogScript = `
while read -r line; do pid=$line; done
if [ -n "$pid" ] && kill "-$2" "$pid"; then
	tries=0
	while [ $tries -lt 50 ] && kill -0 "$pid"; do sleep 0.1; tries=$((tries + 1)); done
fi
rm -rf "$1"`

// folder is a server's temporary home, with the watchdog that clears it away.
type folder struct {
	path     string
	account  account
	watchdog *exec.Cmd
	lifeline io.WriteCloser
}

func newFolder(name string, killSignal syscall.Signal) (*folder, error) {
	account, err := serverAccount()
	if err != nil {
		return nil, err
	}
	path, err := os.MkdirTemp("", "rowperm-"+name+"-")
	if err != nil {
		return nil, err
	}
	f := &folder{path: path, account: account}
	if err := errors.Join(account.own(path), f.startWatchdog(killSignal)); err != nil {
		return nil, errors.Join(err, f.remove(), os.RemoveAll(path))
	}
	return f, nil
}

func (f *folder) startWatchdog(killSignal syscall.Signal) error {
	watchdog := f.command("/bin/sh", "-c", watchdogScript, "watchdog", f.path, strconv.Itoa(int(killSignal)))
	lifeline, err := watchdog.StdinPipe()
	if err != nil {
		return err
	}
	if err := watchdog.Start(); err != nil {
		return fmt.Errorf("start a watchdog in %s: %w", f.path, err)
	}
	f.watchdog, f.lifeline = watchdog, lifeline
	return nil
}

func (f *folder) watch(pid int) error {
	_, err := fmt.Fprintln(f.lifeline, pid)
	return err
}

// unwatch keeps the watchdog from signalling a process ID that has been reused.
func (f *folder) unwatch() error {
	_, err := fmt.Fprintln(f.lifeline)
	return err
}

func (f *folder) remove() error {
	if f.watchdog == nil {
		return nil
	}
	err := errors.Join(f.lifeline.Close(), f.watchdog.Wait())
	f.watchdog = nil
	return err
}

func (f *folder) file(name string) string { return filepath.Join(f.path, name) }

func (f *folder) write(name, content string) error {
	if err := os.WriteFile(f.file(name), []byte(content), 0o600); err != nil {
		return err
	}
	return f.account.own(f.file(name))
}

func (f *folder) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = f.path
	cmd.SysProcAttr = f.account.attributes()
	return cmd
}

func (f *folder) run(program string, args ...string) error {
	if output, err := f.command(program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", filepath.Base(program), err, output)
	}
	return nil
}

func (f *folder) openLog() (*os.File, error) {
	return os.OpenFile(f.file("server.log"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
}

func (f *folder) logTail() string {
	const size = 4096
	log, err := os.ReadFile(f.file("server.log"))
	if err != nil {
		return err.Error()
	}
	return string(log[max(0, len(log)-size):])
}
