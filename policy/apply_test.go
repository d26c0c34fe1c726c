package policy_test

import (
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/sqldb"
)

func TestApplyExportAndApplyElsewhere(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		first := newSite(t, db)
		first.apply(newsPolicy)
		wantText(t, first.test(newsPolicy).String(), "14 passed, 0 failed")
		exported := first.export()
		golden, err := os.ReadFile("testdata/exported.yaml")
		must.OK(t, err)
		wantText(t, exported, string(golden))
		wantText(t, first.plan(exported, policy.Prune()).String(), "no changes")

		entries := db.Strings(t, "SELECT COUNT(*) FROM rowperm_audit")[0]
		wantText(t, first.apply(newsPolicy, policy.Prune()).String(), "no changes")
		wantText(t, db.Strings(t, "SELECT COUNT(*) FROM rowperm_audit")[0], entries)
		wantText(t, strings.Join(db.Strings(t, "SELECT DISTINCT actor FROM rowperm_audit"), " "), "superuser:deploy")

		second := newSite(t, map[sqldb.Dialect]func(testing.TB) *testdb.DB{
			sqldb.SQLite: testdb.SQLite, sqldb.Postgres: testdb.Postgres, sqldb.MySQL: testdb.MySQL,
		}[db.Dialect()](t))
		second.apply(exported)
		wantText(t, second.export(), exported)
		wantText(t, second.test(newsPolicy).String(), "14 passed, 0 failed")
	})
}

func TestChangesAreDescribed(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db)
		s.apply(newsPolicy)
		must.OK(t, rbac.Delete(t.Context(), s.root, "visitor"))
		diff := s.apply(edited(t,
			"archived: 64", "shelved: 64", "statuses: archived", "statuses: shelved",
			"groups:\n", "groups:\n  clerks: {id: 2}\n  128: {roles: visitor}\n",
			"column: author}", "column: c_owner}",
			"{ban_sensitive: true, label: Rédiger}", "{label: \"Edit\\e[2J\"}",
			"guests: true", "guests: false",
			"read: {statuses: [inactive, active]}", "read: {statuses: active}",
			"to: user:3, until: 2999-01-01T00:00:00Z", "to: user:3",
		))
		wantText(t, diff.String(), `
~ status shelved
    name: archived -> shelved
~ group clerks
    name: officer -> clerks
~ rule own
    column: author -> c_owner
~ permission news.edit
    label: Rédiger -> "Edit\x1b[2J"
    ban_sensitive: true -> (not set)
~ role visitor
    deleted: true -> (not set)
    it is restored, with the holders that it had
~ table news
    guests: true -> (not set)
~ action read on news
    statuses: [inactive, active] -> active
+ assignment visitor to group:128
~ grant deny write on news to user:3
    until: 2999-01-01T00:00:00Z -> (not set)
changes: 1 add, 8 change, 0 remove`)
		wantText(t, s.plan(s.export(), policy.Prune()).String(), "no changes")
		wantText(t, strings.Join(db.Strings(t, "SELECT target, state_before, state_after FROM rowperm_audit WHERE operation = 'policy.rule.change'"), ""),
			`own|{"column":"author"}|{"column":"c_owner"}`)
	})
}

func TestFailedApplyChangesNothingAndCanBeRepeated(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db)
		// Grants are written last.
		obstacle := "CREATE UNIQUE INDEX obstacle ON rowperm_table_grants (table_name)"
		db.Run(t, obstacle)
		_, err := policy.Apply(t.Context(), s.root, parse(t, newsPolicy))
		must.Fail(t, err, rowperm.ErrDatabase)
		if db.Dialect() == sqldb.MySQL {
			wantText(t, db.Strings(t, "SELECT (SELECT COUNT(*) FROM rowperm_tables), (SELECT COUNT(*) FROM rowperm_items)")[0], "0|1")
			db.Run(t, "DROP INDEX obstacle ON rowperm_table_grants")
		} else {
			wantText(t, s.export(), "version: 1")
			wantText(t, db.Strings(t, "SELECT * FROM invoices WHERE id = 1")[0], "1|acme")
			db.Run(t, "DROP INDEX obstacle")
		}
		s.apply(newsPolicy)
		wantText(t, s.test(newsPolicy).String(), "14 passed, 0 failed")
	})
}

func TestOnlyRoot(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	must.OK(t, rbac.Assign(t.Context(), s.root, perms.ToUser(2), rbac.Admin))
	admin, err := s.engine.User(t.Context(), 2)
	must.OK(t, err)
	file := parse(t, newsPolicy)
	for user, kind := range map[*perms.User]error{admin: rowperm.ErrForbidden, nil: rowperm.ErrNoUser} {
		_, exportErr := policy.Export(t.Context(), user)
		_, planErr := policy.Plan(t.Context(), user, file)
		_, applyErr := policy.Apply(t.Context(), user, file)
		_, testErr := policy.Test(t.Context(), user, file)
		for _, err := range []error{exportErr, planErr, applyErr, testErr} {
			must.Fail(t, err, kind)
		}
	}
	_, err = policy.Apply(t.Context(), s.root, &policy.File{}, policy.Prune())
	must.Fail(t, err, rowperm.ErrInvalid, "policy.Parse")
}

func TestPlanRefusals(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	s.apply(newsPolicy)
	must.OK(t, rbac.Create(t.Context(), s.rootIn("acme"), rbac.Role("intern")))
	_, err := perms.CreateGroup(t.Context(), s.rootIn("acme"), "night")
	must.OK(t, err)
	for _, c := range []struct {
		body string
		kind error
		want string
	}{
		{"tables: [nowhere]", rowperm.ErrUnknownTable, `p.yaml:2: "nowhere"`},
		{"tables: [news, NEWS]", rowperm.ErrInvalid, "in the file already"},
		{"tables: {news: {public: true}}", rowperm.ErrConflict, "unprotect it first"},
		{"tables: {invoices: {tenant: false}}", rowperm.ErrConflict, "organisation column"},
		{"tables: {news: {defaults: {status: activ}}}", rowperm.ErrUnknownStatus, `did you mean "active"`},
		{"tables: {news: {defaults: {group: [user, finance]}}}", rowperm.ErrInvalid, "stored group"},
		{"tables: {news: {grants: {allow: raed, to: other}}}", rowperm.ErrUnknownAction, `did you mean "read"`},
		{"tables: {news: {grants: {allow: read, to: user:9}}}", rowperm.ErrUnknownUser, `no row with the ID "9"`},
		{"tables: {news: {grants: {allow: read, to: user:ann}}}", rowperm.ErrUnknownUser, "by ID"},
		{"tables: {news: {grants: {allow: read, to: role:intern}}}", rowperm.ErrUnknownItem, "intern"},
		{"tables: {news: {grants: {allow: read, to: group:night}}}", rowperm.ErrUnknownGroup, "night"},
		{"tables: {news: {grants: {allow: read, to: self}}}", rowperm.ErrInvalid, "users table"},
		{"tables: {news: {grants: {allow: create, to: owner}}}", rowperm.ErrInvalid, "table action"},
		{"tables: {news: {grants: [{allow: read, to: other}, {allow: read, to: other, until: 2999-01-01T00:00:00Z}]}}", rowperm.ErrInvalid, "another expiry"},
		{"roles: {a: {includes: a}}", rowperm.ErrCycle, "p.yaml:2: a includes a"},
		{"roles: {author: {includes: editor}}", rowperm.ErrCycle, "only in the database"},
		{"roles: {a: {rule: onw}}", rowperm.ErrRule, `did you mean "own"`},
		{"roles: [news.edit]", rowperm.ErrConflict, "is a permission"},
		{"roles: [intern]", rowperm.ErrConflict, `"acme"`},
		{"permissions: {a: {includes: editor}}", rowperm.ErrInvalid, "cannot include the role"},
		{"statuses: {archived: 128}", rowperm.ErrConflict, "rows hold that bit"},
		{"groups: {staff: {id: 32}}", rowperm.ErrConflict, "rows hold that"},
		{"groups: {admins: {id: 16}}", rowperm.ErrConflict, `the group "staff"`},
		{"groups: {admins: {id: 1}}", rowperm.ErrConflict, `the group "root"`},
		{"groups: {a: {id: 32}, b: {id: 32}}", rowperm.ErrConflict, `the group "a"`},
		{"groups: {a: {id: 8589934592}}", rowperm.ErrConflict, `"acme"`},
		{"groups: [night]", rowperm.ErrConflict, `"acme"`},
	} {
		_, err := policy.Plan(t.Context(), s.root, parse(t, "version: 1\n"+c.body))
		must.Fail(t, err, c.kind, c.want)
	}
}

func TestWhatATableLeavesOutStays(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	s.apply(newsPolicy)
	before := s.export()
	s.apply("version: 1\ntables: {invoices: , news: {guests: true}}")
	wantText(t, s.export(), before)

	s.apply("version: 1\ntables: {people: {actions: [], table_actions: []}}")
	wantText(t, s.db.Strings(t, "SELECT COUNT(*) FROM rowperm_actions WHERE table_name = 'people'")[0], "0")
}

func TestTheBuiltInPermissionKeepsItsSettings(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	wantText(t, s.apply("version: 1\npermissions: [rowperm.admin]").String(), "no changes")
	const changed = "version: 1\n\npermissions:\n  audit:\n  rowperm.admin:\n    label: \"\"\n    ban_sensitive: false\n    includes: [audit]"
	s.apply(changed)
	wantText(t, s.export(), changed)
}

func TestAnyTextSurvivesExport(t *testing.T) {
	names := []string{
		"no", "null", "~", "1.10", "007", "0640", "1e3", "true", "2030-01-01", "<<", "a: b", "a:", "a #b", "*a", "&a", "!a", "- a", "[a]", "a, b",
		"'", `"`, `\`, "%a", "@a", "?", "é😀", "a\u2028b", "\ufeffa", "“a”", "---", "\u1100\u1161", "a\u00a0b", "a:b", "role:a", strings.Repeat("\u00ad", 127),
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db)
		s.apply("version: 1\ntables: [news]\nroles: [all]")
		for _, name := range names {
			must.OK(t, rbac.Create(t.Context(), s.root, rbac.Item{Name: name, Kind: rbac.KindRole, Label: name, Data: " " + name + "\r\n\t\x1b\u0085 "}))
			must.OK(t, perms.Grant(t.Context(), s.root, perms.Privilege{To: perms.ToRole(name), Action: "read", On: perms.EveryRow("news")}))
		}
		must.OK(t, rbac.Include(t.Context(), s.root, "all", names...))
		wantText(t, s.plan(s.export(), policy.Prune()).String(), "no changes")
		must.OK(t, validate(t, s.export()))
	})
}

func TestClassicRoundTrip(t *testing.T) {
	db := testdb.SQLite(t)
	db.Script(t, testdb.Classic)
	s := newSite(t, db)
	_, err := importer.Classic(t.Context(), db.DB)
	must.OK(t, err)
	wantText(t, s.plan(s.export(), policy.Prune()).String(), "no changes")

	other := testdb.SQLite(t)
	other.Script(t, testdb.Classic)
	copied := newSite(t, other)
	copied.apply(s.export())
	wantText(t, copied.test(s.export()+`
tests:
  - {user: xaprb, table: t_event, id: 1, can: read, cannot: [write, delete, join, activate]}
  - {user: xaprb, table: t_event, id: 2, can: [join, read, write], cannot: [delete, activate]}
  - {user: xaprb, table: t_user, id: 2, can: [passwd, read], cannot: write}
  - {user: xaprb, table: t_event, can: list_all}
`).String(), "14 passed, 0 failed")
}

func TestConcurrentApplies(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db)
		file := parse(t, "version: 1\ngroups: {finance: {roles: a}}\nroles: {a: {includes: b}, b: }")
		var changes atomic.Int64
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				diff, err := policy.Apply(t.Context(), s.root, file)
				if changes.Add(int64(len(diff.Changes))); err != nil {
					t.Error(err)
				}
			})
		}
		if group.Wait(); changes.Load() != 5 {
			t.Errorf("%d changes were reported, and 5 were to be made", changes.Load())
		}
	})
}
