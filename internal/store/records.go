package store

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"
)

// records maps one of rowperm's tables to a record type. Every read and write of such a table
// is built from this, so a new stored field needs only its column and its pointer here.
type records[T any] struct {
	table string
	// columns start with those of the key, of which there are keyColumns.
	columns    []string
	keyColumns int
	// generated is set if the database makes the key.
	generated bool
	// fields returns pointers to the record's fields, in the order of the columns.
	fields func(*T) []any
	// check validates a record before it is written. It may be nil.
	check func(T) error
	// describe says whose cached facts depend on a record, and how the audit log shows it, with its state in After.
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
func (r records[T]) values(record T) []any {
	values := r.fields(&record)
	for i, field := range values {
		switch field := field.(type) {
		case *string:
			values[i] = *field
		case *int64:
			values[i] = *field
		case *flagField:
			values[i] = Flag(bool(*field))
		case *timeField:
			values[i] = sql.NullInt64{Int64: time.Time(*field).UnixMilli(), Valid: !time.Time(*field).IsZero()}
		}
	}
	return values
}

func (r records[T]) whereKey() string {
	return " WHERE " + strings.Join(r.columns[:r.keyColumns], " = ? AND ") + " = ?"
}

// list reads the records that meet the conditions.
func (r records[T]) list(ctx context.Context, s Store, c *conditions) ([]T, error) {
	return Collect(ctx, s, r.fields, "SELECT "+strings.Join(r.columns, ", ")+" FROM "+r.table+c.sql(), c.args...)
}

// find returns the stored record that has the same key as the one given, or nil.
func (r records[T]) find(ctx context.Context, s Store, record T, lock string) (*T, error) {
	found, err := s.One(ctx, r.fields(&record)[r.keyColumns:],
		"SELECT "+strings.Join(r.columns[r.keyColumns:], ", ")+" FROM "+r.table+r.whereKey()+lock, r.values(record)[:r.keyColumns]...)
	if !found {
		return nil, err
	}
	return &record, nil
}

// add inserts records, with few statements.
func (r records[T]) add(ctx context.Context, w Writer, operation string, added ...T) error {
	skip := 0
	if r.generated {
		skip = r.keyColumns
	}
	rows := make([][]any, len(added))
	for i, record := range added {
		if r.check != nil {
			if err := r.check(record); err != nil {
				return err
			}
		}
		rows[i] = r.values(record)[skip:]
	}
	if err := w.insert(ctx, r.table+" ("+strings.Join(r.columns[skip:], ", ")+")", rows); err != nil {
		return err
	}
	return r.log(ctx, w, operation, nil, added)
}

// put replaces a record, or adds it if before is nil.
func (r records[T]) put(ctx context.Context, w Writer, operation string, before *T, after T) error {
	if before == nil {
		return r.add(ctx, w, operation, after)
	}
	if r.check != nil {
		if err := r.check(after); err != nil {
			return err
		}
	}
	values := r.values(after)
	if _, err := w.Exec(ctx, "UPDATE "+r.table+" SET "+strings.Join(r.columns[r.keyColumns:], " = ?, ")+" = ?"+r.whereKey(),
		slices.Concat(values[r.keyColumns:], values[:r.keyColumns])...); err != nil {
		return err
	}
	return r.log(ctx, w, operation, []T{*before}, []T{after})
}

// remove deletes records by their keys. The database's triggers remove what refers to them.
func (r records[T]) remove(ctx context.Context, w Writer, operation string, removed ...T) error {
	query := "DELETE FROM " + r.table + r.whereKey()
	for _, record := range removed {
		if _, err := w.Exec(ctx, query, r.values(record)[:r.keyColumns]...); err != nil {
			return err
		}
	}
	return r.log(ctx, w, operation, removed, nil)
}

// log writes an entry for each record, under the name that it had before. Either list may be nil.
func (r records[T]) log(ctx context.Context, w Writer, operation string, before, after []T) error {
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

// logTime spells an expiry for the audit log. It is empty for "never".
func logTime(until time.Time) string {
	if until.IsZero() {
		return ""
	}
	return until.UTC().Format(time.RFC3339)
}
