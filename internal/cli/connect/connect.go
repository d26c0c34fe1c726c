// Package connect opens a database from a URL, for the command line and the examples.
package connect

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net"
	"net/url"
	"os"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgxpool"
	_ "modernc.org/sqlite" // Registers the "sqlite" driver.

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

const urlForms = "use postgres://USER@HOST/DB, mysql://USER@HOST/DB or sqlite:FILE"

// Conn is an open pool. Exactly one of Pool and SQL is set.
type Conn struct {
	sqldb.DB
	Pool *pgxpool.Pool
	SQL  *sql.DB
}

// Close releases the pool.
func (c *Conn) Close() {
	if c.Pool != nil {
		c.Pool.Close()
		return
	}
	_ = c.SQL.Close()
}

// Open connects and pings. A SQLite file must exist. Errors never hold the password.
func Open(ctx context.Context, address string) (*Conn, error) { return open(ctx, address, false) }

// Create is Open, but makes a SQLite file that is missing.
func Create(ctx context.Context, address string) (*Conn, error) { return open(ctx, address, true) }

func open(ctx context.Context, address string, create bool) (*Conn, error) {
	scheme, rest, _ := strings.Cut(address, ":")
	switch scheme {
	case "postgres", "postgresql":
		return openPostgres(ctx, address)
	case "mysql", "mariadb":
		return openMySQL(ctx, address)
	case "sqlite", "sqlite3":
		return openSQLite(ctx, strings.TrimPrefix(rest, "//"), create)
	}
	return nil, fault.Invalid("the database URL has no known scheme: %s", urlForms)
}

func openPostgres(ctx context.Context, address string) (*Conn, error) {
	config, err := pgxpool.ParseConfig(address)
	if err != nil {
		// The parser's message may quote a password that it failed to recognise.
		return nil, fault.Invalid("the PostgreSQL URL or one of its options is malformed (escape special characters in the password)")
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, fault.Database(err)
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fault.Database(err)
	}
	return &Conn{DB: sqldb.Pgx(pool), Pool: pool}, nil
}

func openMySQL(ctx context.Context, address string) (*Conn, error) {
	parsed, err := url.Parse(address)
	if err != nil || strings.Contains(parsed.Path+parsed.RawQuery+parsed.Fragment, "@") {
		return nil, fault.Invalid("the MySQL URL is malformed (escape special characters in the password): %s", urlForms)
	}
	config, err := mysql.ParseDSN("/?" + parsed.Query().Encode())
	if err != nil {
		return nil, fault.Invalid("the MySQL URL has a bad option: %v", err)
	}
	config.User = parsed.User.Username()
	config.Passwd, _ = parsed.User.Password()
	config.DBName = strings.TrimPrefix(parsed.Path, "/")
	config.Addr = parsed.Host
	if parsed.Port() == "" {
		config.Addr = net.JoinHostPort(parsed.Hostname(), "3306")
	}
	config.Logger = &mysql.NopLogger{}
	if config.DBName == "" {
		return nil, fault.Invalid("the MySQL URL names no database: %s", urlForms)
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, fault.Database(err)
	}
	return pinged(ctx, sql.OpenDB(connector), sqldb.MySQL)
}

func openSQLite(ctx context.Context, target string, create bool) (*Conn, error) {
	path, options, _ := strings.Cut(target, "?")
	if path == "" || path == ":memory:" {
		return nil, fault.Invalid("the SQLite URL names no file: %s", urlForms)
	}
	if _, err := os.Stat(path); !create && errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Database(err)
	}
	escaped := strings.NewReplacer("%", "%25", "#", "%23").Replace(path)
	db, err := sql.Open("sqlite", "file:"+escaped+"?_pragma=busy_timeout(10000)&"+options)
	if err != nil {
		return nil, fault.Database(err)
	}
	return pinged(ctx, db, sqldb.SQLite)
}

func pinged(ctx context.Context, db *sql.DB, dialect sqldb.Dialect) (*Conn, error) {
	if err := db.PingContext(ctx); err != nil {
		_ = db.Close()
		return nil, fault.Database(err)
	}
	return &Conn{DB: sqldb.Std(db, dialect), SQL: db}, nil
}
