package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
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
	org := cmp.Or(filter.Org, user.Org())
	limit, err := core.PageLimit(page.Limit)
	if err := cmp.Or(access.MustAdminister(org), filter.check(), err); err != nil {
		return none, err
	}
	part := store.AuditPage{Scope: store.OwnedBy(org), SinceCreation: org != "" && !user.IsRoot(), Limit: limit + 1}
	if org == "" && user.IsRoot() {
		part.Scope = store.AllOrgs
	}
	if page.After != "" {
		id, err := strconv.ParseInt(page.After, 10, 64)
		if err != nil {
			return none, fault.New(rowperm.ErrInvalid, page.After, "not a position in the audit log")
		}
		part.Before = &id
	}
	entries, err := access.User.Store().AuditEntries(ctx, store.AuditFilter(filter), part)
	return core.CutPage(entries, limit, func(e store.AuditEntry) (Entry, string) { return Entry(e), strconv.FormatInt(e.ID, 10) }), err
}

func (f Filter) check() error {
	for _, text := range []string{f.Actor, f.Org, f.Table, f.Target, f.Operation} {
		if !catalog.IsText(text) {
			return fault.New(rowperm.ErrInvalid, text, "a filter must be valid UTF-8 without NUL")
		}
	}
	return nil
}

// Prune removes the entries from before a time, and returns how many. It is for root only, and
// is itself logged. Root loaded for an organisation prunes only that organisation's entries.
func Prune(ctx context.Context, user *perms.User, before time.Time) (removed int64, err error) {
	err = (*core.User)(user).Change(ctx, func(c core.Change) (err error) {
		if err := c.MustBeRoot("prune the audit log"); err != nil {
			return err
		}
		if before.IsZero() {
			return fault.Invalid("the time to prune up to is not set")
		}
		removed, err = c.Store.PruneAudit(ctx, c.User.Org(), before)
		return err
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
}

// WithActor names who is behind the changes that take no user, such as schema.Protect.
// It has no effect on a change that takes one.
func WithActor(ctx context.Context, name string) context.Context { return store.WithActor(ctx, name) }
