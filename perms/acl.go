package perms

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
)

// ACLEntry is a privilege in force.
type ACLEntry struct {
	Privilege
	// Org is the organisation that it is confined to, if any.
	Org string
}

// ACL lists the unexpired privileges on a table, of global and of table scope; for
// a [Row], that row's own come first. [Stat] gives the rest of the picture.
//
// A row's ACL is for whoever may share it, and for an administrator who may read it.
// A table's is for root or an administrator.
func ACL(ctx context.Context, user *User, on Target) ([]ACLEntry, error) {
	v, err := viewOf(ctx, user, on)
	if err != nil {
		return nil, err
	}
	entries, err := v.entries(ctx)
	return slices.DeleteFunc(entries, func(e ACLEntry) bool { return e.expiredAt(v.Now) }), err
}

func (p Privilege) expiredAt(now int64) bool { return catalog.Expiry(p.Until) <= now }

// view is a table, or one of its rows, as one user sees it.
type view struct {
	core.Access
	table *catalog.Table
	// row is nil for the table as a whole.
	row *core.Row
}

// viewOf returns a view of a target, if the user may be told who has access to it.
func viewOf(ctx context.Context, user *User, on Target) (view, error) {
	access, table, err := accessTo(user, on.Table)
	if err != nil {
		return view{}, err
	}
	v := view{Access: access, table: table}
	if on.Scope != ScopeObject {
		return v, access.MustAdminister(user.Org())
	}
	row, err := visibleRow(ctx, access, table, on.ID, catalog.Share)
	if err == nil && !row.Passed[0] && !access.Administers(user.Org()) {
		err = fault.New(rowperm.ErrForbidden, on.String(), "who has access is shown to those who may share the row, and to administrators")
	}
	v.row = &row
	return v, err
}

// org is the organisation whose grants bear on the view.
func (v view) org() string {
	if v.row != nil && v.table.Tenant() {
		return v.row.Org
	}
	return v.User.Org()
}

// rowKey returns nil for no row.
func rowKey(row *core.Row) *catalog.RowKey {
	if row == nil {
		return nil
	}
	return &catalog.RowKey{Kind: row.Table.Key.Kind, Arg: row.Key, Text: row.ID}
}

// entries lists the table-wide grants that bear on the view, and those on its row, in order.
// It keeps expired grants, and leaves out those to items that are gone.
func (v view) entries(ctx context.Context) ([]ACLEntry, error) {
	scope := store.VisibleIn(v.org())
	if v.User.IsRoot() {
		scope = store.Around(v.org())
	}
	grants, err := v.User.Store().Grants(ctx, scope, v.table.Name, rowKey(v.row))
	if err != nil {
		return nil, err
	}
	roleNames, err := v.User.Store().ItemNames(ctx, grants)
	if err != nil {
		return nil, err
	}
	var entries []ACLEntry
	for _, g := range grants {
		to := storedSubject(g.Subject)
		if to.Kind == SubjectRole {
			if to.Name = roleNames[g.Subject]; to.Name == "" {
				continue
			}
		}
		entries = append(entries, ACLEntry{Privilege{to, g.Action, v.target(g.Row != nil, g.Action), g.Effect != catalog.Allow, g.Until}, g.Org})
	}
	rank := map[Scope]int{ScopeObject: 0, ScopeGlobal: 1, ScopeTable: 2}
	slices.SortFunc(entries, func(a, b ACLEntry) int {
		return cmp.Or(rank[a.On.Scope]-rank[b.On.Scope], cmp.Compare(a.Action, b.Action), cmp.Compare(a.To.String(), b.To.String()),
			cmp.Compare(a.Org, b.Org), cmp.Compare(a.effect(), b.effect()))
	})
	return entries, nil
}

func (v view) target(onRow bool, actionName string) Target {
	action, _ := v.table.Action(actionName)
	switch {
	case onRow:
		return Row(v.table.Name, v.row.ID)
	case action.OnTable:
		return Table(v.table.Name)
	}
	return EveryRow(v.table.Name)
}

// storedSubject reads a subject as the grants tables hold it, which for a role is by ID.
func storedSubject(text string) Subject {
	kind, name, _ := strings.Cut(text, ":")
	if id, err := strconv.ParseInt(name, 10, 64); err == nil && SubjectKind(kind) == SubjectGroup {
		return ToGroup(rowperm.Group(id))
	}
	return Subject{Kind: SubjectKind(kind), Name: name}
}
