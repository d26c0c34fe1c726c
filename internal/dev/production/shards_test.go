package production

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

const (
	dealColumns = `(c_org text NOT NULL, c_uid bigint NOT NULL, c_owner bigint NOT NULL DEFAULT 1, c_group bigint NOT NULL DEFAULT 1,
		c_unixperms integer NOT NULL DEFAULT 448, c_status bigint NOT NULL DEFAULT 0, title text, assignee bigint`
	// In each organisation user 2 owns the deals 1000 and 2000, and user 1 the rest.
	dealRows = `INSERT INTO deals (c_org, c_uid, c_owner) SELECT '%s', n, CASE n %% 1000 WHEN 0 THEN 2 ELSE 1 END FROM generate_series(1, 2000) n;
		ANALYZE deals`
	dealPage = "SELECT c_uid FROM deals ORDER BY c_uid LIMIT 50"
)

var orgs = []string{"acme", "bolt"}

func TestPartitions(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Script(t, "CREATE TABLE deals "+dealColumns+", PRIMARY KEY (c_org, c_uid)) PARTITION BY LIST (c_org)")
	for _, org := range orgs {
		db.Script(t, fmt.Sprintf("CREATE TABLE deals_%s PARTITION OF deals FOR VALUES IN ('%[1]s');", org)+fmt.Sprintf(dealRows, org))
	}
	d := openDeals(t, db)
	d.wantOnlyAcmeRead(t, dealPage, "SELECT count(*) FROM deals", "SELECT title FROM deals WHERE c_uid = 7", "UPDATE deals SET title = 'x'")
	d.wantOrdinaryUse(t)

	// A row that moves to another partition leaves its grants behind.
	must.OK(t, perms.Grant(t.Context(), d.root, readOf("deals", 9, 2), readOf("deals", 10, 2)))
	db.Script(t, "UPDATE deals SET c_org = 'bolt', c_uid = 9000 WHERE c_org = 'acme' AND c_uid = 9")
	wantRows(t, db, "SELECT org, key_int FROM rowperm_row_grants", "acme|10")
	db.Script(t, "TRUNCATE deals_acme")
	wantRows(t, db, "SELECT org, key_int FROM rowperm_row_grants", "")
}

func TestShards(t *testing.T) {
	t.Parallel()
	db, ctx := testdb.Connect(t, startPostgres(t).URL()), t.Context()
	db.Script(t, "CREATE EXTENSION postgres_fdw; CREATE TABLE deals "+dealColumns+") PARTITION BY LIST (c_org)")
	shards := map[string]*testdb.DB{}
	var stopBolt func() error
	for _, org := range orgs {
		pg := startPostgres(t)
		shard := testdb.Connect(t, pg.URL())
		shard.Script(t, "CREATE TABLE deals "+dealColumns+", PRIMARY KEY (c_org, c_uid));"+fmt.Sprintf(dealRows, org))
		// On a shard this serves only to make the indexes and statistics.
		must.OK(t, schema.Migrate(ctx, shard.DB))
		must.Value(schema.Protect(ctx, shard.DB, schema.Table{Name: "deals"}))
		db.Script(t, fmt.Sprintf(`CREATE SERVER %s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '%d', dbname 'postgres');
			CREATE USER MAPPING FOR CURRENT_USER SERVER %[1]s OPTIONS (user 'postgres');
			CREATE FOREIGN TABLE deals_%[1]s PARTITION OF deals FOR VALUES IN ('%[1]s') SERVER %[1]s OPTIONS (table_name 'deals')`, org, pg.Port()))
		shards[org], stopBolt = shard, pg.Stop
	}
	db.Script(t, "ANALYZE deals")
	d := openDeals(t, db)
	d.wantOnlyAcmeRead(t, "SELECT title FROM deals WHERE c_uid = 7")
	for _, statement := range []string{
		dealPage, "SELECT count(*) FROM deals", "SELECT title, max(c_uid) FROM deals GROUP BY title", "UPDATE deals SET title = 'x'",
	} {
		d.wantOnlyAcmeRead(t, statement)
		d.wantFilterOnShard(t, statement)
	}
	d.wantOrdinaryUse(t)

	// The coordinator's triggers do not see what is done on a shard itself.
	must.OK(t, perms.Grant(ctx, d.root, readOf("deals", 9, 2)))
	shards["acme"].Script(t, "DELETE FROM deals WHERE c_uid = 9")
	wantRows(t, db, "SELECT org, key_int FROM rowperm_row_grants", "acme|9")
	findings := must.Value(doctor.Run(ctx, db.DB))
	if !slices.ContainsFunc(findings, func(f doctor.Finding) bool { return strings.Contains(f.Check, "orphan") }) {
		t.Errorf("the grant that outlived its row is not among %v", findings)
	}

	d.wantRulesOnShard(t)

	inBolt := must.Value(d.engine.User(ctx, 2, perms.InOrg("bolt")))
	must.OK(t, stopBolt())
	wantListed(t, d.user, "deals", 1000, 2000, 5000)
	if allowed, err := perms.CanContext(ctx, inBolt, "read", "deals", 1000); allowed || !errors.Is(err, rowperm.ErrDatabase) {
		t.Errorf("with its shard down: got %t, error %v", allowed, err)
	}
}

// deals is a table split by organisation, with root and user 2 in acme. Deal 7 is shared with that user.
type deals struct {
	*testdb.DB
	engine     *perms.Engine
	root, user *perms.User
}

func openDeals(t *testing.T, db *testdb.DB) deals {
	t.Helper()
	ctx := t.Context()
	engine, root := openNotes(t, db)
	must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "deals"}))
	must.OK(t, rbac.CreateOrg(ctx, root, rbac.Org{Name: "acme"}, rbac.Org{Name: "bolt"}))
	root = must.Value(root.Reload(ctx, perms.InOrg("acme")))
	must.OK(t, perms.Grant(ctx, root, readOf("deals", 7, 2), perms.Privilege{To: perms.ToOther(), Action: "create", On: perms.Table("deals")}))
	return deals{db, engine, root, must.Value(engine.User(ctx, 2, perms.InOrg("acme")))}
}

// plan runs a guarded statement under EXPLAIN ANALYZE, and undoes it.
func (d deals) plan(t *testing.T, statement string) (lines []string) {
	t.Helper()
	sql, args, err := query.Raw(d.user, statement).ToSql()
	must.OK(t, err)
	tx := must.Value(d.SQL.BeginTx(t.Context(), nil))
	defer tx.Rollback()
	rows := must.Value(tx.QueryContext(t.Context(), "EXPLAIN (ANALYZE, VERBOSE, COSTS OFF, TIMING OFF) "+sql, args...))
	defer rows.Close()
	for rows.Next() {
		lines = append(lines, "")
		must.OK(t, rows.Scan(&lines[len(lines)-1]))
	}
	must.OK(t, rows.Err())
	return lines
}

func (d deals) wantOnlyAcmeRead(t *testing.T, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		plan := d.plan(t, statement)
		scans := func(partition string) bool {
			return slices.ContainsFunc(plan, func(line string) bool {
				return strings.Contains(line, " on public."+partition) && strings.Contains(line, "(actual ")
			})
		}
		if !scans("deals_acme") || scans("deals_bolt") {
			t.Errorf("%s should read one partition:\n%s", statement, strings.Join(plan, "\n"))
		}
	}
}

// wantFilterOnShard checks that the shard tests the mode bits, and sends only rows that the user may read.
func (d deals) wantFilterOnShard(t *testing.T, statement string) {
	t.Helper()
	plan, sent, pushed := d.plan(t, statement), 0, false
	for _, line := range plan {
		var rows, loops float64
		if _, actual, ran := strings.Cut(line, "(actual rows="); ran && strings.Contains(line, "Foreign Scan") {
			must.Value(fmt.Sscanf(actual, "%g loops=%g", &rows, &loops))
		}
		if _, removed, found := strings.Cut(line, "Rows Removed by Filter: "); found {
			must.Value(fmt.Sscan(removed, &rows))
			loops = 1
		}
		sent += int(rows * loops)
		pushed = pushed || strings.Contains(line, "Remote SQL") && strings.Contains(line, "c_unixperms & ")
	}
	if !pushed || sent > 10 {
		t.Errorf("%s: the shard handed over %d rows:\n%s", statement, sent, strings.Join(plan, "\n"))
	}
}

// wantRulesOnShard gives user 3 two roles, whose rules compare a column with the user and with a list.
func (d deals) wantRulesOnShard(t *testing.T) {
	t.Helper()
	ctx := t.Context()
	must.OK(t, rbac.Create(ctx, d.root, rbac.Item{Name: "title_open", Kind: rbac.KindPermission, ValuePrefix: "title_"}))
	must.OK(t, rbac.Assign(ctx, d.root, perms.ToUser(3), "title_open"))
	for _, rule := range []rbac.Rule{rbac.ColumnIsUser("assigned", "assignee"), rbac.ColumnInValues("titled", "title", "title_")} {
		must.OK(t, rbac.DefineRule(ctx, d.root, rule))
		must.OK(t, rbac.Create(ctx, d.root, rbac.Item{Name: rule.Name, Kind: rbac.KindRole, Rule: rule.Name}))
		must.OK(t, rbac.Allow(ctx, d.root, rule.Name, "deals", rbac.MayView))
		must.OK(t, rbac.Assign(ctx, d.root, perms.ToUser(3), rule.Name))
	}
	d.Script(t, "UPDATE deals SET assignee = 3 WHERE c_uid = 11; UPDATE deals SET title = 'open' WHERE c_uid = 12")
	d.user = must.Value(d.engine.User(ctx, 3, perms.InOrg("acme")))
	wantListed(t, d.user, "deals", 11, 12, 5000)
	d.wantFilterOnShard(t, dealPage)
}

// wantOrdinaryUse leaves user 2 with the deals 1000, 2000 and 5000, and no object grants.
func (d deals) wantOrdinaryUse(t *testing.T) {
	t.Helper()
	ctx := t.Context()
	wantListed(t, d.user, "deals", 7, 1000, 2000)
	wantListed(t, must.Value(d.engine.User(ctx, 2, perms.InOrg("bolt"))), "deals", 1000, 2000)
	if got := must.Value(perms.CanEach(ctx, d.user, "read", "deals", []int{7, 8, 1000})); !slices.Equal(got, []bool{true, false, true}) {
		t.Errorf("the checks give %v", got)
	}
	must.Value(query.Raw(d.user, "INSERT INTO deals (c_uid, title) VALUES (5000, 'new')").Exec(ctx))
	if changed := must.Value(query.Raw(d.user, "UPDATE deals SET title = 'changed'").Exec(ctx)); changed != 3 {
		t.Errorf("%d rows were changed", changed)
	}
	must.OK(t, perms.Chmod(ctx, d.user, "deals", 5000, 0o704))
	wantRows(t, d.DB, "SELECT c_org, c_owner, c_unixperms, title FROM deals WHERE c_uid = 5000", "acme|2|452|changed")
	must.OK(t, query.Delete(ctx, d.root, "deals", 7))
	wantRows(t, d.DB, "SELECT key_int FROM rowperm_row_grants", "")
}
