package testdb

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

// Main runs a package's tests, lets go of the servers and templates that they used, and exits.
// Call it from TestMain.
func Main(m *testing.M) { os.Exit(Run(m)) }

// Run is [Main] for a TestMain that has more to do. It returns the exit code.
func Run(m *testing.M) int {
	flag.Parse()
	if os.Getenv("GOGC") == "" && flag.Lookup("test.bench").Value.String() == "" {
		debug.SetGCPercent(400) // Tests have small heaps, which the default collects very often.
	}
	code := m.Run()
	for _, shared := range sharedServers {
		if errors.Is(shared.err, server.ErrNotInstalled) {
			announce(fmt.Sprintf("%s: skipped %v", filepath.Base(os.Args[0]), shared.err))
		}
		if err := shared.close(); err != nil {
			announce(err.Error())
			code = 1
		}
	}
	return code
}

// Long skips a test under -short. Tests on a shared server need not call it.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out servers, browsers and long tests")
	}
}

// announce prefers the terminal, as "go test ./..." hides what a passing package prints.
func announce(message string) {
	if terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
		defer terminal.Close()
		fmt.Fprintln(terminal, message)
		return
	}
	fmt.Fprintln(os.Stderr, message)
}

// Keep takes the results of starting a private server, and closes the server
// when the test ends. One that is not installed skips the test, except in CI.
func Keep(t testing.TB, started io.Closer, err error) {
	t.Helper()
	skipOrFail(t, err)
	t.Cleanup(func() {
		if err := started.Close(); err != nil {
			t.Error(err)
		}
	})
}

// skipOrFail skips the test if the error is only a server that is not installed, except in CI.
func skipOrFail(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, server.ErrNotInstalled) && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}
