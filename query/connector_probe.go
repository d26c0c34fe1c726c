package query

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

// traits is what a connector must know of its database and driver. It finds out by
// asking, since a driver's type may be hidden by a wrapper, such as one for tracing.
type traits struct {
	dialect sqldb.Dialect
	// pastesArguments is set for a driver that writes arguments into the text without
	// parsing it fully. Bun's pgdriver would write one into the string 'it''s $1'.
	pastesArguments bool
}

// dialectProbe is valid everywhere. Only MySQL runs the first comment, and only
// PostgreSQL nests the second.
const dialectProbe = "SELECT 1 /*! + 1 */ /* /* */ + 2 -- */\n"

var probedDialects = map[string]sqldb.Dialect{"1": sqldb.Postgres, "3": sqldb.SQLite, "4": sqldb.MySQL}

func (c *conn) probe(ctx context.Context) (*traits, error) {
	_, answer, err := c.ask(ctx, dialectProbe)
	if err != nil {
		return nil, err
	}
	found := &traits{dialect: probedDialects[answer]}
	switch found.dialect {
	case "":
		return nil, fault.Invalid("the connector's database is not PostgreSQL, SQLite or MySQL")
	case sqldb.Postgres:
		column, _, err := c.ask(ctx, `SELECT CAST($1 AS bigint) AS "$1"`, driver.NamedValue{Ordinal: 1, Value: int64(0)})
		found.pastesArguments = column != "$1"
		return found, err
	default:
		return found, nil
	}
}

// ask returns the name and value of a query's only column.
func (c *conn) ask(ctx context.Context, sql string, args ...driver.NamedValue) (column, value string, err error) {
	rows, err := c.query(ctx, call{sql: sql, args: args})
	if err != nil {
		return "", "", err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	row := make([]driver.Value, 1)
	if err := rows.Next(row); err != nil {
		return "", "", err
	}
	if text, ok := row[0].([]byte); ok {
		row[0] = string(text)
	}
	return rows.Columns()[0], fmt.Sprint(row[0]), nil
}

// pgxCaches reports whether a connection is pgx's, in a mode that caches every statement.
func pgxCaches(inner driver.Conn) bool {
	std, ok := inner.(interface{ Conn() *pgx.Conn })
	if !ok {
		return false
	}
	mode := std.Conn().Config().DefaultQueryExecMode
	return mode == pgx.QueryExecModeCacheStatement || mode == pgx.QueryExecModeCacheDescribe
}
