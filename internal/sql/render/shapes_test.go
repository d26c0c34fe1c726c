package render_test

import (
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

var (
	keys    = sq.Select("c_uid").From("t_doc")
	byKey   = keys.OrderBy("c_uid").Limit(20)
	newest  = keys.OrderBy("c_created DESC").Limit(20)
	count   = sq.Select("count(*)").From("t_doc")
	general = sq.Select("count(*)", "sum(c_created)").From("t_doc")
	lookup  = keys.Where("c_uid = ?", 1009)
)

// The small random worlds of the conformance tests never reach the limits at which the choice of a form changes.
func TestShapesOnManyRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		d := newDocuments(t, db, "")
		t.Run("agree with the plain condition", d.shapesAgree)
		t.Run("use indexes", d.shapesUseIndexes)
		t.Run("are chosen by hints", d.hintsChooseForms)
		t.Run("leave the caller alone", d.hintsLeaveTheCallerAlone)
		t.Run("see new grants", d.grantsBindAtOnce)
		t.Run("are short", d.generalSQLIsShort)
		if db.Dialect() == sqldb.Postgres {
			t.Run("take hints on one connection", d.hintsOnOneConnection)
			t.Run("settle on generic plans", d.settleOnGenericPlans)
		}
		t.Run("depend on rules", d.rulesChooseForms)
	})
}

func TestShapesOnATenantTable(t *testing.T) {
	d := newDocuments(t, testdb.Postgres(t), "A")
	t.Run("agree with the plain condition", d.shapesAgree)
	t.Run("use indexes", d.shapesUseIndexes)
}

// inEachForm returns the arguments for each text that a statement can become. The user's engine is left with a forced form.
func inEachForm(t *testing.T, user *perms.User, statement query.Statement) map[string][]any {
	t.Helper()
	texts := map[string][]any{}
	for _, form := range []cond.Form{cond.Scan, cond.Gather, cond.Merge, cond.Union} {
		rewrite.Force((*core.User)(user).Engine(), form)
		sql, args, err := statement.ToSql()
		must.OK(t, err)
		texts[sql] = args
	}
	return texts
}

func (d documents) shapesAgree(t *testing.T) {
	d = d.on(t, d.DB.DB)
	for _, id := range []int{sparse, shared, dense, manyGroups, oldRows} {
		user := d.user(t, id)
		allowed, args, err := keys.Where(query.Condition(user, "read", "t_doc")).ToSql()
		must.OK(t, err)
		d.Run(t, "DROP TABLE IF EXISTS allowed")
		d.Run(t, "CREATE TABLE allowed (allowed_key int PRIMARY KEY)")
		d.Run(t, "INSERT INTO allowed "+allowed, args...)
		plain := sq.And{sq.Expr("c_uid IN (SELECT allowed_key FROM allowed)")}
		if d.org != "" {
			plain = append(plain, sq.Eq{"c_org": d.org})
		}
		for _, statement := range []sq.SelectBuilder{
			byKey, byKey.Offset(7), byKey.Where("c_uid > ? AND id <> ?", 2000, 3), keys.Where("c_uid <= 9000").OrderBy("c_uid DESC").Limit(5),
			keys.OrderBy("c_uid").Suffix("LIMIT ? OFFSET ?", 6, 3), keys.OrderBy("c_created").Suffix("LIMIT ?", 6),
			newest, newest.Offset(30), newest.Where("id = ?", 17), newest.Where("id <> ?", 17), newest.Limit(0),
			keys.OrderBy("id DESC", "c_uid").Limit(9),
			count, count.Where("id < ?", 9), general, general.Where("id < ?", 9), lookup,
		} {
			sql, args := statement.Where(plain).MustSql()
			want := d.Strings(t, sql, args...)
			for sql, args := range inEachForm(t, user, query.Guard(user, statement)) {
				if got := d.Strings(t, sql, args...); !slices.Equal(got, want) {
					t.Errorf("user %d: %s\n got %v\nwant %v", id, sql, got, want)
				}
			}
		}
	}
}

// settleOnGenericPlans has users of several kinds take turns on one connection. PostgreSQL plans the first five executions of a text.
func (d documents) settleOnGenericPlans(t *testing.T) {
	conn, err := d.Pool.Acquire(t.Context())
	must.OK(t, err)
	defer conn.Release()
	joined := sq.Select("d.c_uid", "u.c_username").From("t_doc d").LeftJoin("t_user u ON u.c_uid = d.c_owner").OrderBy("d.c_created DESC").Limit(20)
	users := []*perms.User{d.user(t, sparse), d.user(t, shared), d.user(t, dense)}
	for _, statement := range []sq.SelectBuilder{lookup, byKey, newest, joined, count, general} {
		texts := map[string]bool{}
		for _, user := range slices.Repeat(users, 8) {
			sql, args, err := query.Guard(user, statement).ToSql()
			must.OK(t, err)
			_, err = conn.Exec(t.Context(), sql, args...)
			must.OK(t, err)
			texts[sql] = true
		}
		for sql := range texts {
			var custom int
			must.OK(t, conn.QueryRow(t.Context(), "SELECT custom_plans FROM pg_prepared_statements WHERE statement = $1", sql).Scan(&custom))
			if custom > 5 {
				t.Errorf("planned %d times: %s", custom, sql)
			}
		}
	}
}
