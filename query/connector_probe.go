package query

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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

func (c *conn) probe(ctx context.Context) (*traits, error) {
	answer, err := c.value(ctx, dialect.Probe, nil)
	if err != nil {
		return nil, err
	}
	d := dialect.Probed(answer)
	if d == nil {
		return nil, fault.Invalid("the connector's database is not PostgreSQL, SQLite or MySQL")
	}
	if d.PasteProbe == "" {
		return &traits{dialect: d.Name}, nil
	}
	column, _, err := c.ask(ctx, d.PasteProbe, []any{int64(0)})
	return &traits{d.Name, column != "$1"}, err
}

// confusesPasting reports whether a driver that pastes arguments might lose track
// of the strings in a text, or take a dollar sign in it for a placeholder of the guard's.
func confusesPasting(text string, inline bool) bool {
	return strings.Contains(text, "''") || strings.Count(text, "'")%2 == 1 || inline && strings.Contains(text, "$")
}

// value runs a query of rowperm's own, and returns its only value.
func (c *conn) value(ctx context.Context, sql string, args []any) (string, error) {
	_, value, err := c.ask(ctx, sql, args)
	return value, err
}

// ask returns the name and value of a query's only column.
func (c *conn) ask(ctx context.Context, sql string, args []any) (column, value string, err error) {
	rows, err := c.once(sql).query(ctx, call{sql: sql, args: numbered(nil, args)})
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
