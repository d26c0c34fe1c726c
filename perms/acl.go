package perms

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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
	v, err := oversee(ctx, user, on)
	if err != nil {
		return nil, err
	}
	entries, err := v.entries(ctx)
	return slices.DeleteFunc(entries, func(e ACLEntry) bool { return e.expiredAt(v.Now) }), err
}

func (p Privilege) expiredAt(now int64) bool {
	return !p.Until.IsZero() && p.Until.UnixMilli() <= now
}

// view is a table, or one of its rows, as one user sees it.
type view struct {
	core.Access
	table *catalog.Table
	// row is nil for the table as a whole.
	row *core.Row
}

// oversee returns a view of a target to somebody who may know who has access to it.
func oversee(ctx context.Context, user *User, on Target) (view, error) {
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

// entries reads the view's privileges, expired ones too.
func (v view) entries(ctx context.Context) ([]ACLEntry, error) {
	const columns = "org, action, subject, effect, expires_ms"
	db := v.User.Store()
	where, args := " WHERE table_name = ? AND org IN ('', ?)", []any{v.table.Name, v.org()}
	if v.org() == "" && v.User.IsRoot() {
		where, args = " WHERE table_name = ?", args[:1]
	}
	query := "SELECT 0, " + columns + " FROM rowperm_table_grants" + where
	if v.row != nil {
		column, key := grantKey(db, *v.row)
		query += " UNION ALL SELECT 1, " + columns + " FROM rowperm_row_grants" + where + " AND " + column + " = ?"
		args = slices.Concat(args, args, []any{key})
	}

	var entries []ACLEntry
	err := db.Each(ctx, func(scan store.Scan) error {
		var e ACLEntry
		var onRow int64
		var subject, effect string
		var expires sql.NullInt64
		if err := scan(&onRow, &e.Org, &e.Action, &subject, &effect, &expires); err != nil {
			return err
		}
		e.To, e.On, e.Deny, e.Until = storedSubject(subject), v.target(onRow == 1, e.Action), effect != string(catalog.Allow), store.Time(expires)
		entries = append(entries, e)
		return nil
	}, query, args...)
	if err != nil {
		return nil, err
	}
	if entries, err = nameRoles(ctx, db, entries); err != nil {
		return nil, err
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
		return Row(v.table.Name, v.row.KeyText)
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

// nameRoles replaces item IDs by names, and drops grants to items that are gone.
func nameRoles(ctx context.Context, db store.Store, entries []ACLEntry) ([]ACLEntry, error) {
	var ids []int64
	for _, e := range entries {
		if id, err := strconv.ParseInt(e.To.Name, 10, 64); err == nil && e.To.Kind == SubjectRole {
			ids = append(ids, id)
		}
	}
	names := map[string]string{}
	if len(ids) > 0 {
		err := db.Each(ctx, func(scan store.Scan) error {
			var id int64
			var name string
			err := scan(&id, &name)
			names[strconv.FormatInt(id, 10)] = name
			return err
		}, "SELECT id, name FROM rowperm_items WHERE id"+dialect.Fill(db.Dialect.InList[catalog.Int], "?"), db.Dialect.IntList(ids))
		if err != nil {
			return nil, err
		}
	}
	for i, e := range entries {
		if e.To.Kind == SubjectRole {
			entries[i].To.Name = names[e.To.Name]
		}
	}
	return slices.DeleteFunc(entries, func(e ACLEntry) bool { return e.To == ToRole("") }), nil
}
