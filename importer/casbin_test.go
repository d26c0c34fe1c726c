package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func casbinModel(request, columns, roles, matcher string) string {
	if roles != "" {
		roles = "[role_definition]\ng = " + roles + "\n"
	}
	return fmt.Sprintf("[request_definition]\nr = %s\n[policy_definition]\np = %s\n%s[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = %s\n",
		request, columns, roles, matcher)
}

const (
	threeColumns = "sub, obj, act"
	sameTarget   = " && r.obj == p.obj && r.act == p.act"
	officePolicy = "# who may what\np, reader, wiki, read\np, writer, wiki, write\np, cy, café, open\n\ng, writer, reader\ng, ann, writer\ng, bo, reader\n"
)

var (
	aclModel     = casbinModel(threeColumns, threeColumns, "", "r.sub == p.sub"+sameTarget)
	rbacModel    = casbinModel(threeColumns, threeColumns, "_, _", "g(r.sub, p.sub)"+sameTarget)
	domainsModel = casbinModel("sub, dom, obj, act", "sub, dom, obj, act", "_, _, _", "g(r.sub, p.sub, r.dom) && r.dom == p.dom"+sameTarget)
)

func importCasbin(t testing.TB, db *testdb.DB, model, policy string, options ...importer.Option) (importer.Summary, error) {
	return importer.Casbin(t.Context(), db.DB, importer.CasbinSource{Model: strings.NewReader(model), Policy: strings.NewReader(policy)}, options...)
}

func TestCasbinRoles(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		migrated(t, db, "")
		dry, err := importCasbin(t, db, rbacModel, officePolicy, importer.DryRun())
		wantInSummary(t, dry, err, "roles: 2 added\npermissions: 6 added\nlinks: 3 added\nassignments: 5 added")
		wantStored(t, db, storedCounts, "1|0|0")

		var last importer.Progress
		summary, err := importCasbin(t, db, rbacModel, officePolicy, importer.WithProgress(func(p importer.Progress) { last = p }))
		if wantInSummary(t, summary, err, dry.String()); last != (importer.Progress{What: "assignments", Done: 5, Total: 5}) {
			t.Errorf("the last progress is %v", last)
		}
		wantHeld(t, db, "ann has wiki:read", "ann has wiki:write", "bo has wiki:read", "bo lacks wiki:write", "cy has café:open",
			"cy lacks wiki:open", "writer has wiki:read", "reader lacks wiki:write", "Ann lacks wiki:read", "stranger lacks wiki:read")

		summary, err = importCasbin(t, db, rbacModel, officePolicy)
		wantInSummary(t, summary, err, "roles: 0 added, 2 already there", "assignments: 0 added, 5 already there")
		wantStored(t, db, "SELECT COUNT(*) FROM rowperm_audit WHERE operation = 'import.casbin'", "1")
	})
}

func TestCasbinDomains(t *testing.T) {
	const policy = "p, boss, north, till, open\np, boss, south, safe, open\np, cy, south, till, open\ng, ann, boss, north\ng, bo, boss, south\n"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		migrated(t, db, "")
		// Assignments are written last.
		db.Run(t, "CREATE UNIQUE INDEX obstacle ON rowperm_assignments (org)")
		_, err := importCasbin(t, db, domainsModel, policy)
		must.Fail(t, err, rowperm.ErrDatabase)
		wantStored(t, db, storedCounts, "1|0|0")
		db.Run(t, map[bool]string{false: "DROP INDEX obstacle", true: "DROP INDEX obstacle ON rowperm_assignments"}[db.Dialect() == "mysql"])

		summary, err := importCasbin(t, db, domainsModel, policy)
		wantInSummary(t, summary, err, "organisations: 2 added", "roles: 2 added")
		wantHeld(t, db, "ann has till:open north", "ann lacks safe:open north", "ann lacks till:open south", "ann lacks till:open",
			"bo has safe:open south", "bo lacks till:open south", "cy has till:open south", "cy lacks till:open north")
		_, err = importCasbin(t, db, rbacModel, "g, ann, boss")
		must.Fail(t, err, rowperm.ErrConflict, "has its own role")
	})
}

func TestCasbinFindsUsers(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		migrated(t, db, testdb.Classic)
		summary, err := importCasbin(t, db, rbacModel,
			"p, sakila, a, x\np, staff, b, x\ng, xaprb, sakila\ng, 2, sakila\ng, 1, staff\ng, ghost, staff\ng, XAPRB, staff\ng, 02, staff\n")
		wantInSummary(t, summary, err, "assignments: 3 added, 3 skipped", `skipped: "02", "XAPRB", "ghost"`, `as they do in the source: "sakila"`)
		wantHeld(t, db, "2 has a:x", "3 has a:x", "2 lacks b:x", "1 has b:x", "1 lacks a:x")

		db.Run(t, "UPDATE t_user SET c_username = '1' WHERE c_uid = 3")
		_, err = importCasbin(t, db, aclModel, "p, 1, c, x")
		must.Fail(t, err, rowperm.ErrConflict, "it could mean user")
	})
}

func TestCasbinFilesAsPeopleSaveThem(t *testing.T) {
	for name, files := range map[string][2]string{
		"Windows":     {"\ufeff" + strings.ReplaceAll(rbacModel, "\n", "\r\n"), "\ufeff" + strings.ReplaceAll(officePolicy, "\n", "\r\n")},
		"padded":      {strings.ReplaceAll(rbacModel, " ", " \t "), strings.ReplaceAll(officePolicy, ",", "  ,\t")},
		"table dump":  {rbacModel, "ptype,v0,v1,v2,v3\n" + strings.ReplaceAll(officePolicy, "\n", ",,\n")},
		"quoted":      {rbacModel, strings.ReplaceAll(officePolicy, "wiki", `"wiki"`)},
		"twice":       {rbacModel, officePolicy + officePolicy},
		"other names": {casbinModel("u, thing, verb", "who, do, what", "_,_", "(p.do == r.verb) && \\\n g(r.u, p.who) && r.thing == p.what ; note"), "p, reader, read, wiki\np, writer, write, wiki\np, cy, open, café\ng, writer, reader\ng, ann, writer\ng, bo, reader"},
		"effects":     {casbinModel(threeColumns, threeColumns+", eft", "_,_", "g(r.sub, p.sub)"+sameTarget), "p, reader, wiki, read, allow\np, bo, wiki, write, deny\np, writer, wiki, write, allow\np, cy, café, open, allow\ng, writer, reader\ng, ann, writer\ng, bo, reader"},
	} {
		t.Run(name, func(t *testing.T) {
			db := migrated(t, testdb.SQLite(t), "")
			summary, err := importCasbin(t, db, files[0], files[1])
			wantInSummary(t, summary, err, "roles: 2 added\npermissions: 6 added\nlinks: 3 added\nassignments: 5 added")
			wantHeld(t, db, "ann has wiki:read", "bo lacks wiki:write", "cy has café:open")
		})
	}
}

func TestCasbinRefusals(t *testing.T) {
	db := migrated(t, testdb.SQLite(t), "")
	changed := func(old, text string) string { return strings.Replace(rbacModel, old, text, 1) }
	for model, want := range map[string]string{
		changed("r.obj == p.obj", "keyMatch(r.obj, p.obj)"):           `model:10: the matcher "g(r.sub, p.sub) && keyMatch(r.obj, p.obj)`,
		changed("p.act\n", `p.act || r.sub == "root"`):                `r.sub == \"root\"" is not supported`,
		changed(" && r.act == p.act", ""):                             "each field of the request",
		changed("g(r.sub, p.sub)", "g(p.sub, r.sub)"):                 "is not supported",
		changed("g(r.sub, p.sub)", "!g(r.sub, p.sub)"):                "is not supported",
		changed("_, _", "_, _, _"):                                    "does not fit the role definition",
		changed("_, _", "_, _, (_, _)"):                               "the role definition",
		changed("_, _", "_, _\ng2 = _, _"):                            `model:7: the definition "g2"`,
		changed("p = sub", "p = priority, sub"):                       `"priority"`,
		changed("some(where (p.eft == allow))", "priority(p.eft)"):    `model:8: the effect "priority(p.eft)"`,
		changed("allow))", "allow)) && !some(where (p.eft == deny))"): "the effect",
		changed("[matchers]", "[matcher]"):                            "under [matchers]",
		officePolicy:                                                  "is this the model file?",
		"":                                                            "does not define r",
	} {
		_, err := importCasbin(t, db, model, officePolicy)
		must.Fail(t, err, rowperm.ErrInvalid, want)
	}
	for line, want := range map[string]string{
		"p, a, b":             "the model gives a p line 3 values (sub, obj, act), and this one has 2",
		"g, a, b, c":          "the model gives a g line 2 values",
		"p, , b, c":           "value 1 is empty",
		"p2, a, b, c":         `a line starts with p or g, not "p2"`,
		"p;a;b;c":             "the values must be separated by commas",
		`p, "a, b, c`:         "column",
		"p, caf\xe9, b, c":    "the byte 0xe9",
		"g, a, rowperm.admin": `"rowperm.admin": the name is rowperm's own`,
	} {
		_, err := importCasbin(t, db, rbacModel, "p, ok, ok, ok\n"+line)
		must.Fail(t, err, rowperm.ErrInvalid, "policy:2: "+want)
	}
	for _, policy := range []string{"p, ann, a:b, c\np, bo, a, b:c", "p, ann, a, b\ng, bo, a:b"} {
		_, err := importCasbin(t, db, rbacModel, policy)
		must.Fail(t, err, rowperm.ErrConflict, "of line 1")
	}
	wantStored(t, db, storedCounts, "1|0|0")
}

func TestCasbinChains(t *testing.T) {
	chain := func(links int) string {
		policy := fmt.Sprintf("p, r%d, door, open\n", links)
		for i := range links {
			policy += fmt.Sprintf("g, r%d, r%d\n", i, i+1)
		}
		return policy
	}
	db := migrated(t, testdb.SQLite(t), "")
	for policy, warns := range map[string]bool{chain(10): false, chain(11): true, chain(11) + "g, r0, r2": false, chain(11) + "g, r11, r0": true} {
		summary, err := importCasbin(t, db, rbacModel, policy, importer.DryRun())
		if err != nil || strings.Contains(summary.String(), "depth of 10") != warns {
			t.Errorf("%s\ngave %v and\n%s", policy, err, summary)
		}
	}
	summary, err := importCasbin(t, db, rbacModel, "g, a, b\ng, b, c\ng, c, a\ng, c, c\ng, c, d\ng, ann, b\np, a, x, 1\np, c, x, 2\np, d, x, 3")
	wantInSummary(t, summary, err, "in a cycle")
	wantHeld(t, db, "ann has x:1", "ann has x:2", "ann has x:3", "a has x:2", "c has x:1", "d lacks x:1")
}

func TestCasbinWarnsOfLinesThatMislead(t *testing.T) {
	db := migrated(t, testdb.SQLite(t), "")
	summary, err := importCasbin(t, db, aclModel, `p, ann , a, x
p, bo, *, x
p, cy, a, x # for now
p, jose`+"\u0301"+`, a, x
p, "di,a", b, x
p, di, "a,b", x`)
	wantInSummary(t, summary, err, "inside quotes, on these lines: 1\n", "this model, on these lines: 2\n", "as in Casbin, on these lines: 3, 4\n",
		"no effect in Casbin with this model: 6")
	wantHeld(t, db, "ann has a:x", "bo lacks a:x", "cy lacks a:x", "di,a has b:x")
}

func TestCasbinOnlyNamed(t *testing.T) {
	source := importer.CasbinSource{Model: strings.NewReader(rbacModel), Policy: strings.NewReader(officePolicy), OnlyNamed: true}
	summary, err := importer.Casbin(t.Context(), migrated(t, testdb.SQLite(t), "").DB, source)
	wantInSummary(t, summary, err, "permissions: 3 added")
}

func BenchmarkCasbin(b *testing.B) {
	const roles, users = 10_000, 100_000
	var policy strings.Builder
	for i := range roles {
		fmt.Fprintf(&policy, "p, role%d, object%d, read\ng, role%d, role%d\n", i, i, i, i/10)
	}
	for i := range users {
		fmt.Fprintf(&policy, "g, user%d, role%d\n", i, i%roles)
	}
	for _, driver := range testdb.Engines() {
		b.Run(driver.Name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				db := migrated(b, driver.New(b), "")
				b.StartTimer()
				if _, err := importCasbin(b, db, rbacModel, policy.String()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
