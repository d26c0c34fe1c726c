package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Records maps one of rowperm's tables to a record type. Every read and write of such a table, and
// its audit entry, is built from this, so a new stored field needs only its column and its pointer here.
type Records[T any] struct {
	table string
	// columns start with those of the key, of which there are keyColumns.
	columns    []string
	keyColumns int
	// generated is set if the database makes the key.
	generated bool
	// lock is a locking clause for Find. It is for tables that are written without the policy lock.
	lock string
	// fields returns pointers to the record's fields, in the order of the columns.
	fields func(*T) []any
	// check validates a record before it is written. It may be nil.
	check func(T) error
	// putAs and removedAs are the operations under which the audit log shows the writes.
	putAs, removedAs string
	// describe returns the cached users that depend on a record, and its audit entry, with the record in After.
	describe func(T) (stale string, entry Entry)
}

// flagField and timeField scan a boolean and an expiry as they are stored.
type (
	flagField bool
	timeField time.Time
)

func (f *flagField) Scan(src any) error {
	var n sql.NullInt64
	err := n.Scan(src)
	*f = n.Int64 != 0
	return err
}

func (f *timeField) Scan(src any) error {
	var millis sql.NullInt64
	err := millis.Scan(src)
	*f = timeField(timeOf(millis))
	return err
}

// values returns a record as the arguments of a statement.
func (r Records[T]) values(record *T) []any {
	values := r.fields(record)
	for i, field := range values {
		switch field := field.(type) {
		case *string:
			values[i] = *field
		case *int64:
			values[i] = *field
		case *flagField:
			values[i] = Flag(bool(*field))
		case *timeField:
			values[i] = nil
			if until := time.Time(*field); !until.IsZero() {
				values[i] = until.UnixMilli()
			}
		}
	}
	return values
}

func (r Records[T]) whereKey() string {
	return " WHERE " + strings.Join(r.columns[:r.keyColumns], " = ? AND ") + " = ?"
}

// As returns the same table, with its writes logged under another operation.
func (r Records[T]) As(operation string) Records[T] {
	r.putAs, r.removedAs = operation, operation
	return r
}

// list reads the records that meet the conditions.
func (r Records[T]) list(ctx context.Context, s Store, c *conditions) ([]T, error) {
	return Collect(ctx, s, r.fields, "SELECT "+strings.Join(r.columns, ", ")+" FROM "+r.table+c.sql(), c.args...)
}

// Find returns the stored record that has the same key as the one given, or nil.
func (r Records[T]) Find(ctx context.Context, s Store, record T) (*T, error) {
	// The constant keeps the select list from being empty if every column is in the key.
	columns, dest := append([]string{"1"}, r.columns[r.keyColumns:]...), append([]any{new(int64)}, r.fields(&record)[r.keyColumns:]...)
	found, err := s.One(ctx, dest, "SELECT "+strings.Join(columns, ", ")+" FROM "+r.table+r.whereKey()+r.lock, r.values(&record)[:r.keyColumns]...)
	if !found {
		return nil, err
	}
	return &record, nil
}

// named returns the record of this name that comes first under the conditions, or else the error given.
func (r Records[T]) named(ctx context.Context, s Store, c *conditions, name string, unknown error) (record T, err error) {
	// No record has an invalid name, and PostgreSQL would answer some with an error.
	if catalog.CheckName("record", name) != nil {
		return record, unknown
	}
	found, err := r.list(ctx, s, c.and("name = ?", name))
	if len(found) == 0 {
		return record, cmp.Or(err, unknown)
	}
	return found[0], nil
}

// Add inserts records that do not exist, with few statements.
func (r Records[T]) Add(ctx context.Context, w Writer, added ...T) error {
	skip := 0
	if r.generated {
		skip = r.keyColumns
	}
	rows := make([][]any, len(added))
	for i := range added {
		if r.check != nil {
			if err := r.check(added[i]); err != nil {
				return err
			}
		}
		rows[i] = r.values(&added[i])[skip:]
	}
	if err := w.insert(ctx, r.table+" ("+strings.Join(r.columns[skip:], ", ")+")", rows); err != nil {
		return err
	}
	return r.log(ctx, w, r.putAs, nil, added)
}

// Put replaces a record, or adds it if before is nil.
func (r Records[T]) Put(ctx context.Context, w Writer, before *T, after T) error {
	if before == nil {
		return r.Add(ctx, w, after)
	}
	if r.check != nil {
		if err := r.check(after); err != nil {
			return err
		}
	}
	values := r.values(&after)
	if _, err := w.Exec(ctx, "UPDATE "+r.table+" SET "+strings.Join(r.columns[r.keyColumns:], " = ?, ")+" = ?"+r.whereKey(),
		slices.Concat(values[r.keyColumns:], values[:r.keyColumns])...); err != nil {
		return err
	}
	return r.log(ctx, w, r.putAs, []T{*before}, []T{after})
}

// Remove deletes records by their keys. The database's triggers remove what refers to them.
func (r Records[T]) Remove(ctx context.Context, w Writer, removed ...T) error {
	query := w.Qualified(w.Dialect.Rebind("DELETE FROM " + r.table + r.whereKey()))
	for i := range removed {
		if _, err := w.DB.Exec(ctx, query, r.values(&removed[i])[:r.keyColumns]...); err != nil {
			return fault.Database(err)
		}
	}
	return r.log(ctx, w, r.removedAs, removed, nil)
}

// log writes an entry for each record, under the name that it had before. Either list may be nil.
func (r Records[T]) log(ctx context.Context, w Writer, operation string, before, after []T) error {
	if w.summarised && len(before)+len(after) > 0 {
		// A summarised change may have very many records, so it evicts everybody and describes none.
		return w.Log(ctx, Everybody)
	}
	var entries []Entry
	for i := range max(len(before), len(after)) {
		var stale string
		var entry Entry
		if after != nil {
			stale, entry = r.describe(after[i])
		}
		if state := entry.After; before != nil {
			stale, entry = r.describe(before[i])
			entry.Before, entry.After = entry.After, state
		}
		w.outdate(stale)
		entry.Operation = operation
		entries = append(entries, entry)
	}
	return w.Log(ctx, "", entries...)
}

// A statement stays far below every database's limit on parameters, and MySQL's on a packet.
const (
	maxArguments = 900
	maxBytes     = 1 << 20
)

// insert adds rows with few statements. The table is given with its columns: "t (a, b)".
func (s Store) insert(ctx context.Context, into string, rows [][]any) error {
	var args []any
	size := 0
	for i, row := range rows {
		for _, value := range row {
			text, _ := value.(string)
			size += len(text)
		}
		if args = append(args, row...); len(args) < maxArguments && size < maxBytes && i < len(rows)-1 {
			continue
		}
		tuple := ", (?" + strings.Repeat(", ?", len(row)-1) + ")"
		if _, err := s.Exec(ctx, "INSERT INTO "+into+" VALUES"+strings.Repeat(tuple, len(args)/len(row))[1:], args...); err != nil {
			return err
		}
		args, size = args[:0], 0
	}
	return nil
}
