package main

import (
	"context"
	_ "embed"
	"errors"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

//go:embed million.sql
var million string

// lab starts servers and loads data when a section first needs them.
type lab struct {
	options
	postgres *server.Postgres
	large    *database
	fga      *openFGA
	closers  []func() error
}

// database is used by one client, so users of every kind share a connection and its prepared statements.
type database struct {
	*connect.Conn
	url    string
	engine *perms.Engine
}

func (l *lab) close() (err error) {
	for _, closer := range slices.Backward(l.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

func (l *lab) connect(ctx context.Context, url string) (*database, error) {
	conn, err := connect.Create(ctx, url)
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, func() error {
		conn.Close()
		return nil
	})
	return &database{Conn: conn, url: url}, nil
}

func (l *lab) newPostgres(ctx context.Context, name string) (db *database, err error) {
	if l.postgres == nil {
		if l.postgres, err = server.StartPostgres("shared_buffers=2GB", "maintenance_work_mem=256MB", "max_wal_size=8GB", "autovacuum=off"); err != nil {
			return nil, err
		}
		l.closers = append(l.closers, l.postgres.Close)
	}
	admin, err := connect.Open(ctx, l.postgres.URL())
	if err != nil {
		return nil, err
	}
	defer admin.Close()
	if _, err := admin.Exec(ctx, "CREATE DATABASE "+name); err != nil {
		return nil, err
	}
	return l.connect(ctx, l.postgres.DatabaseURL(name))
}

// million returns the database of a million documents.
func (l *lab) million(ctx context.Context) (db *database, err error) {
	if l.large == nil {
		l.large, err = l.loadDocuments(ctx, "million", million)
	}
	return l.large, err
}

// tenth loads a tenth of the documents and of the grants.
func (l *lab) tenth(ctx context.Context, name string) (*database, error) {
	return l.loadDocuments(ctx, name, strings.NewReplacer("1000000", "100000", "100000)", "10000)", "50000)", "5000)").Replace(million))
}

func (l *lab) loadDocuments(ctx context.Context, name, script string) (*database, error) {
	log.Print("loading ", name)
	db, err := l.newPostgres(ctx, name)
	if err != nil {
		return nil, err
	}
	if err := db.run(ctx, testdb.Classic, script); err != nil {
		return nil, err
	}
	if err := db.adopt(ctx); err != nil {
		return nil, err
	}
	return db, db.run(ctx, "VACUUM ANALYZE")
}

// adopt migrates, imports the classic tables and opens the engine.
func (db *database) adopt(ctx context.Context) error {
	if err := schema.Migrate(ctx, db.DB); err != nil {
		return err
	}
	if _, err := importer.Classic(ctx, db.DB); err != nil {
		return err
	}
	return db.open(ctx)
}

func (db *database) open(ctx context.Context) (err error) {
	db.engine, err = perms.Open(ctx, db.DB, perms.WithMaxAge(time.Hour))
	return err
}

func (db *database) run(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if _, err := db.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
