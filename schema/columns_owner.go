package schema

import (
	"cmp"
	"context"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

func (pr *protection) planOwner(ctx context.Context) (err error) {
	if pr.people, err = introspect.UsersInEffect(ctx, pr.Store, pr.home); err != nil {
		return err
	}
	kind := catalog.Int
	if pr.people != nil {
		kind = pr.people.Key.Kind
	}
	pr.new.Defaults.NoOwner = pr.asked.Defaults.NoOwner || pr.kept.Defaults.NoOwner
	name := cmp.Or(pr.asked.Columns.Owner, pr.kept.Owner.Name, introspect.OwnerColumn)
	if column, found := pr.relation.Column(name); found {
		if !pr.finishColumn(column, pr.ownerDefault(column.Kind)) {
			pr.dropOwnerDefault(column)
		}
		pr.new.Owner, err = column.ID()
		if err == nil && pr.people != nil && column.Kind != kind && column.Kind != catalog.Text && kind != catalog.Text {
			pr.warn("name another owner column", "%s.%s holds IDs of kind %s and the users table %s, so nobody owns a row",
				pr.table, column.Name, column.Kind, kind)
		}
		return err
	}
	added := ddl.Column{Name: name, Kind: cmp.Or(catalog.Kind(pr.asked.OwnerType), pr.kept.Owner.Kind, kind)}
	added.Existing, added.Future = pr.ownerDefault(added.Kind), pr.ownerDefault(added.Kind)
	pr.new.Owner = catalog.Column{Name: name, Kind: added.Kind}
	if err := pr.addIDColumn(ctx, added, pr.asked.Existing.Owner); err != nil || added.Future == "" {
		return err
	}
	return pr.warnOfFirstUser(ctx)
}

// ownerDefault is user 1 where IDs are integers, and otherwise nobody.
func (pr *protection) ownerDefault(kind catalog.Kind) string {
	if kind == catalog.Int && !pr.new.Defaults.NoOwner {
		return "1"
	}
	return ""
}

// dropOwnerDefault takes a constant default from an owner column that is meant to have none. A key's default is not a constant.
func (pr *protection) dropOwnerDefault(column introspect.Column) {
	id, constant := column.IntDefault()
	switch {
	case !constant || !pr.new.Defaults.NoOwner:
	case pr.canChangeDefault(column):
		pr.alter(pr.ddl.DropDefault(pr.ddl, column), "drop the default of %s.%s", pr.table, column.Name)
	default:
		pr.new.Defaults.NoOwner = false
		pr.warn("create the table again with a column that has no default and may be NULL",
			"the default of %s.%s cannot be changed here, so a plain INSERT still gives its rows to user %d", pr.table, column.Name, id)
	}
}

// warnOfFirstUser says who gets the rows when the owner column is added, unless that is root.
func (pr *protection) warnOfFirstUser(ctx context.Context) error {
	users := pr.people
	if !pr.usersReadable {
		users = nil
	}
	who, exists, err := introspect.FirstUser(ctx, pr.Store, users)
	if who == "" {
		return err
	}
	var count int64
	if pr.asked.Existing.Owner == "" {
		count, err = pr.CountFrom(ctx, pr.new.SQL)
	}
	const later = "every row that plain SQL, a trigger or a superuser inserts"
	if count > 0 {
		pr.warn("--no-default-owner (Defaults.NoOwner) makes them nobody's, and --existing-owner gives them away; once the column is there, use chown",
			"%s, who is not root, gets the rows already in %s (%d), and %s", who, pr.table, count, later)
	} else if exists {
		pr.warn("--no-default-owner (Defaults.NoOwner) makes them nobody's", "%s, who is not root, gets %s into %s", who, later, pr.table)
	}
	return err
}
