package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Entry is one change of access. Its texts may come from users: escape them for wherever they are shown.
type Entry struct {
	ID int64     `json:"id"`
	At time.Time `json:"at"`
	// Actor is user:ID, superuser:NAME, guest, system, or what [WithActor] was given.
	Actor string `json:"actor"`
	// Org is empty for a change that belongs to no organisation.
	Org string `json:"org,omitempty"`
	// Operation is a word or two, such as chmod or item.assign.
	Operation string `json:"operation"`
	// Table and Target say what changed: a table and a row's key, or only a name or a subject.
	Table  string `json:"table,omitempty"`
	Target string `json:"target,omitempty"`
	// Before and After are nil where there was, or is, nothing.
	Before json.RawMessage `json:"before,omitempty"`
	After  json.RawMessage `json:"after,omitempty"`
}

// Filter selects entries. Each field that is set must match exactly.
type Filter struct {
	Actor, Org, Table, Target string
	// Operation also matches what follows it after a dot: "item" matches item.assign.
	Operation string
	// Since is inclusive, and Until is not.
	Since, Until time.Time
}

// Read lists entries, newest first. Root outside any organisation sees all of them. Anybody else
// must administer the organisation that they were loaded for, and sees only its entries.
func Read(ctx context.Context, user *perms.User, filter Filter, page perms.Page) (perms.Paged[Entry], error) {
	var none perms.Paged[Entry]
	access, err := (*core.User)(user).Access()
	if err != nil {
		return none, err
	}
	if err := access.MustAdminister(cmp.Or(filter.Org, user.Org())); err != nil {
		return none, err
	}
	if err := filter.check(); err != nil {
		return none, err
	}
	where := filter.conditions()
	if org := cmp.Or(filter.Org, user.Org()); org != "" || !user.IsRoot() {
		where.add("org = ?", org)
	}
	if !user.IsRoot() && user.Org() != "" {
		// An earlier organisation of the same name is somebody else.
		where.add("id > (SELECT COALESCE(MAX(id), 0) FROM rowperm_audit WHERE org = ? AND operation IN ('org.remove', 'org.purge'))", user.Org())
	}

	if page.After != "" {
		after, err := strconv.ParseInt(page.After, 10, 64)
		if err != nil {
			return none, fault.New(rowperm.ErrInvalid, page.After, "not a position in the audit log")
		}
		where.add("id < ?", after)
	}
	limit, err := core.PageLimit(page.Limit)
	if err != nil {
		return none, err
	}

	var entries []Entry
	err = access.User.Store().Each(ctx, func(scan store.Scan) error {
		entry, err := scanEntry(scan)
		entries = append(entries, entry)
		return err
	}, "SELECT id, at_ms, actor, org, operation, table_name, target, state_before, state_after FROM rowperm_audit WHERE "+
		strings.Join(where.tests, " AND ")+" ORDER BY id DESC LIMIT ?", append(where.args, limit+1)...)
	if err != nil {
		return none, err
	}
	if len(entries) > limit {
		return perms.Paged[Entry]{Items: entries[:limit], Next: strconv.FormatInt(entries[limit-1].ID, 10)}, nil
	}
	return perms.Paged[Entry]{Items: entries}, nil
}

func scanEntry(scan store.Scan) (Entry, error) {
	var e Entry
	var at int64
	var before, after string
	err := scan(&e.ID, &at, &e.Actor, &e.Org, &e.Operation, &e.Table, &e.Target, &before, &after)
	e.At = time.UnixMilli(at).UTC()
	if before != "" {
		e.Before = json.RawMessage(before)
	}
	if after != "" {
		e.After = json.RawMessage(after)
	}
	return e, err
}

func (f Filter) check() error {
	for _, text := range []string{f.Actor, f.Org, f.Table, f.Target, f.Operation} {
		if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
			return fault.New(rowperm.ErrInvalid, text, "a filter must be valid UTF-8 without NUL")
		}
	}
	return nil
}

type conditions struct {
	tests []string
	args  []any
}

func (c *conditions) add(test string, args ...any) {
	c.tests, c.args = append(c.tests, test), append(c.args, args...)
}

func (f Filter) conditions() *conditions {
	where := &conditions{tests: []string{"1 = 1"}}
	for _, field := range [][2]string{{"actor", f.Actor}, {"table_name", f.Table}, {"target", f.Target}} {
		if field[1] != "" {
			where.add(field[0]+" = ?", field[1])
		}
	}
	if f.Operation != "" {
		where.add("(operation = ? OR substr(operation, 1, ?) = ?)", f.Operation, utf8.RuneCountInString(f.Operation)+1, f.Operation+".")
	}
	if !f.Since.IsZero() {
		where.add("at_ms >= ?", f.Since.UnixMilli())
	}
	if !f.Until.IsZero() {
		where.add("at_ms < ?", f.Until.UnixMilli())
	}
	return where
}
