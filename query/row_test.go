package query_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
)

func TestByID(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w, ctx := newWorld(t, db), t.Context()
		user := w.user(t, ann)
		var name string
		into, rename := query.Columns{"name": &name}, query.Columns{"name": "new", "n": sq.Expr("n * ?", 1)}

		must.OK(t, query.Get(ctx, user, "t_parent", readOnly, into))
		if name != "read-only" {
			t.Errorf("got %q", name)
		}
		must.Fail(t, query.Update(ctx, user, "t_parent", readOnly, rename), rowperm.ErrForbidden)
		must.Fail(t, query.Delete(ctx, user, "t_parent", readOnly), rowperm.ErrForbidden)
		var messages []string
		for _, id := range []int64{hidden, 99} {
			must.Fail(t, query.Get(ctx, user, "t_parent", id, into), rowperm.ErrNotFound)
			must.Fail(t, query.Update(ctx, user, "t_parent", id, rename), rowperm.ErrNotFound)
			err := query.Delete(ctx, user, "t_parent", id)
			must.Fail(t, err, rowperm.ErrNotFound)
			messages = append(messages, strings.ReplaceAll(err.Error(), strconv.FormatInt(id, 10), "ID"))
		}
		if messages[0] != messages[1] {
			t.Errorf("a hidden row can be told from a missing one: %q", messages)
		}

		// The second changes nothing, which MySQL counts as no row.
		must.OK(t, query.Update(ctx, user, "t_parent", anns, rename))
		must.OK(t, query.Update(ctx, user, "t_parent", "1", rename))
		must.OK(t, query.Delete(ctx, user, "t_parent", writeOnly))
		wantStored(t, w, "SELECT c_uid, name FROM t_parent", "1|new", "2|hers too", "3|hidden", "4|read-only")

		must.Fail(t, query.Update(ctx, user, "t_parent", anns, query.Columns{"c_owner": bo}), rowperm.ErrRefused)
		must.Fail(t, query.Update(ctx, user, "t_parent", anns, query.Columns{"n = 0, name": "x"}), rowperm.ErrDatabase)
		must.Fail(t, query.Update(ctx, user, "t_parent", anns, nil), rowperm.ErrInvalid)
		must.Fail(t, query.Delete(ctx, user, "t_parent", "1 OR 1"), rowperm.ErrInvalid)
		must.Fail(t, query.Delete(ctx, user, "t_missing", 1), rowperm.ErrUnknownTable)
		must.Fail(t, query.Delete(ctx, nil, "t_parent", 1), rowperm.ErrNoUser)
	})
}

func TestOtherActions(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.Run(t, "UPDATE t_parent SET c_status = 4 WHERE c_uid > 1")
		for _, key := range []int64{anns, hidden, readOnly} {
			w.grantRow(t, w, "user:2", "join", "t_parent", key)
		}
		user := w.user(t, ann)

		keys := query.Raw(user, "SELECT c_uid FROM t_parent ORDER BY c_uid LIMIT 9")
		wantRows(t, keys.For("join"), "3", "4")
		wantRows(t, keys.For("join", "read"), "4")
		wantRows(t, keys, "1", "2", "4")
		wantRows(t, query.Raw(user, "SELECT count(*) FROM (SELECT 1 FROM t_parent) p").For("join"), "2")
		wantRows(t, query.Raw(user, "SELECT p.c_uid FROM t_user u, t_parent p WHERE u.c_uid = 2 AND p.n IN (SELECT n FROM t_parent)").For("join"), "4")
		wantRows(t, query.Raw(user, "SELECT c_uid FROM t_user").For("join"))
		wantAffected(t, query.Raw(user, "UPDATE t_parent SET n = n + 1").For("join"), 2)

		var count int
		must.OK(t, query.Raw(user, "SELECT count(*) FROM t_parent").Scan(t.Context(), &count))
		got, err := query.Collect(t.Context(), keys.For("join"), func(row *query.Row) (key int, err error) {
			err = row.Scan(&key)
			return key, err
		})
		if count != 3 || err != nil || !slices.Equal(got, []int{3, 4}) {
			t.Errorf("got %d, and %v, %v", count, got, err)
		}
		must.Fail(t, query.Raw(user, "SELECT n FROM t_parent WHERE c_uid = ?", hidden).Scan(t.Context(), &count), rowperm.ErrNotFound)
		must.Fail(t, query.Raw(user, "SELECT 'text'").Scan(t.Context(), &count), rowperm.ErrDatabase)
		must.OK(t, query.Raw(user, "INSERT INTO t_parent (c_uid) VALUES (0) RETURNING c_owner").Scan(t.Context(), &count))
		must.Fail(t, query.Raw(user, "INSERT INTO t_parent (c_uid) VALUES (0) RETURNING c_owner").Scan(t.Context(), &count), rowperm.ErrDatabase)
		wantStored(t, w, "SELECT c_owner FROM t_parent WHERE c_uid = 0", fmt.Sprint(count))

		condition, args, err := query.Condition(user, "join", "t_parent").As("p").ToSql()
		must.OK(t, err)
		if got := w.Strings(t, "SELECT c_uid FROM t_parent p WHERE c_uid > 3 AND "+condition, args...); len(got) != 1 || got[0] != "4" {
			t.Errorf("got %v", got)
		}
		text, args, err := sq.Select("c_uid").From("t_parent").Where(sq.Expr("NOT ?", query.Condition(user, "read", "t_parent"))).OrderBy("1").ToSql()
		must.OK(t, err)
		if got := w.Strings(t, text, args...); len(got) != 2 || got[0] != "3" {
			t.Errorf("got %v", got)
		}
		_, _, err = query.Condition(user, "create", "t_parent").ToSql()
		must.Fail(t, err, rowperm.ErrUnknownAction)
		_, _, err = query.Condition(nil, "read", "t_parent").ToSql()
		must.Fail(t, err, rowperm.ErrNoUser)
		_, _, err = query.Condition(user, "read", "t_parent").As("p OR true").ToSql()
		must.Fail(t, err, rowperm.ErrInvalid)
	})
}
