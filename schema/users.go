package schema

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
	"github.com/rowperm/rowperm/sqldb"
)

// maxAttributes is the most arguments that a PostgreSQL function takes: a user is loaded through json_build_array.
const maxAttributes = 100

const goneAttribute = ": if the attribute was renamed, give the new name with --attributes or in the policy file, and define the rules that read it again. " +
	"Forget the old name with users --force (schema.Force), or with apply --prune"

// Users describes the users table to [RegisterUsers]. Only Table is needed;
// whatever is left out stays as it is registered.
type Users struct {
	// Table is "relation" or "schema.relation", without quotes.
	Table string
	// Key defaults to c_uid, or else to the primary key.
	Key string
	// Username lets people name a user. It defaults to c_username, if there is one.
	Username string
	// Memberships holds a user's mask groups, and is added if it is missing. It
	// defaults to c_group_memberships, if there is one; without it nobody is in a mask group.
	Memberships string
	// Attributes are the columns that rules may read. They are added to those registered, up to 100.
	Attributes []string
	// Overwrite forgets the registered columns first.
	Overwrite bool
	// Widen makes a memberships column wide enough for all 32 groups.
	Widen bool
}

// RegisterUsers says which table holds the users, and adds the triggers that
// remove a deleted user's grants, roles, groups and bans. It replaces any other
// users table, and does not protect this one. Transactions are as for [Protect].
func RegisterUsers(ctx context.Context, db sqldb.DB, users Users, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		p.command = "users"
		if err := p.findRelation(ctx, users.Table); err != nil {
			return p.explainMissing(ctx, users.Table, err)
		}
		if err := p.planUsers(ctx, users, false); err != nil {
			return err
		}
		return p.planInputs(ctx)
	})
}

// isUsersTable reports whether the relation is the registered users table, perhaps under a new name.
// It refuses one that has only taken that table's name.
func (p *plan) isUsersTable(ctx context.Context) (bool, error) {
	if p.users == nil {
		return false, nil
	}
	if p.usersRef() == p.relation.Ref {
		return true, p.checkInPlace(ctx, "give its users' grants, roles and bans to this table's, by ID")
	}
	triggers, err := introspect.Triggers(ctx, p.Store, p.relation.Schema)
	if err != nil {
		return false, err
	}
	likeness, err := introspect.TraceOfUsers(p.home, p.users, p.ddl.UsersPrefix()).Likeness(ctx, p.Store, p.relation, triggers)
	return likeness == introspect.Same, err
}

// adoptUsers registers t_user if no users table is registered and it is fit to
// be one. If there is one, it restores the triggers that it has lost.
func adoptUsers(ctx context.Context, p *plan) error {
	ref := introspect.Ref{Schema: p.home, Name: introspect.UsersTable}
	if p.users != nil {
		ref = p.usersRef()
	}
	relation, err := introspect.Describe(ctx, p.Store, ref)
	p.usersReadable = relation != nil && (p.users == nil || relation.Has(p.users.Key.Name, p.users.Username, p.users.Memberships))
	if relation == nil || p.users == nil && !relation.Has(introspect.KeyColumn) {
		return err
	}
	adoption := p.blank("users", relation)
	if err := adoption.planUsers(ctx, Users{}, false); isRefusal(err) {
		p.warn("register the users table again", "%s is not fit to be the users table (%v)", relation.Name, err)
		return nil
	} else if err != nil {
		return err
	}
	// A registration is not changed, nor a column added, behind the caller's back.
	if p.users == nil || !slices.ContainsFunc(adoption.steps, func(s step) bool { return s.Kind != ChangeTrigger }) {
		p.steps = append(p.steps, adoption.steps...)
	}
	return nil
}

// planUsers makes the relation the users table. SameTable is set if it is known to be the registered one, under any name.
func (p *plan) planUsers(ctx context.Context, asked Users, sameTable bool) (err error) {
	if !sameTable {
		if sameTable, err = p.isUsersTable(ctx); err != nil {
			return err
		}
	}
	relation, old := p.relation, p.users
	before, kept := &catalog.Users{}, &catalog.Users{}
	if sameTable {
		before = old
		// Whoever gives a new name has not seen the registered columns under it, and so does not mean to forget them.
		if !asked.Overwrite || p.usersRef() != relation.Ref {
			kept = old
		}
	}
	d := drift{plan: p, overwrite: asked.Overwrite}
	var columns []namedColumn
	if name := cmp.Or(asked.Key, kept.Key.Name); name != "" {
		columns = append(columns, namedColumn{"ID", "--key", name, before.Key.Name, !relation.Has(name)})
	}
	if name := cmp.Or(asked.Memberships, kept.Memberships); name != "" {
		columns = append(columns, namedColumn{"memberships", "--memberships", name, before.Memberships, false})
	}
	if err := d.check(ctx, columns...); err != nil {
		return err
	}
	users, err := p.planUserColumns(ctx, asked, kept, before)
	if err != nil {
		return err
	}
	sameUsers := sameTable && old.Key == users.Key
	if err := p.checkUnique(ctx, !sameUsers, users.Key.Name, ""); err != nil {
		return err
	}
	// After a change of table or key, whoever is not found may only be in the wrong place, so nothing is purged.
	var orphans []store.Orphans
	switch {
	case sameUsers:
		orphans = store.OrphansOfUsers(p.Dialect, users)
		err = p.warnOfReuse(ctx, p.ddl.UserCleanup(relation, old), "the old user's grants, roles and bans", "`rowperm id USER`")
	case sameTable && (old.Key.Name == users.Key.Name || !relation.Has(old.Key.Name)):
		err = p.checkSameIDs(ctx, users)
	case old != nil:
		p.warn("check that an ID means the same user in both", "grants, roles and bans now belong to the IDs in %s.%s, and no longer %s.%s",
			users.Relation, users.Key.Name, old.Relation, old.Key.Name)
	}
	if err != nil {
		return err
	}
	if err := p.planCleanup(ctx, p.ddl.UserCleanup(relation, users), orphans...); err != nil {
		return err
	}
	if old != nil && old.Schema != users.Schema && !p.ddl.SharedUsers {
		left, err := p.triggersNamed(ctx, cmp.Or(old.Schema, p.home), p.ddl.UsersPrefix())
		if err != nil {
			return err
		}
		p.dropTriggers(left)
	}
	p.saveUsers(users)
	return nil
}

// checkSameIDs refuses a key that was renamed, retyped or replaced, unless it still has every ID that holds something.
func (p *plan) checkSameIDs(ctx context.Context, users *catalog.Users) error {
	for _, orphans := range store.OrphansOfUsers(p.Dialect, users) {
		count, err := p.CountOrphans(ctx, orphans)
		if err != nil {
			return err
		}
		if count > 0 {
			return p.refuse(fault.RefusalError{
				Problem: "its key has changed, and some grants, denies, roles or bans belong to IDs that " + users.Key.Name + " does not have",
				Fix:     "restore the old IDs, and then change them with UPDATE, which all of those follow",
			}, "go on without them")
		}
	}
	return nil
}

// saveUsers plans to store a definition, unless it is stored already.
func (p *plan) saveUsers(users *catalog.Users) {
	if p.users == nil || catalog.Encode(p.users) != catalog.Encode(users) {
		p.register("register "+p.table+" as the users table",
			func(ctx context.Context, w store.Writer) error { return w.SaveUsersTable(ctx, p.table, p.users, users) })
	}
}

// planUserColumns adds what is asked to what is kept. Before is the table's registration, even if none of that is kept.
func (p *plan) planUserColumns(ctx context.Context, asked Users, kept, before *catalog.Users) (*catalog.Users, error) {
	relation := p.relation
	key, err := p.findKey(cmp.Or(asked.Key, kept.Key.Name), "")
	if err != nil {
		return nil, err
	}
	users := &catalog.Users{Schema: relation.Stored(p.home), Relation: relation.Name, Key: key, SQL: p.quoted()}
	missing := func(name, fix string) error {
		return p.invalid("it has no column %q%s", name, cmp.Or(fix, suggest.Hint(name, relation.ColumnNames())))
	}
	name := cmp.Or(asked.Username, kept.Username)
	if column, found := relation.Column(cmp.Or(name, introspect.UsernameColumn)); found {
		users.Username = column.Name
	} else if name != "" && name == before.Username {
		return nil, missing(name, ": if the username column was renamed, give the new name with --username or in the policy file")
	} else if name != "" {
		return nil, missing(name, "")
	}
	for _, name := range slices.Concat(kept.Attributes, asked.Attributes) {
		column, found := relation.Column(name)
		switch {
		case found:
		case !slices.Contains(before.Attributes, name):
			return nil, missing(name, "")
		case p.force:
			p.warn("define the rules that read it again", "the attribute %s is gone from %s, and is forgotten", name, p.table)
			continue
		default:
			return nil, missing(name, goneAttribute)
		}
		if !slices.Contains(users.Attributes, column.Name) {
			users.Attributes = append(users.Attributes, column.Name)
		}
	}
	if len(users.Attributes) > maxAttributes {
		return nil, fault.New(rowperm.ErrLimit, p.table, "a user has at most %d attributes", maxAttributes)
	}
	users.Memberships = cmp.Or(asked.Memberships, kept.Memberships)
	column, found := relation.Column(cmp.Or(users.Memberships, introspect.MembershipsColumn))
	switch {
	case found && column.Name == key.Name:
		err = p.invalid("the column %s is named for two purposes", column.Name)
	case found:
		users.Memberships = column.Name
		err = p.checkWidth(&column, 32, "all 32 mask groups", asked.Widen)
	case users.Memberships != "":
		err = p.addColumn(ctx, ddl.Column{Name: users.Memberships, Kind: catalog.Int, Existing: "0", Future: "0"})
	}
	return users, err
}
