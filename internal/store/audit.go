package store

import (
	"context"
	"encoding/json"
	"time"
	"unicode/utf8"

	"github.com/rowperm/rowperm/internal/model/fault"
)

// Entry is one change of access, for the audit log.
type Entry struct {
	// Operation is a word or two, such as "chmod" or "role.assign".
	Operation string
	// Org is the organisation that the change belongs to; its administrators can read the entry.
	Org string
	// Table and Target say what was changed: a table and a row's key, or only a name.
	Table, Target string
	// Before and After are stored as JSON; nil stands for "nothing".
	Before, After any
}

// Log appends to the audit log. Typed writes call it themselves; it is exported for changes to the
// application's own tables. Stale says which cached users to evict (see [Everybody]), and is empty for none.
func (w Writer) Log(ctx context.Context, stale string, entries ...Entry) error {
	if w.outdate(stale); w.summarised {
		return nil
	}
	at, rows := w.author.Now().UnixMilli(), make([][]any, len(entries))
	for i, entry := range entries {
		rows[i] = []any{at, w.author.Name, entry.Org, entry.Operation, entry.Table, entry.Target}
		for _, state := range []any{entry.Before, entry.After} {
			encoded, err := json.Marshal(state)
			if err != nil {
				return fault.Invalid("the audit entry cannot be encoded: %v", err)
			} else if state == nil {
				encoded = nil
			}
			rows[i] = append(rows[i], string(encoded))
		}
	}
	return w.insert(ctx, "rowperm_audit (at_ms, actor, org, operation, table_name, target, state_before, state_after)", rows)
}

// AuditEntry is one change of access, as the log holds it; audit.Entry describes the fields.
type AuditEntry struct {
	ID                                   int64
	At                                   time.Time
	Actor, Org, Operation, Table, Target string
	Before, After                        json.RawMessage
}

// AuditFilter selects entries; audit.Filter describes the fields.
type AuditFilter struct {
	Actor, Org, Table, Target, Operation string
	Since, Until                         time.Time
}

// AuditPage says which part of the log a reader gets.
type AuditPage struct {
	Scope Scope
	// SinceCreation leaves out the entries of an earlier organisation of the same name.
	SinceCreation bool
	// Before is an entry's ID, or nil to start with the newest.
	Before *int64
	Limit  int
}

// AuditEntries lists entries, newest first. The page's scope takes the place of the filter's organisation.
func (s Store) AuditEntries(ctx context.Context, f AuditFilter, page AuditPage) ([]AuditEntry, error) {
	c := page.Scope.where("org").
		andIf(f.Actor != "", "actor = ?", f.Actor).andIf(f.Table != "", "table_name = ?", f.Table).andIf(f.Target != "", "target = ?", f.Target).
		andIf(f.Operation != "", "(operation = ? OR substr(operation, 1, ?) = ?)", f.Operation, utf8.RuneCountInString(f.Operation)+1, f.Operation+".").
		andIf(!f.Since.IsZero(), "at_ms >= ?", f.Since.UnixMilli()).andIf(!f.Until.IsZero(), "at_ms < ?", f.Until.UnixMilli()).
		andIf(page.SinceCreation, "id > (SELECT COALESCE(MAX(id), 0) FROM rowperm_audit WHERE org = ? AND operation IN ('org.remove', 'org.purge'))", page.Scope.org)
	if page.Before != nil {
		c.and("id < ?", *page.Before)
	}
	c.orderBy("id DESC", page.Limit)
	return collect(ctx, s, func(scan Scan) (e AuditEntry, err error) {
		var before, after string
		err = scan(&e.ID, (*timeField)(&e.At), &e.Actor, &e.Org, &e.Operation, &e.Table, &e.Target, &before, &after)
		e.Before, e.After = append(e.Before, before...), append(e.After, after...)
		return e, err
	}, "SELECT id, at_ms, actor, org, operation, table_name, target, state_before, state_after FROM rowperm_audit"+c.sql(), c.args...)
}

// PruneAudit removes the entries from before a time, of one organisation or of all if its name is empty, and counts them.
func (w Writer) PruneAudit(ctx context.Context, org string, before time.Time) (int64, error) {
	c := new(conditions).andIf(org != "", "org = ?", org).and("at_ms < ?", before.UnixMilli())
	removed, err := w.Exec(ctx, "DELETE FROM rowperm_audit"+c.sql(), c.args...)
	if err != nil || removed == 0 {
		return 0, err
	}
	return removed, w.Log(ctx, "", Entry{Operation: "audit.prune", Org: org, After: struct {
		Before  time.Time `json:"before"`
		Removed int64     `json:"removed"`
	}{before.UTC(), removed}})
}

type actorKey struct{}

// WithActor names who is behind changes that are made without a user, such as protecting a table.
func WithActor(ctx context.Context, actor string) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}
