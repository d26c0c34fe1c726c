// Package store is the only reader and writer of the rowperm_ tables. It has a file for
// each kind of record: reads are methods of [Store], and every write takes a [Writer].
//
// Statements are written once, with ? for placeholders, and their failures come back as rowperm.ErrDatabase.
package store

import (
	"context"
	"database/sql"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// rollbackTimeout bounds a rollback, which must run even after the caller's context has ended.
const rollbackTimeout = 5 * time.Second

// Store is a database with its dialect.
type Store struct {
	DB      sqldb.DB
	Dialect *dialect.Dialect
	// qualifier is nil unless the store came from At.
	qualifier *strings.Replacer
}

// Scan reads the current row.
type Scan func(dest ...any) error

// On wraps a database.
func On(db sqldb.DB) (Store, error) {
	if db == nil {
		return Store{}, fault.Invalid("the database is nil")
	}
	d, err := dialect.For(db.Dialect())
	return Store{DB: db, Dialect: d}, err
}

// At returns a store whose statements name the schema of rowperm's tables, so that
// a session's search path or temporary tables cannot put others in their place.
func (s Store) At(home string) Store {
	var pairs []string
	for _, keyword := range []string{"FROM ", "JOIN ", "INTO ", "UPDATE "} {
		pairs = append(pairs, keyword+"rowperm_", keyword+s.Dialect.Quote(home)+".rowperm_")
	}
	s.qualifier = strings.NewReplacer(pairs...)
	return s
}

// Qualified returns a statement with the schema that [Store.At] was given.
func (s Store) Qualified(query string) string {
	if s.qualifier == nil {
		return query
	}
	return s.qualifier.Replace(query)
}

// Exec runs a statement and returns the rows affected. MySQL does not count rows that an UPDATE left as they were.
func (s Store) Exec(ctx context.Context, query string, args ...any) (int64, error) {
	if len(args) > 0 {
		query = s.Dialect.Rebind(query)
	}
	affected, err := s.DB.Exec(ctx, s.Qualified(query), args...)
	return affected, fault.Database(err)
}

// Each calls row for every row. The connection is busy meanwhile, so row must not run statements.
func (s Store) Each(ctx context.Context, row func(Scan) error, query string, args ...any) error {
	if len(args) > 0 {
		query = s.Dialect.Rebind(query)
	}
	return s.EachNative(ctx, row, s.Qualified(query), args...)
}

// EachNative is Each for a statement that already has its schemas and the database's own placeholders.
func (s Store) EachNative(ctx context.Context, row func(Scan) error, query string, args ...any) error {
	rows, err := s.DB.Query(ctx, query, args...)
	if err != nil {
		return fault.Database(err)
	}
	defer func() { _ = rows.Close() }()
	for scan := rows.Scan; rows.Next(); {
		if err := row(scan); err != nil {
			return fault.Database(err)
		}
	}
	return fault.Database(rows.Err())
}

// One scans the only row into dest, and reports whether there was one.
func (s Store) One(ctx context.Context, dest []any, query string, args ...any) (bool, error) {
	found := false
	err := s.Each(ctx, func(scan Scan) error {
		found = true
		return scan(dest...)
	}, query, args...)
	return found && err == nil, err
}

// Column returns the values of a statement that selects one column.
func Column[T string | int64](ctx context.Context, s Store, query string, args ...any) ([]T, error) {
	return Collect(ctx, s, func(value *T) []any { return []any{value} }, query, args...)
}

// Tx runs work in a transaction, or in a savepoint if the store is already in
// one. An error or a panic undoes all of it.
func (s Store) Tx(ctx context.Context, work func(tx Store) error) error {
	tx, err := s.DB.Begin(ctx)
	if err != nil {
		return fault.Database(err)
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), rollbackTimeout)
		defer cancel()
		_ = tx.Rollback(ctx)
	}()
	s.DB = tx
	if err := work(s); err != nil {
		return err
	}
	return fault.Database(tx.Commit(ctx))
}

// Flag is a boolean as it is stored.
func Flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// timeOf reads a stored expiry.
func timeOf(millis sql.NullInt64) time.Time {
	if !millis.Valid {
		return time.Time{}
	}
	return time.UnixMilli(millis.Int64).UTC()
}

// Collect returns a value for each row. Fields returns pointers into a value, in the order of the columns.
func Collect[T any](ctx context.Context, s Store, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var value T
	dest := fields(&value)
	return collect(ctx, s, func(scan Scan) (T, error) {
		err := scan(dest...)
		return value, err
	}, query, args...)
}

// collect returns what read makes of each row.
func collect[T any](ctx context.Context, s Store, read func(Scan) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := s.Each(ctx, func(scan Scan) error {
		one, err := read(scan)
		all = append(all, one)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Exists reports whether a table, given with its WHERE clause, has a row.
func (s Store) Exists(ctx context.Context, from string, args ...any) (bool, error) {
	return s.One(ctx, []any{new(int64)}, "SELECT 1 FROM "+from+" LIMIT 1", args...)
}
