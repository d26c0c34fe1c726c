package store

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Person is a user, as a listing shows them.
type Person struct {
	// ID is canonical.
	ID, Username string
	Memberships  rowperm.Group
}

// PeopleFilter selects users.
type PeopleFilter struct {
	// IDs are canonical; one that cannot be a key matches nobody.
	IDs []string
	// Username compares as its column does, which may ignore case.
	Username string
	// Search matches a part of the ID or of the username, in any case.
	Search string
	// Mask selects the members of any of these mask groups.
	Mask rowperm.Group
	// Org selects those who have an assignment, a stored group or a ban in an organisation.
	Org string
	// After is an ID. The order is that of the key, or with AsText that of the IDs' bytes.
	After  string
	AsText bool
	Limit  int
	// Hold keeps the rows from being deleted until the commit. A grant that outlived its user would pass to the ID's next holder.
	Hold bool
}

var likeEscapes = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// mentioned selects the IDs of those who have an assignment, a stored group or a ban that meets a condition.
func mentioned(where string) string {
	return "SELECT SUBSTR(subject, 6) AS id FROM rowperm_assignments WHERE " + hasPrefix("subject", catalog.UserPrefix) + " AND " + where +
		" UNION SELECT m.user_id FROM rowperm_members m JOIN rowperm_groups g ON g.id = m.group_id WHERE " + where +
		" UNION SELECT user_id FROM rowperm_bans WHERE " + where
}

// People lists the rows of the users table. If that is nil, it lists the IDs that the policy mentions.
func (s Store) People(ctx context.Context, users *catalog.Users, f PeopleFilter) ([]Person, error) {
	if users == nil {
		users = &catalog.Users{Key: catalog.Column{Name: "id", Kind: catalog.Text}, SQL: "(" + mentioned("1 = 1") +
			" UNION SELECT SUBSTR(subject, 6) FROM rowperm_table_grants WHERE " + hasPrefix("subject", catalog.UserPrefix) + ")"}
	}
	d, kind := s.Dialect, users.Key.Kind
	column := func(name string) string {
		if name == "" {
			return "NULL"
		}
		return "u." + d.Quote(name)
	}
	key, memberships := column(users.Key.Name), "COALESCE("+column(users.Memberships)+", 0)"
	id, username := dialect.Fill(d.TextOf, key), "COALESCE("+dialect.Fill(d.TextOf, column(users.Username))+", '')"
	if kind == catalog.UUID {
		id = "LOWER(" + id + ")"
	}
	c := new(conditions).and(key + " IS NOT NULL")
	c.amongKeys(d, users.Key, f.IDs)
	// The parameter has no cast, so it takes the column's type and collation.
	c.andIf(f.Username != "", column(users.Username)+" = ?", f.Username)
	pattern := "%" + likeEscapes.Replace(f.Search) + "%"
	c.andIf(f.Search != "", "(LOWER("+username+") LIKE LOWER(?) ESCAPE '!' OR LOWER("+id+") LIKE LOWER(?) ESCAPE '!')", pattern, pattern)
	c.andIf(f.Mask != 0, "("+memberships+" & "+dialect.Fill(d.Casts[catalog.Int], "?")+") <> 0", int64(f.Mask))
	c.andIf(f.Org != "", dialect.Fill(d.ExactOf, id)+" IN ("+mentioned("org = ?")+")", f.Org, f.Org, f.Org)
	order, orderKind := key, kind
	if f.AsText {
		order, orderKind = dialect.Fill(d.ExactOf, id), catalog.Text
	}
	if f.After != "" {
		after, err := orderKind.Parse(f.After)
		if err != nil {
			return nil, err
		}
		c.and(order+" > "+dialect.Fill(d.Casts[orderKind], "?"), after)
	}
	if f.Limit > 0 {
		c.orderBy(order, f.Limit)
	}
	if f.Hold {
		c.tail += d.ForShare
	}
	return Collect(ctx, s, func(p *Person) []any { return []any{&p.ID, &p.Username, (*int64)(&p.Memberships)} },
		"SELECT "+id+", "+username+", "+memberships+" FROM "+users.SQL+" u"+c.sql(), c.args...)
}

// amongKeys tests an ID column against canonical IDs, unless the list is nil.
func (c *conditions) amongKeys(d *dialect.Dialect, key catalog.Column, ids []string) {
	fitting := slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, fits := key.Kind.Arg(id)
		return !fits || id == "" || len(id) > catalog.MaxName
	})
	if len(fitting) == 1 {
		test, args := Match(d, key, fitting[0])
		c.and(test, args...)
	} else if ids != nil {
		c.and(d.Quote(key.Name)+dialect.Fill(d.InList[key.Kind], "?"), d.KeyList(key.Kind, fitting))
	}
}

// PeopleIDs is People for callers that need only the IDs.
func (s Store) PeopleIDs(ctx context.Context, users *catalog.Users, f PeopleFilter) ([]string, error) {
	people, err := s.People(ctx, users, f)
	var ids []string
	for _, person := range people {
		ids = append(ids, person.ID)
	}
	return ids, err
}

// ExistingUser returns the canonical ID of a user who exists. See [PeopleFilter] for hold.
func (s Store) ExistingUser(ctx context.Context, users *catalog.Users, id any, hold bool) (string, error) {
	canonical, err := users.CanonicalID(id)
	if err != nil || users == nil {
		return canonical, err
	}
	found, err := s.People(ctx, users, PeopleFilter{IDs: []string{canonical}, Hold: hold})
	if err == nil && len(found) == 0 {
		err = fault.New(rowperm.ErrUnknownUser, canonical, "%s has no row with this ID", users.Relation)
	}
	return canonical, err
}

// OrgUsers lists, as text after an ID, those who have an assignment in force or a stored group in exactly this organisation.
func (s Store) OrgUsers(ctx context.Context, org string, now int64, after string, limit int) ([]string, error) {
	c := OwnedBy(org).where("org").and("subject > ? AND subject < 'user;'", catalog.UserSubject(after)).inForce(now)
	return Column[string](ctx, s, "SELECT substr(subject, 6) AS user_id FROM rowperm_assignments"+c.sql()+
		" UNION SELECT user_id FROM rowperm_members JOIN rowperm_groups ON id = group_id WHERE user_id > ? AND org = ? ORDER BY 1 LIMIT ?",
		append(c.args, after, org, limit)...)
}

// HasRow reports whether a column of a protected table holds this ID in any row, whoever may see it.
func (s Store) HasRow(ctx context.Context, table *catalog.Table, column catalog.Column, id string) (bool, error) {
	canonical, err := column.Kind.Canonical(id)
	if err != nil {
		return false, err
	}
	where, args := Match(s.Dialect, column, canonical)
	return s.Exists(ctx, table.SQL+" WHERE "+where, args...)
}

// Match returns a test, with ? placeholders, that an unqualified column holds exactly this canonical ID.
func Match(d *dialect.Dialect, column catalog.Column, text string) (string, []any) {
	arg, _ := column.Kind.Arg(text)
	name := d.Quote(column.Name)
	where := name + " = " + dialect.Fill(d.Casts[column.Kind], "?")
	if column.Kind == catalog.Text && d.LooseText {
		return where + " AND " + dialect.Fill(d.ExactOf, name) + " = ?", []any{arg, arg}
	}
	return where, []any{arg}
}
