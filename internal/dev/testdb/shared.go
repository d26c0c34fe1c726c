package testdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

// sharedServer is the one server of an engine that holds the databases of all
// the tests in a test binary.
type sharedServer struct {
	title, variable, container string
	startInstalled             func() (runningServer, error)
	drop                       func(ctx context.Context, admin *DB, name string) error

	once    sync.Once
	url     string
	err     error
	started io.Closer
}

type runningServer interface {
	URL() string
	io.Closer
}

var (
	sharedPostgres = &sharedServer{
		title: "PostgreSQL", variable: "ROWPERM_TEST_POSTGRES", container: "postgres",
		startInstalled: func() (runningServer, error) { return server.StartPostgres() },
		drop:           dropPostgres,
	}
	sharedMySQL = &sharedServer{
		title: "MySQL", variable: "ROWPERM_TEST_MYSQL", container: "mysql",
		startInstalled: func() (runningServer, error) { return server.StartMariaDB() },
		drop:           dropMySQL,
	}
)

func (s *sharedServer) find() {
	if s.url = os.Getenv(s.variable); s.url != "" {
		return
	}
	running, err := s.startInstalled()
	if errors.Is(err, server.ErrNotInstalled) && dockerAnswers() {
		running, err = startContainer(s.container)
	}
	switch {
	case errors.Is(err, server.ErrNotInstalled):
		s.err = fmt.Errorf("%s: %w, %s is not set and Docker does not answer", s.title, err, s.variable)
	case err != nil:
		s.err = fmt.Errorf("%s: %w", s.title, err)
	default:
		s.url, s.started = running.URL(), running
	}
}

func (s *sharedServer) close() error {
	if s.started == nil {
		return nil
	}
	return s.started.Close()
}

// newDatabase returns the URL of an empty database that lasts until the test ends.
func (s *sharedServer) newDatabase(t testing.TB) string {
	t.Helper()
	s.once.Do(s.find)
	require(t, s.err)

	address, err := url.Parse(s.url)
	if err != nil {
		t.Fatalf("%s is not a URL", s.variable)
	}
	name := "rowperm_test_" + strings.ToLower(rand.Text()[:12])
	address.Path = "/" + name

	admin := openForTest(t, s.url, "")
	admin.Run(t, "CREATE DATABASE "+name)
	t.Cleanup(func() {
		if err := s.drop(context.Background(), admin, name); err != nil {
			t.Errorf("drop database %s: %v", name, err)
		}
	})
	return address.String()
}

func dropPostgres(ctx context.Context, admin *DB, name string) error {
	_, err := admin.SQL.ExecContext(ctx, "DROP DATABASE "+name+" WITH (FORCE)")
	return err
}

// dropMySQL first ends the database's connections: an open transaction would block the drop.
func dropMySQL(ctx context.Context, admin *DB, name string) error {
	connections, err := admin.strings(ctx, "SELECT id FROM information_schema.processlist WHERE db = ?", name)
	if err != nil {
		return err
	}
	for _, id := range connections {
		_, _ = admin.SQL.ExecContext(ctx, "KILL "+id) // It may have ended by itself.
	}
	_, err = admin.SQL.ExecContext(ctx, "DROP DATABASE "+name)
	return err
}
