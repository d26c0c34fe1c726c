package native_test

import (
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// Of a million rows, the sparse user 2 owns 200 and is granted 100 more. The group of user 3 may read a tenth.
const million = `
	CREATE TABLE t_user (c_uid bigint PRIMARY KEY, c_group_memberships bigint NOT NULL);
	INSERT INTO t_user VALUES (1, 1), (2, 4), (3, 8);
	CREATE SEQUENCE new_keys START 2000000; GRANT USAGE ON new_keys TO PUBLIC;
	CREATE TABLE docs (c_uid bigint PRIMARY KEY, c_owner bigint, c_group bigint, c_unixperms integer DEFAULT 480, c_status bigint DEFAULT 0, body text);
	INSERT INTO docs (c_uid, c_owner, c_group, body)
	SELECT n, CASE n % 5000 WHEN 1 THEN 2 ELSE 10 + n % 1000 END, CASE n % 10 WHEN 0 THEN 8 ELSE 2 END, 'row ' || n FROM generate_series(1, 1000000) n`

// BenchmarkCost runs each statement by both routes, prepared, inside a transaction that is already open.
func BenchmarkCost(b *testing.B) {
	db, ctx := testdb.Postgres(b), b.Context()
	db.Script(b, million)
	must.OK(b, schema.Migrate(ctx, db.DB))
	protect(b, db, schema.Table{Name: "docs"})
	db.Script(b, `INSERT INTO rowperm_row_grants (table_name, key_int, action, subject)
		SELECT 'docs', n * 100 + 2, 'read', 'user:' || CASE n % 100 WHEN 0 THEN 2 ELSE 10 + n % 100 END FROM generate_series(0, 9999) n;
		INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES ('docs', 'create', 'other')`)
	db.Script(b, "VACUUM ANALYZE")
	s := secure(b, db, "docs")
	engine, err := perms.Open(ctx, db.DB, perms.WithMaxAge(time.Hour))
	must.OK(b, err)

	begin := func(b *testing.B, id int, native bool) (*perms.User, sqldb.Tx) {
		user, err := engine.User(ctx, id)
		must.OK(b, err)
		tx, err := db.Begin(ctx)
		must.OK(b, err)
		b.Cleanup(func() { must.OK(b, tx.Rollback(ctx)) })
		if native {
			_, err = tx.Exec(ctx, "SET LOCAL ROLE "+s.role)
			must.OK(b, err)
			must.OK(b, perms.SetNativeUser(ctx, user, tx))
		}
		return user, tx
	}
	b.Run("user/guard", func(b *testing.B) {
		for b.Loop() {
			_, err := engine.User(ctx, 2)
			must.OK(b, err)
		}
	})
	b.Run("user/native", func(b *testing.B) {
		_, tx := begin(b, 2, true)
		for b.Loop() {
			_, err := tx.Exec(ctx, "SELECT rowperm_set_user($1)", "2")
			must.OK(b, err)
		}
	})
	for _, c := range []struct {
		name, statement string
		user, rows      int
	}{
		{"by_key", "SELECT body FROM docs WHERE c_uid = 2", 2, 1},
		{"page_dense", "SELECT body FROM docs ORDER BY c_uid LIMIT 50", 3, 50},
		{"page_sparse", "SELECT body FROM docs ORDER BY c_uid LIMIT 50", 2, 50},
		{"count_sparse", "SELECT count(*) FROM docs", 2, 1},
		{"insert", "INSERT INTO docs (c_uid) VALUES (nextval('new_keys'))", 2, 0},
	} {
		for _, route := range []string{"guard", "native"} {
			b.Run(c.name+"/"+route, func(b *testing.B) {
				user, tx := begin(b, c.user, route == "native")
				for b.Loop() {
					sql, args := c.statement, []any(nil)
					if route == "guard" {
						sql, args, err = query.Raw(user, sql).ToSql()
						must.OK(b, err)
					}
					if rows, err := column(ctx, tx, sql, args...); err != nil || len(rows) != c.rows {
						b.Fatalf("got %d rows, error %v", len(rows), err)
					}
				}
			})
		}
	}
}
