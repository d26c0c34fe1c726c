package render_test

import (
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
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

// The small random worlds of the conformance tests never reach the limits at which a shape changes course.
func TestShapesOnManyRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		d := newDocuments(t, db, "")
		t.Run("agree with the plain condition", d.shapesAgree)
		t.Run("use indexes", d.shapesUseIndexes)
		if db.Dialect() == sqldb.Postgres {
			t.Run("share one generic plan", d.shareOnePlan)
		}
	})
}

func TestShapesOnATenantTable(t *testing.T) {
	d := newDocuments(t, testdb.Postgres(t), "A")
	t.Run("agree with the plain condition", d.shapesAgree)
	t.Run("use indexes", d.shapesUseIndexes)
}

func (d documents) shapesAgree(t *testing.T) {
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
			sql, args, err := query.Guard(user, statement).ToSql()
			must.OK(t, err)
			got := d.Strings(t, sql, args...)
			sql, args = statement.Where(plain).MustSql()
			if want := d.Strings(t, sql, args...); !slices.Equal(got, want) {
				t.Errorf("user %d: %s\n got %v\nwant %v", id, sq.DebugSqlizer(statement), got, want)
			}
		}
	}
}

// shareOnePlan alternates a sparse and a dense user on one connection.
func (d documents) shareOnePlan(t *testing.T) {
	conn, err := d.Pool.Acquire(t.Context())
	must.OK(t, err)
	defer conn.Release()
	for _, statement := range []sq.SelectBuilder{byKey, newest, count} {
		texts := map[string]bool{}
		for _, id := range slices.Repeat([]int{sparse, dense}, 5) {
			sql, args, err := query.Guard(d.user(t, id), statement).ToSql()
			must.OK(t, err)
			_, err = conn.Exec(t.Context(), sql, args...)
			must.OK(t, err)
			texts[sql] = true
		}
		for sql := range texts {
			var generic int
			must.OK(t, conn.QueryRow(t.Context(), "SELECT generic_plans FROM pg_prepared_statements WHERE statement = $1", sql).Scan(&generic))
			if len(texts) != 1 || generic < 5 {
				t.Error(sq.DebugSqlizer(statement), fmt.Sprintf(": %d texts, and %d executions of a generic plan", len(texts), generic))
			}
		}
	}
}
