package importer

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// privilegeSet is the rows of t_privilege that differ only in who and in which row.
type privilegeSet struct {
	role, scope, table, action string
	rows                       int64
}

func (set privilegeSet) String() string {
	return fmt.Sprintf("%q on %q for %q (%q)", set.action, set.table, set.role, set.scope)
}

// grantSource is a set of privileges as grants, in SQL over t_privilege p.
type grantSource struct {
	onRows bool
	store.GrantSource
	// joins make one grant of a privilege, or several. A privilege is usable if every test holds.
	joins string
	tests []string
}

func (c *classicImport) importPrivileges(ctx context.Context) error {
	sets, err := store.Collect(ctx, c.Store, func(set *privilegeSet) []any {
		return []any{&set.role, &set.scope, &set.table, &set.action, &set.rows}
	}, `SELECT c_role, c_type, c_related_table, c_action, COUNT(*) FROM t_privilege
		GROUP BY c_role, c_type, c_related_table, c_action ORDER BY c_related_table, c_action, c_role, c_type`)
	if err != nil {
		return err
	}
	for _, set := range sets {
		source, obstacle, err := c.sourceOf(ctx, set)
		switch {
		case err != nil:
		case obstacle != "":
			c.skip(set, source, set.rows, obstacle)
		default:
			err = c.copyGrants(ctx, set, source)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (source grantSource) counted() string {
	if source.onRows {
		return classicRowGrants
	}
	return classicTableGrants
}

func (c *classicImport) skip(set privilegeSet, source grantSource, rows int64, reason string) {
	c.summary.add(Count{What: source.counted(), Skipped: rows})
	c.summary.warn("skipped %d of the privileges %s: %s", rows, set, reason)
}

// sourceOf says how a set becomes grants, or why it cannot.
func (c *classicImport) sourceOf(ctx context.Context, set privilegeSet) (source grantSource, obstacle string, err error) {
	role, scope := set.role, set.scope
	if c.Dialect.FoldsCase {
		role, scope = strings.ToLower(role), strings.ToLower(scope)
	}
	source.onRows = scope == "object" && role != catalog.SubjectSelf
	table, action := c.lookUp(set)
	var unfit *rowperm.Error
	switch {
	case table == nil:
		return source, "the table was not imported", nil
	case action.Name == "":
		return source, "the table does not implement the action", nil
	case scope != "object" && scope != "global" && scope != "table":
		return source, "the type is not object, global or table", nil
	case errors.As(catalog.Grant{Subject: role, OnTable: action.OnTable}.Check(c.users != nil && c.users.SQL == table.SQL), &unfit):
		return source, unfit.Detail, nil
	case action.OnTable != (scope == "table") && role != catalog.SubjectSelf:
		return source, "the type does not fit the action", nil
	case !c.addSubject(&source, role):
		return source, "the role is not user, group, owner, owner_group, self or other", nil
	}
	source.Table, source.Action = table.Name, action.Name
	if source.onRows {
		obstacle, err = c.addRow(ctx, &source, table)
	}
	if role == catalog.SubjectOther && obstacle == "" {
		c.summary.warn("the privileges %s now reach every signed-in user; the classic queries ignore that role", set)
	}
	return source, obstacle, err
}

func (c *classicImport) lookUp(set privilegeSet) (*catalog.Table, catalog.Action) {
	for name, table := range c.imported {
		if !c.sameName(name, set.table) {
			continue
		}
		for _, action := range table.Actions {
			if c.sameName(action.Name, set.action) {
				return table, action
			}
		}
		return table, catalog.Action{}
	}
	return nil, catalog.Action{}
}

// addSubject reports false for a role that it does not know.
func (c *classicImport) addSubject(source *grantSource, role string) bool {
	d := c.Dialect
	switch role {
	case "user":
		source.Subject = d.Stored(catalog.UserPrefix, "p.c_who")
		if c.users == nil {
			break
		}
		key, who := "u."+d.Quote(c.users.Key.Name), "p.c_who"
		if c.users.Key.Kind != catalog.Int {
			key, who = d.Listed("", key), d.Listed("", who)
		}
		source.tests = append(source.tests, fmt.Sprintf("%s IN (SELECT %s FROM %s u)", who, key, c.users.SQL))
	case "group":
		var bits []string
		for bit := range 32 {
			bits = append(bits, fmt.Sprintf("SELECT %d AS mask", int64(1)<<bit))
		}
		source.Subject = d.Stored(catalog.GroupPrefix, "b.mask")
		source.joins += " JOIN (" + strings.Join(bits, " UNION ALL ") + ") b ON (p.c_who & b.mask) <> 0"
		source.tests = append(source.tests, "(p.c_who & 4294967295) <> 0")
	case catalog.SubjectOwner, catalog.SubjectOwnerGroup, catalog.SubjectSelf, catalog.SubjectOther:
		source.Subject = d.Literal(role)
	default:
		return false
	}
	return true
}

func (c *classicImport) addRow(ctx context.Context, source *grantSource, table *catalog.Table) (obstacle string, err error) {
	if table.Key.Kind != catalog.Int {
		return "the table's key is not an integer", nil
	}
	key := c.Dialect.Quote(table.Key.Name)
	source.Key = "p.c_related_uid"
	source.tests = append(source.tests, fmt.Sprintf("EXISTS (SELECT 1 FROM %s e WHERE e.%s = p.c_related_uid)", table.SQL, key))
	if !table.Tenant() {
		return "", nil
	}
	relation, err := introspect.Find(ctx, c.Store, table.Name)
	if err != nil || !relation.UniqueOn(table.Key.Name) {
		return "the table's keys may repeat across organisations", err
	}
	source.Org = store.RowOrg(c.Dialect, table, "r")
	source.joins += fmt.Sprintf(" JOIN %s r ON r.%s = p.c_related_uid", table.SQL, key)
	return "", nil
}

// copyGrants inserts a set's grants with one statement.
func (c *classicImport) copyGrants(ctx context.Context, set privilegeSet, source grantSource) error {
	where := " WHERE " + strings.Join(append([]string{"p.c_role = ? AND p.c_type = ? AND p.c_related_table = ? AND p.c_action = ?"}, source.tests...), " AND ")
	args := []any{set.role, set.scope, set.table, set.action}
	usable, err := c.CountFrom(ctx, "t_privilege p"+where, args...)
	if err != nil {
		return err
	}
	if usable < set.rows {
		c.skip(set, source, set.rows-usable, "their row, user or group is missing")
	}
	source.From, source.Args = "t_privilege p"+source.joins+where, args
	added, present, err := c.CopyGrants(ctx, source.GrantSource)
	c.summary.add(Count{What: source.counted(), Added: added, Present: present})
	return err
}
