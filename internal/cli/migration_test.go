package cli

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// TestRepairAfterAMigrationKeepsEveryAnswer migrates random tables, repairs each by one of three routes, and
// runs whatever advice is printed. Every kind of migration occurs in each round; ROWPERM_TEST_SEEDS sets the rounds.
func TestRepairAfterAMigrationKeepsEveryAnswer(t *testing.T) {
	t.Parallel()
	rounds, _ := strconv.Atoi(os.Getenv("ROWPERM_TEST_SEEDS"))
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := shell{t, db.URL}
		db.Script(t, `CREATE TABLE people (id INTEGER PRIMARY KEY, login VARCHAR(20), teams BIGINT, dept INTEGER);
			INSERT INTO people VALUES (1, 'boss', 0, 1), (2, 'ann', 4, 1), (3, 'bo', 6, 2), (4, 'cy', 8, 2)`)
		for _, line := range []string{
			"migrate", "users people --username login --memberships teams --attributes dept", "org create acme", "org create globex",
			"rule define at_desk column_is_attribute --column desk --attribute dept", "role create clerk --rule at_desk", "role assign cy clerk",
		} {
			s.ok(line)
		}
		users, perRound := "people", len(migrations)
		if db.Dialect() == sqldb.SQLite {
			perRound *= len(routes)
		}
		for n := range max(rounds, 1) * perRound {
			kind, route := migrations[n%len(migrations)], routes[(n+n/len(migrations))%len(routes)]
			passed := t.Run(fmt.Sprintf("%d %s by %s", n, kind.name, route), func(t *testing.T) {
				w := &migratedWorld{shell: shell{t, db.URL}, db: db, random: rand.New(rand.NewPCG(13, uint64(n))), table: fmt.Sprint("t", n), users: users}
				w.build()
				before := w.answers()
				if route == "apply" {
					w.policy = w.ok("export")
				}
				kind.run(w)
				w.repair(route)
				for i, after := range w.answers() {
					if after != before[i] {
						t.Fatalf("before: %safter: %s", before[i], after)
					}
				}
				w.finish()
				users = w.users
			})
			if !passed {
				return
			}
		}
	})
}

func TestSetUpKeepsWhatItIsNotTold(t *testing.T) {
	db := testdb.SQLite(t)
	s := shell{t, db.URL}
	db.Script(t, "CREATE TABLE notes (id INTEGER PRIMARY KEY, author_id INTEGER); CREATE TABLE logs (id INTEGER PRIMARY KEY); INSERT INTO logs VALUES (1)")
	s.ok("migrate")
	const policy = "version: 1\ntables:\n  logs: {defaults: {owner: none}}\n  notes: {columns: {owner: author_id}, actions: [read]}\n"
	s.ok("apply " + s.file("policy.yaml", policy))
	s.ok("export", "owner: none")
	if owners := db.Strings(t, "SELECT c_owner FROM logs"); owners[0] != "NULL" {
		t.Errorf("the row belongs to %v", owners)
	}
	s.expect(exitError, "plan "+s.file("typo.yaml", strings.Replace(policy, "author_id", "autor_id", 1)), "typo.yaml:4", "did you mean author_id?")

	// Another spelling of the name is no first call, which would add the usual actions.
	if added := s.ok("protect main.NOTES --action pin"); strings.Contains(added, "delete") {
		t.Errorf("it did more than it was told:\n%s", added)
	}

	db.Run(t, "ALTER TABLE notes RENAME TO memos")
	s.expect(exitError, "plan --prune "+s.file("empty.yaml", "version: 1"), "rowperm rename notes memos")
	s.ok("unprotect notes --force", "forget notes")
}

var routes = []string{"protect", "apply", "doctor"}

var migrations = []struct {
	name string
	run  func(*migratedWorld)
}{
	{"rename an access column", func(w *migratedWorld) { w.renameColumn(w.anyOf(w.access()...), "renamed") }},
	{"rename every access column", func(w *migratedWorld) {
		for _, name := range w.access() {
			w.renameColumn(name, name+"_new")
		}
	}},
	{"exchange two names", func(w *migratedWorld) {
		a, b := w.anyOf("author", "c_group"), w.anyOf("c_unixperms", "editor")
		w.renameColumn(a, "spare")
		w.renameColumn(b, a)
		w.renameColumn("spare", b)
	}},
	{"give an old name to a new column", func(w *migratedWorld) {
		name := w.anyOf("author", "c_group", "c_unixperms", "c_status")
		w.renameColumn(name, "former")
		w.alter("ADD COLUMN " + name + " BIGINT DEFAULT 7")
	}},
	{"add and drop ordinary columns", func(w *migratedWorld) { w.alter("DROP COLUMN editor"); w.alter("ADD COLUMN views INTEGER") }},
	{"rebuild an access column", func(w *migratedWorld) {
		name := w.anyOf("author", "c_group", "c_unixperms", "c_status")
		if w.db.Dialect() == sqldb.SQLite {
			for _, index := range w.db.Strings(w, "SELECT name FROM sqlite_master WHERE type = 'index' AND tbl_name = ? AND instr(sql, ?)", w.table, name) {
				w.db.Run(w, "DROP INDEX "+index)
			}
		}
		w.alter("ADD COLUMN copied BIGINT")
		w.db.Run(w, "UPDATE "+w.table+" SET copied = "+name)
		w.alter("DROP COLUMN " + name)
		w.alter("RENAME COLUMN copied TO " + name)
	}},
	{"retype an ID", func(w *migratedWorld) { w.retyped = w.anyOf("id", "id", "author"); w.rebuild(w.table) }},
	{"retype the key in place", func(w *migratedWorld) {
		switch w.db.Dialect() {
		case sqldb.Postgres:
			w.db.Run(w, "DROP TRIGGER "+w.db.Strings(w, "SELECT tgname FROM pg_trigger WHERE tgname LIKE 'rowperm_"+w.table+"_%update%'")[0]+" ON "+w.table)
			w.alter("ALTER COLUMN id TYPE text")
		case sqldb.MySQL:
			w.alter("MODIFY id VARCHAR(20)")
		default:
			w.retyped = "id"
			w.rebuild(w.table)
		}
	}},
	{"rebuild the table", func(w *migratedWorld) { w.rebuild(w.table) }},
	{"copy the table to a new name", func(w *migratedWorld) { w.rebuild(w.table + "_copy") }},
	{"rename the table", func(w *migratedWorld) { w.renameTable(&w.table) }},
	{"rename the table and a column", func(w *migratedWorld) { w.renameTable(&w.table); w.renameColumn(w.anyOf(w.access()...), "renamed") }},
	{"give the table's name to another", func(w *migratedWorld) {
		old := w.table
		w.renameTable(&w.table)
		w.db.Run(w, "CREATE TABLE "+old+" AS SELECT * FROM "+w.table+" WHERE id = 1")
	}},
	{"rename the users table", func(w *migratedWorld) { w.renameTable(&w.users) }},
}

// migratedWorld is one protected table with random rows and grants.
type migratedWorld struct {
	shell
	db           *testdb.DB
	random       *rand.Rand
	table, users string
	tenant       bool
	retyped      string
	// policy is the file from before the migration, and edits are the new names that the migration's author knows.
	policy string
	edits  [][2]string
}

var rowKeys = []string{"1", "2", "3", "4", "5", "6"}

func (w *migratedWorld) anyOf(choices ...string) string { return choices[w.random.IntN(len(choices))] }

func (w *migratedWorld) access() []string {
	columns := []string{"id", "author", "c_group", "c_unixperms", "c_status"}
	if w.tenant {
		columns = append(columns, "team")
	}
	return columns
}

// build and finish use the test's own connections, since each command opens a new one.
func (w *migratedWorld) build() {
	w.db.Run(w, "CREATE TABLE "+w.table+" (id INTEGER PRIMARY KEY, editor BIGINT, desk INTEGER, team VARCHAR(20), author BIGINT)")
	table := schema.Table{
		Name: w.table, Columns: schema.Columns{Owner: "author"}, Guests: w.random.IntN(2) == 1,
		Actions: append(schema.DefaultActions(), schema.Action{Name: "publish", Statuses: rowperm.StatusInactive, To: new(rowperm.StatusActive)}),
	}
	if w.tenant = w.random.IntN(3) > 0; w.tenant {
		table.Columns.Org = "team"
	}
	must.OK(w, must.Err(schema.Protect(w.Context(), w.db.DB, table)))
	clerk := "role:" + w.db.Strings(w, "SELECT id FROM rowperm_items WHERE name = 'clerk'")[0]
	w.db.Run(w, fmt.Sprintf("INSERT INTO rowperm_table_grants (table_name, subject, action, effect) VALUES "+
		"('%[1]s', '%[2]s', 'read', 'allow'), ('%[1]s', '%[2]s', 'publish', 'allow'), ('%[1]s', '%[3]s', '%[4]s', 'deny')",
		w.table, clerk, w.anyOf("user:2", "user:3"), w.anyOf("write", "delete")))
	var script strings.Builder
	for _, key := range rowKeys {
		org := w.anyOf("acme", "globex")
		fmt.Fprintf(&script, "INSERT INTO %s (id, editor, desk, team, author, c_group, c_unixperms, c_status) VALUES (%s, %d, %d, '%s', %d, %s, %d, %s);", w.table, key,
			1+w.random.IntN(4), 1+w.random.IntN(2), org, 2+w.random.IntN(3), w.anyOf("2", "4", "8"), w.random.IntN(512)&^0o003, w.anyOf("2", "4"))
		fmt.Fprintf(&script, "INSERT INTO rowperm_row_grants (table_name, key_int, org, action, subject, effect) VALUES ('%s', %s, '%s', '%s', '%s', '%s');",
			w.table, key, choose(w.tenant, org, ""), w.anyOf("read", "write"), w.anyOf("user:2", "user:3", "group:4", "other"), w.anyOf("allow", "deny"))
	}
	w.db.Script(w, script.String())
}

func (w *migratedWorld) answers() (lines []string) {
	engine, err := perms.Open(w.Context(), w.db.DB)
	must.OK(w, err)
	for _, org := range []string{"acme", "globex"} {
		users, err := perms.Users(w.Context(), engine, []int{1, 2, 3, 4}, perms.InOrg(org))
		guest, guestErr := engine.Guest(w.Context(), perms.InOrg(org))
		must.OK(w, err, guestErr)
		for _, user := range append(users, guest) {
			for _, action := range []string{"read", "write", "delete", "publish"} {
				allowed, err := perms.CanEach(w.Context(), user, action, w.table, rowKeys)
				must.OK(w, err)
				lines = append(lines, fmt.Sprintln(user.Username(), org, action, allowed))
			}
		}
	}
	return lines
}

func (w *migratedWorld) alter(action string) { w.db.Run(w, "ALTER TABLE "+w.table+" "+action) }

func (w *migratedWorld) renameColumn(from, to string) {
	w.alter("RENAME COLUMN " + from + " TO " + to)
	w.edits = append(w.edits, [2]string{from, to})
}

func (w *migratedWorld) renameTable(name *string) {
	w.db.Run(w, "ALTER TABLE "+*name+" RENAME TO "+*name+"x")
	w.edits = append(w.edits, [2]string{*name, *name + "x"})
	*name += "x"
}

// rebuild copies the table, in another order of columns, as an ORM or an online schema change does.
func (w *migratedWorld) rebuild(name string) {
	columns := []string{"id", "editor", "desk", "team", "author", "c_group", "c_unixperms", "c_status"}
	w.random.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	var typed []string
	for _, column := range columns {
		typed = append(typed, column+choose(column == "team" || column == w.retyped, " VARCHAR(20)", " BIGINT"))
	}
	w.db.Script(w, fmt.Sprintf("CREATE TABLE rebuilt (%s, PRIMARY KEY (id)); INSERT INTO rebuilt SELECT %s FROM %s; DROP TABLE %[3]s; ALTER TABLE rebuilt RENAME TO %s",
		strings.Join(typed, ", "), strings.Join(columns, ", "), w.table, name))
	w.edits, w.table = append(w.edits, [2]string{w.table, name}), name
}

var advised = regexp.MustCompile("(?:fix: |`)rowperm ((?:protect|unprotect|rename|users|migrate)[^`;,\\n]*)")

// follow runs a command, and then the commands that its refusal or its warnings advise. It reports whether there were none.
func (w *migratedWorld) follow(line string, depth int) bool {
	r := w.run(line)
	w.Logf("rowperm %s\n%s", line, r.err)
	advice := advised.FindStringSubmatch(r.err)
	if advice == nil && r.code != exitYes || depth > 3 {
		w.Fatalf("there is no way out of: rowperm %s", line)
	}
	if advice != nil {
		w.follow(advice[1], depth+1)
	}
	return advice == nil
}

func (w *migratedWorld) repair(route string) {
	switch route {
	case "protect":
		// The application's start, with the names that it had and then with the new ones.
		for _, edit := range w.edits {
			if edit[1] == w.users || edit[1] == w.table {
				w.follow(choose(edit[1] == w.users, "users ", "protect ")+edit[w.random.IntN(2)], 0)
			}
		}
		w.follow("protect "+w.table, 0)
	case "apply":
		w.repairByPolicy()
	default:
		w.repairByDoctor()
	}
}

// repairByPolicy applies the file with the new names, perhaps after trying the old one.
func (w *migratedWorld) repairByPolicy() {
	if w.random.IntN(2) == 0 && w.follow("apply --prune "+w.file("old.yaml", w.policy), 0) {
		return
	}
	head, tables, _ := strings.Cut(w.policy, "\ntables:")
	for _, edit := range w.edits {
		head = strings.Replace(head, "table: "+edit[0], "table: "+edit[1], 1)
		tables = regexp.MustCompile(`([ {])`+edit[0]+`(:\n|[,}\n])`).ReplaceAllString(tables, "${1}"+edit[1]+"$2")
	}
	w.policy = head + "\ntables:" + tables
	if line := "apply --prune " + w.file("new.yaml", w.policy); !w.follow(line, 0) {
		w.ok(line)
	}
}

func (w *migratedWorld) repairByDoctor() {
	for range 4 {
		var findings []doctor.Finding
		r := w.run("doctor --json")
		if err := json.Unmarshal([]byte(r.out), &findings); err != nil {
			w.Fatalf("doctor: %v %s", err, r.err)
		}
		at := slices.IndexFunc(findings, func(f doctor.Finding) bool { return f.Severity != doctor.Info && advised.MatchString(f.String()) })
		if at < 0 {
			if slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Severity == doctor.Error }) {
				w.Fatalf("doctor has no command for %v", findings)
			}
			return
		}
		w.follow(advised.FindStringSubmatch(findings[at].String())[1], 0)
	}
	w.Fatal("doctor's advice does not end")
}

// finish checks that the repair is complete and the triggers work, and makes room for the next table.
func (w *migratedWorld) finish() {
	table, tableErr := schema.Protect(w.Context(), w.db.DB, schema.Table{Name: w.table})
	users, usersErr := schema.RegisterUsers(w.Context(), w.db.DB, schema.Users{Table: w.users})
	must.OK(w, tableErr, usersErr)
	if left := slices.Concat(table.Changes, users.Changes); len(left) > 0 {
		w.Errorf("the repair did not %v", left)
	}
	w.db.Run(w, "DELETE FROM "+w.table)
	if left := w.db.Strings(w, "SELECT table_name FROM rowperm_row_grants"); len(left) > 0 {
		w.Errorf("grants on %v outlived their rows", left)
	}
	must.OK(w, must.Err(schema.Unprotect(w.Context(), w.db.DB, w.table)))
	w.db.Script(w, "DROP TABLE "+w.table+"; DROP TABLE IF EXISTS "+strings.TrimSuffix(w.table, "x"))
}
