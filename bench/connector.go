package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// lookupRows is small, so that the database's share of a lookup is as small as it gets.
const lookupRows = 1000

// connector compares a lookup by key through query.Open with the same guarded SQL on the bare driver.
func connector(ctx context.Context, l *lab) (string, error) {
	postgres, err := server.StartPostgres()
	if err != nil {
		return "", err
	}
	l.closers = append(l.closers, postgres.Close)
	mariadb, err := server.StartMariaDB()
	if err != nil {
		return "", err
	}
	l.closers = append(l.closers, mariadb.Close)
	folder, err := l.tempDir()
	if err != nil {
		return "", err
	}

	results := newTable("Lookup by key", "Bare driver", "Connector", "Ratio")
	for _, engine := range []struct{ name, url string }{
		{"PostgreSQL, pgx", postgres.URL()}, {"MariaDB", mariadb.URL()}, {"SQLite", "sqlite:" + filepath.Join(folder, "lookups.db")},
	} {
		pairs, err := l.lookups(ctx, engine.url)
		if err != nil {
			return "", err
		}
		for _, pair := range pairs {
			bare, through, err := l.alternate(ctx, pair.bare, pair.through)
			if err != nil {
				return "", err
			}
			results.row(engine.name+pair.name, spell(bare), spell(through), fmt.Sprintf("%.2f×", ratio(through, bare)))
		}
	}
	return results.String(), nil
}

// alternate returns the median times of two lookups that take turns at every call.
// They differ by less than a busy moment would add to one of race's longer turns.
func (l *lab) alternate(ctx context.Context, a, b func() *sql.Row) (time.Duration, time.Duration, error) {
	const fewest = 5000
	var timers [2]timer
	for i, lookup := range []func() *sql.Row{a, b} {
		timers[i].run = func(context.Context) ([]int64, error) {
			key := make([]int64, 1)
			return key, lookup().Scan(&key[0], new(string))
		}
	}
	for len(timers[0].samples) < fewest || timers[0].spent < l.budget {
		if err := errors.Join(timers[0].sample(ctx), timers[1].sample(ctx), ctx.Err()); err != nil {
			return 0, 0, err
		}
	}
	return median(timers[0].samples), median(timers[1].samples), nil
}

// lookupPair is one way to send a lookup, on the bare driver and through the connector.
type lookupPair struct {
	name          string
	bare, through func() *sql.Row
}

// lookups fills a database, and returns the ways to look up one of its rows.
func (l *lab) lookups(ctx context.Context, url string) ([]lookupPair, error) {
	db, err := l.connect(ctx, url)
	if err != nil {
		return nil, err
	}
	user, err := loadLookups(ctx, db.DB)
	if err != nil {
		return nil, err
	}
	shared, err := connectOnce((&testdb.DB{DB: db.DB, URL: url}).DataSource())
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, shared.conn.Close)
	bare, through := sql.OpenDB(shared), sql.OpenDB(query.Connector(shared))

	const text, key = "SELECT id, title FROM notes WHERE id = ?", lookupRows / 2
	guardedText, args, err := query.Raw(user, text, key).ToSql()
	if err != nil {
		return nil, err
	}
	bareStmt, err := bare.PrepareContext(ctx, guardedText)
	if err != nil {
		return nil, err
	}
	stmt, err := through.PrepareContext(ctx, text)
	// A context that can be cancelled would add a goroutine to both sides, and so flatter the ratio.
	asUser := perms.NewContext(context.WithoutCancel(ctx), user)
	return []lookupPair{{
		bare:    func() *sql.Row { return bare.QueryRowContext(asUser, guardedText, args...) },
		through: func() *sql.Row { return through.QueryRowContext(asUser, text, key) },
	}, {
		name:    ", prepared",
		bare:    func() *sql.Row { return bareStmt.QueryRowContext(asUser, args...) },
		through: func() *sql.Row { return stmt.QueryRowContext(asUser, key) },
	}}, err
}

// oneConnection gives every pool the same connection, so that both sides meet the same server process.
type oneConnection struct {
	driver driver.Driver
	conn   driver.Conn
}

func connectOnce(driverName, source string) (oneConnection, error) {
	named, err := sql.Open(driverName, source)
	if err != nil {
		return oneConnection{}, err
	}
	defer named.Close()
	conn, err := named.Driver().Open(source)
	return oneConnection{named.Driver(), conn}, err
}

func (c oneConnection) Connect(context.Context) (driver.Conn, error) { return c.conn, nil }
func (c oneConnection) Driver() driver.Driver                        { return c.driver }

// loadLookups returns the user who owns every row.
func loadLookups(ctx context.Context, db sqldb.DB) (*perms.User, error) {
	const owner = 2
	rows := make([]string, lookupRows)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d, 'Note %[1]d')", i+1, owner)
	}
	if err := schema.Migrate(ctx, db); err != nil {
		return nil, err
	}
	for _, statement := range []string{
		"CREATE TABLE notes (id integer PRIMARY KEY, c_owner bigint NOT NULL, title varchar(32) NOT NULL)",
		"INSERT INTO notes VALUES " + strings.Join(rows, ", "),
	} {
		if _, err := db.Exec(ctx, statement); err != nil {
			return nil, err
		}
	}
	if _, err := schema.Protect(ctx, db, schema.Table{Name: "notes"}); err != nil {
		return nil, err
	}
	engine, err := perms.Open(ctx, db, perms.WithMaxAge(time.Hour))
	if err != nil {
		return nil, err
	}
	return engine.User(ctx, owner)
}
