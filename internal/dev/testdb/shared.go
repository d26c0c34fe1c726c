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

// sharedServer is the one server of an engine that holds the databases of all the tests.
type sharedServer struct {
	engine, title, variable string
	settings                []string

	once    sync.Once
	err     error
	started io.Closer
	admin   *DB
	// createOptions ends each CREATE DATABASE.
	createOptions string

	mutex             sync.Mutex
	spares, templates []string
}

type runningServer interface {
	URL() string
	io.Closer
}

type installedServer interface {
	runningServer
	Addr() string
}

var (
	sharedPostgres = &sharedServer{
		engine: "postgres", title: "PostgreSQL", variable: "ROWPERM_TEST_POSTGRES",
		settings: []string{
			"max_connections=500", "wal_level=minimal", "max_wal_senders=0", "max_wal_size=256MB", "synchronous_commit=off",
			// Compiling stays on, as in production, without its slowest passes.
			"jit_optimize_above_cost=-1", "jit_inline_above_cost=-1",
		},
	}
	sharedMySQL = &sharedServer{
		engine: "mysql", title: "MySQL", variable: "ROWPERM_TEST_MYSQL",
		// A file for each table makes creating and dropping it slower.
		settings: []string{"max-connections=500", "innodb-file-per-table=0", "innodb-flush-log-at-trx-commit=0"},
	}
	sharedServers = []*sharedServer{sharedPostgres, sharedMySQL}
)

func (s *sharedServer) startInstalled() (installedServer, error) {
	if s == sharedPostgres {
		return server.StartPostgres(s.settings...)
	}
	return server.StartMariaDB(s.settings...)
}

// find returns the URL of a server, which it starts if need be.
func (s *sharedServer) find() (string, error) {
	if address := os.Getenv(s.variable); address != "" {
		return address, nil
	}
	running, err := s.borrow()
	if err != nil {
		running, err = s.startInstalled()
	}
	if errors.Is(err, server.ErrNotInstalled) && dockerAnswers() {
		running, err = startContainer(s.engine)
	}
	if errors.Is(err, server.ErrNotInstalled) {
		return "", fmt.Errorf("%w, %s is not set and Docker does not answer", err, s.variable)
	}
	if err != nil {
		return "", err
	}
	s.started = running
	return running.URL(), nil
}

func (s *sharedServer) connect() error {
	address, err := s.find()
	if err != nil {
		return err
	}
	if _, err := url.Parse(address); err != nil {
		return fmt.Errorf("%s is not a URL", s.variable)
	}
	if s.admin, err = open(address, ""); err != nil || s != sharedPostgres {
		return err
	}
	// Version 15 began to copy a database through the log, which is slower if nothing is synced.
	logs, err := s.admin.strings(context.Background(), "SELECT 1 WHERE current_setting('server_version_num')::int >= 150000")
	if len(logs) > 0 {
		s.createOptions = " STRATEGY FILE_COPY"
	}
	return err
}

func (s *sharedServer) close() (err error) {
	for _, name := range append(s.spares, s.templates...) {
		err = errors.Join(err, s.drop(name))
	}
	if s.admin != nil {
		err = errors.Join(err, s.admin.close())
	}
	if s.started != nil {
		err = errors.Join(err, s.started.Close())
	}
	return err
}

// create makes a database and returns its name. It is empty, or a copy of the template if one is named.
func (s *sharedServer) create(t testing.TB, template string) string {
	t.Helper()
	s.once.Do(func() {
		if err := s.connect(); err != nil {
			s.err = fmt.Errorf("%s: %w", s.title, err)
		}
	})
	skipOrFail(t, s.err)

	if template != "" {
		template = " TEMPLATE " + template
	} else if name := s.takeSpare(); name != "" {
		return name
	}
	name := "rowperm_test_" + strings.ToLower(rand.Text()[:12])
	s.admin.Run(t, "CREATE DATABASE "+name+template+s.createOptions)
	return name
}

// setAside keeps a database until the test binary ends. If it is empty, a later test may have it.
func (s *sharedServer) setAside(name string, empty bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if empty {
		s.spares = append(s.spares, name)
	} else {
		s.templates = append(s.templates, name)
	}
}

func (s *sharedServer) takeSpare() (name string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.spares) > 0 {
		name, s.spares = s.spares[0], s.spares[1:]
	}
	return name
}

func (s *sharedServer) urlOf(database string) string {
	address, _ := url.Parse(s.admin.URL) // Connect has checked it.
	address.Path = "/" + database
	return address.String()
}

// drop first ends the database's connections, since an open transaction would block it.
func (s *sharedServer) drop(name string) error {
	ctx := context.Background()
	if s == sharedPostgres {
		_, err := s.admin.SQL.ExecContext(ctx, "DROP DATABASE "+name+" WITH (FORCE)")
		return err
	}
	connections, err := s.admin.strings(ctx, "SELECT id FROM information_schema.processlist WHERE db = ?", name)
	if err != nil {
		return err
	}
	for _, id := range connections {
		_, _ = s.admin.SQL.ExecContext(ctx, "KILL "+id) // It may have ended by itself.
	}
	_, err = s.admin.SQL.ExecContext(ctx, "DROP DATABASE "+name)
	return err
}
