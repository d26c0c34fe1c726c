package main

import (
	"context"
	_ "embed"
	"errors"
	"log"
	"net/url"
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
	large   *database
	fga     *openFGA
	closers []func() error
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

func (l *lab) connect(ctx context.Context, address string) (*database, error) {
	conn, err := connect.Create(ctx, address)
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, func() error {
		conn.Close()
		return nil
	})
	return &database{Conn: conn, url: address}, nil
}

// onServer connects to a database of a server, which it creates if it is missing.
func (l *lab) onServer(ctx context.Context, serverURL, name string) (*database, error) {
	address, err := url.Parse(serverURL)
	if err != nil {
		return nil, err
	}
	address.Path = "rowperm_bench_" + name
	if db, err := l.connect(ctx, address.String()); err == nil {
		return db, nil
	}
	admin, err := connect.Open(ctx, serverURL)
	if err != nil {
		return nil, err
	}
	defer admin.Close()
	if _, err := admin.Exec(ctx, "CREATE DATABASE "+address.Path); err != nil {
		return nil, err
	}
	return l.connect(ctx, address.String())
}

// onPostgres connects to a database on a server with the default planner and memory settings.
func (l *lab) onPostgres(ctx context.Context, name string) (*database, error) {
	if l.postgresURL == "" {
		process, err := server.StartPostgres("max_wal_size=8GB", "autovacuum=off")
		if err != nil {
			return nil, err
		}
		l.postgresURL, l.closers = process.URL(), append(l.closers, process.Close)
	}
	return l.onServer(ctx, l.postgresURL, name)
}

// once runs a step of loading, unless an earlier run on the same data has finished it.
func (db *database) once(ctx context.Context, step string, load func() error) error {
	if db.run(ctx, "SELECT 1 FROM loaded_"+step) == nil {
		return nil
	}
	log.Printf("loading %s on %s", step, db.Dialect())
	if err := load(); err != nil {
		return err
	}
	return db.run(ctx, "CREATE TABLE loaded_"+step+" (unused int)")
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
	db, err := l.onPostgres(ctx, name)
	if err != nil {
		return nil, err
	}
	if err := db.once(ctx, name, func() error {
		if err := db.run(ctx, testdb.Classic, script); err != nil {
			return err
		}
		return db.adopt(ctx, "VACUUM ANALYZE")
	}); err != nil {
		return nil, err
	}
	return db, db.open(ctx)
}

// uuidTables are the documents and their grants again, with keys in no order.
const uuidTables = `CREATE TABLE t_uuid_doc AS
	SELECT md5(c_uid::text)::uuid AS c_uid, c_owner, c_group, c_unixperms, c_status, c_created, c_title FROM t_doc;
ALTER TABLE t_uuid_doc ADD PRIMARY KEY (c_uid);
CREATE INDEX ON t_uuid_doc (c_created);
CREATE TABLE t_uuid_privilege AS
	SELECT c_role, c_who, c_action, c_type, 't_uuid_doc' AS c_related_table, md5(c_related_uid::text)::uuid AS c_related_uid
	FROM t_privilege WHERE c_related_table = 't_doc';
ALTER TABLE t_uuid_privilege ADD PRIMARY KEY (c_role, c_who, c_action, c_type, c_related_table, c_related_uid)`

const uuidGrants = `INSERT INTO rowperm_row_grants (table_name, key_uuid, action, subject)
	SELECT 't_uuid_doc', md5(key_int::text)::uuid, action, subject FROM rowperm_row_grants WHERE table_name = 't_doc'`

// withUUIDs returns the database of a million documents, with a copy of them whose keys are UUIDs.
func (l *lab) withUUIDs(ctx context.Context) (*database, error) {
	db, err := l.million(ctx)
	if err != nil {
		return nil, err
	}
	return db, db.once(ctx, "uuids", func() error {
		if err := db.run(ctx, uuidTables); err != nil {
			return err
		}
		if _, err := schema.Protect(ctx, db.DB, schema.Table{Name: "t_uuid_doc"}); err != nil {
			return err
		}
		return db.run(ctx, uuidGrants, "VACUUM ANALYZE t_uuid_doc, t_uuid_privilege, rowperm_row_grants")
	})
}

// adopt migrates, imports the classic tables and runs some more statements.
func (db *database) adopt(ctx context.Context, then ...string) error {
	if err := schema.Migrate(ctx, db.DB); err != nil {
		return err
	}
	if _, err := importer.Classic(ctx, db.DB); err != nil {
		return err
	}
	return db.run(ctx, then...)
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

// withOptions connects to the database of a million documents once more, with other options for the driver.
func (l *lab) withOptions(ctx context.Context, options string) (*database, error) {
	large, err := l.million(ctx)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(large.url)
	if err != nil {
		return nil, err
	}
	address.RawQuery = strings.TrimPrefix(address.RawQuery+"&"+options, "&")
	db, err := l.connect(ctx, address.String())
	if err != nil {
		return nil, err
	}
	return db, db.open(ctx)
}

// unprepared has PostgreSQL plan every execution, as it does behind a pooler.
func (l *lab) unprepared(ctx context.Context) (*database, error) {
	return l.withOptions(ctx, "default_query_exec_mode=cache_describe")
}
