package schema_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/preset"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestPostgres(t *testing.T) {
	db := testdb.Postgres(t)
	preset.Migrated(t, db, testdb.Classic)
	for name, test := range map[string]func(*testing.T, *testdb.DB){
		"partitions": testPartitions, "foreign table": testForeignTable, "inexact keys": testInexactKeys,
		"notifications": testNotifications, "revision in a transaction": testRevisionInTransaction, "plain role": testPlainRole,
		"many changes": testManyChangesStayLinear,
	} {
		t.Run(name, func(t *testing.T) { test(t, db) })
	}
}

func testPartitions(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE parts (id integer, year integer, PRIMARY KEY (id, year)) PARTITION BY LIST (year);
		CREATE TABLE parts_1 PARTITION OF parts FOR VALUES IN (1); CREATE TABLE parts_2 PARTITION OF parts FOR VALUES IN (2);
		INSERT INTO parts SELECT i, 1 FROM generate_series(1, 40000) i`)
	if report := protect(t, db, schema.Table{Name: "parts", Columns: schema.Columns{Key: "id"}}); !warns(report, "no constraint keeps") {
		t.Errorf("the warnings are %v", report.Warnings)
	}
	wantSettled(t, db, schema.Table{Name: "parts"})
	wantRows(t, db, "SELECT COUNT(DISTINCT n) FROM (SELECT COUNT(*) n FROM pg_indexes WHERE tablename LIKE 'parts%' GROUP BY tablename) counts", "1")
	share(t, db, "parts", "", 1, 2, 3, 4, 5)
	db.Script(t, `UPDATE parts SET year = 2 WHERE id = 1; UPDATE parts SET year = 2, id = -2 WHERE id = 2;
		UPDATE parts SET id = -3 WHERE id = 3; DELETE FROM parts_1 WHERE id = 4`)
	wantShared(t, db, "parts", "-3", "-2", "1", "5")
	db.Run(t, "TRUNCATE parts_2")
	wantShared(t, db, "parts", "-3", "5")
	db.Script(t, "TRUNCATE parts; DROP TABLE parts_2")
	wantShared(t, db, "parts")
	must.OK(t, must.Err(schema.Unprotect(t.Context(), db.DB, "parts")))
	wantRows(t, db, "SELECT proname FROM pg_proc WHERE proname LIKE 'rowperm_parts%'")
}

// testForeignTable reads the test's own database through postgres_fdw.
func testForeignTable(t *testing.T, db *testdb.DB) {
	if _, err := db.Exec(t.Context(), "CREATE EXTENSION postgres_fdw"); err != nil {
		t.Skip(err)
	}
	const columns = "(c_uid integer, c_org text, c_owner bigint, c_group bigint, c_unixperms integer, c_status bigint)"
	db.Script(t, `DO $$ BEGIN EXECUTE format('CREATE SERVER own FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %L, port %L, dbname %L)',
			'127.0.0.1', current_setting('port'), current_database());
			EXECUTE format('CREATE USER MAPPING FOR CURRENT_USER SERVER own OPTIONS (user %L)', current_user); END $$;
		CREATE TABLE stored `+columns+`; INSERT INTO stored VALUES (1, 'a'), (2, 'a'), (3, 'a');
		CREATE FOREIGN TABLE remote `+columns+` SERVER own OPTIONS (table_name 'stored');
		CREATE FOREIGN TABLE bare (c_uid integer) SERVER own OPTIONS (table_name 'stored');
		CREATE TABLE sharded `+columns+` PARTITION BY LIST (c_org);
		CREATE TABLE near PARTITION OF sharded FOR VALUES IN ('b');
		CREATE FOREIGN TABLE far PARTITION OF sharded FOR VALUES IN ('a') SERVER own OPTIONS (table_name 'stored')`)
	if _, err := db.Exec(t.Context(), "SELECT FROM remote"); err != nil {
		t.Skip("the server cannot reach itself without a password: ", err)
	}
	_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "bare"})
	must.Fail(t, err, rowperm.ErrInvalid, "stored elsewhere")
	for key, name := range []string{"remote", "sharded"} {
		protect(t, db, schema.Table{Name: name})
		wantSettled(t, db, schema.Table{Name: name})
		share(t, db, name, "a", key+1, 3)
		db.Run(t, "DELETE FROM "+name+" WHERE c_uid = ?", key+1)
		wantShared(t, db, name, "3")
	}
}

func testInexactKeys(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE DOMAIN code AS varchar(9);
		CREATE TABLE keys (padded char(5) UNIQUE, later integer UNIQUE DEFERRABLE, partial integer, fine code UNIQUE);
		CREATE UNIQUE INDEX ON keys (partial) WHERE partial > 0`)
	refusals := map[string]string{"padded": "compared exactly", "later": "not unique", "partial": "not unique"}
	if _, err := db.Exec(t.Context(), "CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"); err == nil {
		db.Run(t, "ALTER TABLE keys ADD COLUMN loose text COLLATE caseless UNIQUE")
		refusals["loose"] = "nondeterministic"
	}
	for key, message := range refusals {
		_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "keys", Columns: schema.Columns{Key: key}})
		must.Fail(t, err, rowperm.ErrInvalid, message)
	}
	protect(t, db, schema.Table{Name: "KEYS", Columns: schema.Columns{Key: "fine"}})
}

func testNotifications(t *testing.T, db *testdb.DB) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	conn, err := db.Another(t).Pool.Acquire(ctx)
	must.OK(t, err)
	defer conn.Release()
	must.OK(t, must.Err(conn.Exec(ctx, "LISTEN rowperm")))
	for _, step := range [][2]string{
		{"INSERT INTO rowperm_assignments (subject, item_id) VALUES ('user:2', 1)", "user:2"},
		{"UPDATE rowperm_assignments SET subject = 'user:3'", "user:2 user:3"},
		{"TRUNCATE rowperm_assignments", "user:3"},
		{"INSERT INTO rowperm_members VALUES ('2', 4294967296)", "user:2"},
		{"INSERT INTO rowperm_bans (user_id) SELECT i FROM generate_series(100, 300) i", "*"},
		{"DELETE FROM rowperm_bans WHERE user_id = '100'", "user:100"},
		{"UPDATE t_user SET c_status = 4", ""},
		{"UPDATE t_user SET c_group_memberships = 2 WHERE c_uid = 3", "user:3"},
		{"DELETE FROM t_user WHERE c_uid = 3", "user:3"},
		{"UPDATE rowperm_groups SET name = 'staff' WHERE id = 2", "*"},
		{"UPDATE rowperm_items SET label = 'x'", "*"},
		{"INSERT INTO rowperm_orgs (name) VALUES ('heard')", "org:heard"},
		{"INSERT INTO rowperm_items (org, name, kind) VALUES ('heard', 'x', 'role')", "org:heard"},
		{"DELETE FROM rowperm_orgs WHERE name = 'heard'", "org:heard"},
		{"UPDATE rowperm_settings SET value = 'x' WHERE name = 'lock'", ""},
	} {
		db.Script(t, step[0]+"; NOTIFY rowperm, 'end'")
		var got []string
		for {
			notification, err := conn.Conn().WaitForNotification(ctx)
			must.OK(t, err)
			if notification.Payload == "end" {
				break
			}
			got = append(got, notification.Payload)
		}
		if slices.Sort(got); strings.Join(got, " ") != step[1] {
			t.Errorf("%s notified %q, want %q", step[0], got, step[1])
		}
	}
}

// A policy loaded between two statements of a transaction must not pass for the final one.
func testRevisionInTransaction(t *testing.T, db *testdb.DB) {
	const change = "UPDATE rowperm_items SET category = 'x'; INSERT INTO seen SELECT revision FROM rowperm_revisions;"
	db.Script(t, "CREATE TABLE seen (revision bigint); BEGIN; SELECT setseed(0);"+change+"SELECT setseed(0);"+change+
		"SAVEPOINT s;"+change+"ROLLBACK TO s;"+change+"COMMIT")
	wantRows(t, db, "SELECT COUNT(DISTINCT revision) FROM seen", "3")
}

func testManyChangesStayLinear(t *testing.T, db *testdb.DB) {
	db.Script(t, `CREATE TABLE pages (step integer, fetched bigint);
		DO $$ BEGIN FOR step IN 1..3000 LOOP
			INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES ('t', 'read', 'group:' || step);
			INSERT INTO pages VALUES (step, pg_stat_get_xact_blocks_fetched('rowperm_revisions'::regclass));
		END LOOP; END $$`)
	wantRows(t, db, `SELECT late < 1.5 * early FROM (SELECT max(fetched) FILTER (WHERE step <= 500) - min(fetched) AS early,
		max(fetched) - min(fetched) FILTER (WHERE step >= 2500) AS late FROM pages) p`, "true")
}

func testPlainRole(t *testing.T, db *testdb.DB) {
	db.Script(t, "CREATE TABLE owned (id integer PRIMARY KEY); INSERT INTO owned VALUES (1), (2)")
	protect(t, db, schema.Table{Name: "owned"})
	share(t, db, "owned", "", 1, 2)
	// The role has no right on rowperm's tables, and its own table of the same name comes first in its path.
	db.Script(t, `GRANT SELECT, DELETE ON owned TO pg_monitor; BEGIN; SET LOCAL ROLE pg_monitor;
		CREATE TEMPORARY TABLE rowperm_row_grants (table_name text, key_int bigint) ON COMMIT DROP;
		DELETE FROM owned WHERE id = 1; COMMIT`)
	wantShared(t, db, "owned", "2")
	wantRows(t, db, `SELECT proname FROM pg_proc WHERE proname LIKE 'rowperm%' AND prorettype = 'trigger'::regtype
		AND (NOT prosecdef OR proconfig IS NULL OR has_function_privilege('pg_monitor', oid, 'EXECUTE'))`)
}

func TestConcurrentIndexBuilds(t *testing.T) {
	db := migrated(t, testdb.Postgres(t))
	table := schema.Table{Name: "big"}
	db.Script(t, "CREATE TABLE big (id integer PRIMARY KEY); INSERT INTO big SELECT generate_series(1, 40000)")
	ctx, broken := interruptAt(t, db, "CREATE INDEX CONCURRENTLY")
	_, err := schema.Protect(ctx, broken, table)
	must.Fail(t, err, context.Canceled)
	registered(t, db, "big")

	// An open writer holds the build up, which must not hold up other writers.
	writer, err := db.Begin(t.Context())
	must.OK(t, err)
	defer writer.Rollback(t.Context())
	must.OK(t, must.Err(writer.Exec(t.Context(), "INSERT INTO big VALUES (-1)")))
	failed := make(chan error, 1)
	go func() {
		_, err := schema.Protect(t.Context(), db.DB, table)
		failed <- err
	}()
	const building = "FROM pg_stat_progress_create_index WHERE datname = current_database() AND phase LIKE 'waiting%'"
	for len(db.Strings(t, "SELECT pid "+building)) == 0 && len(failed) == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	db.Run(t, "INSERT INTO big VALUES (-2)")
	db.Run(t, "SELECT pg_cancel_backend(pid) "+building)
	must.Fail(t, <-failed, rowperm.ErrDatabase, "canceling")
	must.OK(t, writer.Commit(t.Context()))
	const invalid = "SELECT COUNT(*) FROM pg_index WHERE NOT indisvalid"
	wantRows(t, db, invalid, "1")

	together(t, db, func(db sqldb.DB) error {
		_, err := schema.Protect(t.Context(), db, table)
		return err
	})
	wantRows(t, db, invalid, "0")
	wantSettled(t, db, table)
}
