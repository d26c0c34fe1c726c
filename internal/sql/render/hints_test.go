package render_test

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/sqldb"
)

// formOf tells the form of a statement from its text.
func formOf(t *testing.T, user *perms.User, statement sq.SelectBuilder) string {
	t.Helper()
	text, _, err := query.Guard(user, statement).ToSql()
	must.OK(t, err)
	switch {
	case strings.Contains(text, "rowperm_take"):
		return "merge"
	case strings.Contains(text, "rowperm_keys") && strings.Contains(text, "bool_and"):
		return "union" // Only PostgreSQL has another way to gather.
	case strings.Contains(text, "rowperm_keys") || strings.Contains(text, "ANY(ARRAY("):
		return "gather"
	}
	return "scan"
}

func (d documents) hintsChooseForms(t *testing.T) {
	page, manyShares := "gather", "scan"
	if d.Dialect() == sqldb.Postgres {
		page, manyShares = "merge", "union"
	}
	for _, c := range []struct {
		user      int
		statement sq.SelectBuilder
		want      string
	}{
		{sparse, byKey, page}, {sparse, newest, "gather"}, {sparse, general, "gather"}, {shared, general, manyShares},
		{sparse, lookup, "scan"}, {sparse, keys.Where("c_created BETWEEN 1 AND 9"), "scan"},
		{dense, byKey, "scan"}, {dense, newest, "scan"}, {shared, newest, "scan"},
	} {
		if got := formOf(t, d.user(t, c.user), c.statement); got != c.want {
			t.Errorf("user %d: %s has the form %s, want %s", c.user, sq.DebugSqlizer(c.statement), got, c.want)
		}
	}
}

// rulesChooseForms gives the user who sees little one more role at each step, so it must come last.
func (d documents) rulesChooseForms(t *testing.T) {
	root, err := d.engine.Superuser(t.Context(), "test")
	must.OK(t, err)
	perhapsIndexed := "gather"
	if d.Dialect() == sqldb.Postgres {
		d.Run(t, "ANALYZE digits")
		perhapsIndexed = "union"
	}
	for _, step := range []struct {
		rule rbac.Rule
		want string
	}{
		{rbac.ColumnIsUser("indexed", "c_created"), "gather"},
		{rbac.SQLRule("written", "{row.c_created} IN (SELECT d FROM digits)"), perhapsIndexed},
		{rbac.ColumnIsUser("unindexed", "c_title"), "scan"},
	} {
		addRole(t, root, sparse, step.rule, "t_doc")
		user := d.on(t, d.DB.DB).user(t, sparse)
		if got := formOf(t, user, newest); got != step.want {
			t.Errorf("with the %s rule the form is %s, want %s", step.rule.Name, got, step.want)
		}
		if d.Dialect() == sqldb.Postgres && step.want != "scan" {
			sql, args, err := query.Guard(user, newest).ToSql()
			must.OK(t, err)
			if plan, read := d.runGenericPlan(t, sql, args); read > 400 {
				t.Errorf("with the %s rule a page read %.0f rows:\n%s", step.rule.Name, read, plan)
			}
		}
		oldest := keys.OrderBy("c_created").Limit(20)
		sql, args, err := oldest.Where(query.Condition(user, "read", "t_doc")).ToSql()
		must.OK(t, err)
		want := d.Strings(t, sql, args...)
		for sql, args := range inEachForm(t, user, query.Guard(user, oldest)) {
			if got := d.Strings(t, sql, args...); !slices.Equal(got, want) {
				t.Errorf("%s\n got %v\nwant %v", sql, got, want)
			}
		}
	}
}

// hintsLeaveTheCallerAlone holds a pool's only connection in a transaction. A count would wait for ever, or have to run in it.
func (d documents) hintsLeaveTheCallerAlone(t *testing.T) {
	pool, err := sql.Open(d.DataSource())
	must.OK(t, err)
	defer pool.Close()
	pool.SetMaxOpenConns(1)
	user := d.on(t, sqldb.Std(pool, d.Dialect())).user(t, sparse)
	tx, err := pool.BeginTx(t.Context(), nil)
	must.OK(t, err)
	inTx := user.In(sqldb.Std(tx, d.Dialect()))
	readAll(t, inTx, newest)
	if got := formOf(t, user, newest); got != "scan" || pool.Stats().WaitCount != 0 {
		t.Errorf("with no free connection the form is %s, after %d waits", got, pool.Stats().WaitCount)
	}
	must.OK(t, tx.Rollback())
	if got := formOf(t, user, newest); got != "gather" {
		t.Errorf("with a free connection the form is %s", got)
	}
}

// hintsOnOneConnection may use it only when it is about to be used anyway, and is outside a transaction.
func (d documents) hintsOnOneConnection(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), d.URL)
	must.OK(t, err)
	defer conn.Close(context.WithoutCancel(t.Context()))
	user := d.on(t, sqldb.Pgx(conn)).user(t, sparse)
	for _, step := range []struct{ before, want string }{{"BEGIN", "scan"}, {"ROLLBACK", "gather"}} {
		_, err = conn.Exec(t.Context(), step.before)
		must.OK(t, err)
		readAll(t, user, newest)
		if got := formOf(t, user, newest); got != step.want {
			t.Errorf("after %s the form is %s, want %s", step.before, got, step.want)
		}
	}
}

func readAll(t *testing.T, user *perms.User, statement sq.SelectBuilder) {
	t.Helper()
	rows, err := query.Guard(user, statement).Query(t.Context())
	must.OK(t, err)
	defer rows.Close()
	if !rows.Next() {
		t.Errorf("no rows: %v", rows.Err())
	}
}

// grantsBindAtOnce changes the grants after the user was loaded, and their hints were taken.
func (d documents) grantsBindAtOnce(t *testing.T) {
	d = d.on(t, d.DB.DB)
	user := d.user(t, sparse)
	const hidden, owned = "3", "997"
	for _, step := range []struct{ change, want, not string }{
		{"SELECT 1", owned, hidden},
		{"INSERT INTO rowperm_row_grants (table_name, key_int, action, subject, effect) " +
			"VALUES ('t_doc', 3, 'read', 'other', 'allow'), ('t_doc', 997, 'read', 'other', 'deny')", hidden, owned},
		{"DELETE FROM rowperm_row_grants WHERE subject = 'other' AND key_int IN (3, 997)", owned, hidden},
	} {
		d.Run(t, step.change)
		for sql, args := range inEachForm(t, user, query.Guard(user, byKey)) {
			if got := d.Strings(t, sql, args...); !slices.Contains(got, step.want) || slices.Contains(got, step.not) {
				t.Errorf("after %s: %s gave %v", step.change, sql, got)
			}
		}
	}
}

func (d documents) generalSQLIsShort(t *testing.T) {
	ids := []int{shared, dense, manyGroups}
	if d.Dialect() == sqldb.MySQL {
		ids = ids[:2] // There a long list of groups takes a JSON_TABLE, which is 140 bytes each time.
	}
	for _, id := range ids {
		plain := keys.Where("c_created BETWEEN 1 AND 9")
		text, _, err := query.Guard(d.user(t, id), plain).ToSql()
		must.OK(t, err)
		if added := len(text) - len(sq.DebugSqlizer(plain)); added >= 1024 {
			t.Errorf("user %d: the guard adds %d bytes: %s", id, added, text)
		}
	}
}
