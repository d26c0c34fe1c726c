package testdb

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

// Main runs a package's tests, stops the servers that they started and exits.
// Call it from TestMain.
func Main(m *testing.M) {
	code := m.Run()
	for _, shared := range []*sharedServer{sharedPostgres, sharedMySQL} {
		if errors.Is(shared.err, server.ErrNotInstalled) {
			announce(fmt.Sprintf("%s: skipped %v", filepath.Base(os.Args[0]), shared.err))
		}
		if err := shared.close(); err != nil {
			announce(err.Error())
			code = 1
		}
	}
	os.Exit(code)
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
	require(t, err)
	t.Cleanup(func() {
		if err := started.Close(); err != nil {
			t.Error(err)
		}
	})
}

func require(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, server.ErrNotInstalled) && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}
