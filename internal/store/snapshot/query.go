package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// Request says what to read. The revisions are always read.
type Request struct {
	// IDs are canonical.
	IDs []string
	Org string
	// Groups are names to look up.
	Groups []string
	// Shared and OrgPolicy ask for those layers of the policy.
	Shared, OrgPolicy bool
}

// form is the part of a request that the statement's text depends on.
type form struct {
	one, many, org, groups, shared, orgPolicy bool
}

// slot names one of a request's values.
type slot int

const (
	orgSlot slot = iota
	keySlot
	idSlot
	subjectSlot
	groupsSlot
	slotCount
)

type statement struct {
	sql   string
	slots []slot
}

// Read runs the request in one round trip. It finds users where this shared layer says they are.
func (l *Layer) Read(ctx context.Context, s store.Store, r Request) ([]Record, error) {
	f := form{len(r.IDs) == 1, len(r.IDs) > 1, r.Org != "", len(r.Groups) > 0, r.Shared, r.OrgPolicy && r.Org != ""}
	st, ok := l.statements.Get(f)
	if !ok {
		st = build(s.Dialect, l.Users, f)
		st.sql = s.Qualified(st.sql)
		l.statements.Put(f, st, 1)
	}
	values := r.values(s.Dialect, l.Users)
	args := make([]any, len(st.slots))
	for i, slot := range st.slots {
		args[i] = values[slot]
	}

	records := make([]Record, 0, 6)
	var row Record
	dest := []any{(*int64)(&row.Section), &row.Org, &row.Name, &row.Detail, &row.Extra, &row.Number, &row.Optional, &row.Flags}
	err := s.EachNative(ctx, func(scan store.Scan) error {
		err := scan(dest...)
		records = append(records, row)
		return err
	}, st.sql, args...)
	return records, err
}

func (r Request) values(d *dialect.Dialect, users *catalog.Users) [slotCount]any {
	values := [slotCount]any{orgSlot: r.Org}
	if len(r.Groups) > 0 {
		values[groupsSlot] = d.List(r.Groups)
	}
	if len(r.IDs) == 1 {
		values[idSlot], values[subjectSlot] = r.IDs[0], catalog.UserSubject(r.IDs[0])
		if users != nil {
			values[keySlot], _ = users.Key.Kind.Arg(r.IDs[0])
		}
	} else if len(r.IDs) > 1 {
		subjects := make([]string, len(r.IDs))
		for i, id := range r.IDs {
			subjects[i] = catalog.UserSubject(id)
		}
		values[idSlot], values[subjectSlot] = d.List(r.IDs), d.List(subjects)
		if users != nil {
			values[keySlot] = d.KeyList(users.Key.Kind, r.IDs)
		}
	}
	return values
}

type builder struct {
	d *dialect.Dialect
	form
	selects []string
	slots   []slot
}

// columns are a section's expressions; those left out get a blank.
type columns struct{ org, name, detail, extra, number, optional, flags string }

func build(d *dialect.Dialect, users *catalog.Users, f form) statement {
	b := &builder{d: d, form: f}
	b.add(Revision, columns{org: "org", number: "revision", flags: d.SchemaVersion}, "rowperm_revisions WHERE "+b.inScope("org", true, f.org))
	if f.one || f.many {
		b.addUser(users)
	}
	if f.groups {
		b.add(NamedGroup, columns{org: "org", name: "name", number: "id"},
			"rowperm_groups WHERE name"+b.list(groupsSlot, catalog.Text)+" AND "+b.inScope("org", true, f.org))
	}
	if f.shared {
		b.add(Version, columns{number: "COALESCE(MAX(version), 0)"}, "rowperm_migrations")
		b.add(UsersTable, columns{name: b.exact("value")}, "rowperm_settings WHERE name = 'users'")
		b.add(Inputs, columns{name: b.exact("value")}, "rowperm_settings WHERE name = 'inputs'")
		b.add(Table, columns{name: "name", detail: b.exact("definition")}, "rowperm_tables")
		b.add(Action, columns{name: "table_name", detail: "name", extra: b.exact("kind"), number: "status_mask", optional: "to_status", flags: "ban_sensitive"}, "rowperm_actions")
		b.add(Rule, columns{name: "name", detail: b.exact("definition")}, "rowperm_rules")
	}
	if f.shared || f.orgPolicy {
		b.addScopedPolicy()
	}
	return statement{d.Rebind(strings.Join(b.selects, " UNION ALL ")), b.slots}
}

func (b *builder) addUser(users *catalog.Users) {
	if users != nil {
		key := "u." + b.d.Quote(users.Key.Name)
		c := columns{name: b.exact(key)}
		if users.Username != "" {
			c.detail = "COALESCE(" + b.exact("u."+b.d.Quote(users.Username)) + ", '')"
		}
		if users.Memberships != "" {
			c.number = "COALESCE(u." + b.d.Quote(users.Memberships) + ", 0)"
		}
		if len(users.Attributes) > 0 {
			texts := make([]string, len(users.Attributes))
			for i, name := range users.Attributes {
				texts[i] = dialect.Fill(b.d.TextOf, "u."+b.d.Quote(name))
			}
			c.extra = b.exact(dialect.Fill(b.d.JSONArray, strings.Join(texts, ", ")))
		}
		b.add(UserRow, c, users.SQL+" u WHERE "+key+b.matches(keySlot, users.Key.Kind))
	}
	b.add(Member, columns{org: "g.org", name: "m.user_id", number: "m.group_id"},
		"rowperm_members m JOIN rowperm_groups g ON g.id = m.group_id WHERE m.user_id"+b.matches(idSlot, catalog.Text)+
			" AND "+b.inScope("g.org", true, b.org))
	b.add(Assignment, columns{org: "org", name: "subject", number: "item_id", optional: "expires_ms"},
		"rowperm_assignments WHERE subject"+b.matches(subjectSlot, catalog.Text)+" AND "+b.inScope("org", true, b.org))
	b.add(Ban, columns{org: "org", name: "user_id", optional: "expires_ms"},
		"rowperm_bans WHERE user_id"+b.matches(idSlot, catalog.Text)+" AND "+b.inScope("org", true, b.org))
}

func (b *builder) addScopedPolicy() {
	scope := func() string { return b.inScope("org", b.shared, b.orgPolicy) }
	flags := fmt.Sprintf("%s + %s + %s + %s", flagIf("kind = 'permission'", flagPermission), flagIf("is_default <> 0", flagDefault),
		flagIf("ban_sensitive <> 0", flagBanSensitive), flagIf("disabled <> 0 OR deleted <> 0", flagOff))
	b.add(Item, columns{org: "org", name: "name", detail: "rule_name", extra: "value_prefix", number: "id", flags: flags}, "rowperm_items WHERE "+scope())
	b.add(Include, columns{org: "org", number: "parent_id", optional: "child_id"}, "rowperm_includes JOIN rowperm_items ON id = parent_id WHERE "+scope())
	b.add(GroupAssignment, columns{org: "org", name: "subject", number: "item_id", optional: "expires_ms"},
		"rowperm_assignments WHERE subject >= 'group:' AND subject < 'group;' AND "+scope())
	b.add(Grant, columns{org: "org", name: "table_name", detail: "action", extra: "subject", optional: "expires_ms", flags: flagIf("effect <> 'allow'", 1)},
		"rowperm_table_grants WHERE "+scope())
}

func flagIf(condition string, flag int) string {
	return fmt.Sprintf("CASE WHEN %s THEN %d ELSE 0 END", condition, flag)
}

func (b *builder) add(section Section, c columns, from string) {
	b.selects = append(b.selects, fmt.Sprintf("SELECT %d, %s, %s, %s, %s, %s, %s, %s FROM %s", section,
		cmp.Or(c.org, "''"), cmp.Or(c.name, "''"), cmp.Or(c.detail, "''"), cmp.Or(c.extra, "''"),
		cmp.Or(c.number, "0"), cmp.Or(c.optional, b.d.NullInt), cmp.Or(c.flags, "0"), from))
}

// exact also spares MySQL from reconciling the collations of a UNION's branches.
func (b *builder) exact(expression string) string { return dialect.Fill(b.d.ExactOf, expression) }

func (b *builder) inScope(column string, shared, org bool) string {
	if !org {
		return column + " = ''"
	}
	b.slots = append(b.slots, orgSlot)
	if shared {
		return column + " IN ('', ?)"
	}
	return column + " = ?"
}

func (b *builder) matches(s slot, kind catalog.Kind) string {
	if b.many {
		return b.list(s, kind)
	}
	b.slots = append(b.slots, s)
	return " = " + dialect.Fill(b.d.Casts[kind], "?")
}

func (b *builder) list(s slot, kind catalog.Kind) string {
	b.slots = append(b.slots, s)
	return dialect.Fill(b.d.InList[kind], "?")
}
