package query_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
)

// When such a join needs a temporary table, MariaDB reads a stale value for a
// USING column that stands alone on the left of "IN (SELECT ...)".
func TestGrantsHoldInAJoinWithUsing(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWideWorld(t, db)
		// Bo may read row 2 by a grant, and the others by their group. Rows 3 and 4 of t_elder are denied to him.
		for _, table := range []string{"t_wide", "t_elder"} {
			db.Script(t, "INSERT INTO "+table+` (c_uid, n, code, tag, c_owner, c_group, c_unixperms) SELECT c_uid, 9, 'a',
				'00000000-0000-4000-8000-000000000000', 5, 4294967296 * c_uid, CASE c_uid WHEN 2 THEN 0 ELSE 32 END FROM t_user WHERE c_uid < 5;
				INSERT INTO rowperm_row_grants (table_name, action, key_int, subject, effect) VALUES ('`+table+`', 'read', 2, 'user:3', 'allow');`)
		}
		w.Run(t, `INSERT INTO rowperm_row_grants (table_name, action, key_int, subject, effect) VALUES
			('t_elder', 'read', 3, 'user:3', 'deny'), ('t_elder', 'read', 4, 'owner_group', 'deny')`)
		w.wantJoined(t, bo, "1", "2")
	})
}

func TestRulesHoldInAJoinWithUsing(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWideWorld(t, db)
		// Bo may read all of t_wide as its owner, and t_elder only through his role's rule.
		for table, owner := range map[string]int64{"t_wide": bo, "t_elder": ann} {
			w.Run(t, fmt.Sprintf(`INSERT INTO %s (c_uid, n, code, tag, c_owner, c_group, c_unixperms)
				SELECT c_uid, 9, 'a', '00000000-0000-4000-8000-000000000000', %d, c_uid, 448 FROM t_user`, table, owner))
		}
		engine, err := perms.Open(t.Context(), db.DB)
		must.OK(t, err)
		admin, err := engine.Superuser(t.Context(), "test")
		must.OK(t, err)
		for _, rule := range []string{
			"{row.c_uid} NOT IN (SELECT k.c_uid FROM t_lookup k)",
			"NOT EXISTS (SELECT 1 FROM t_lookup k WHERE k.c_uid = {row.c_group})",
			"{row.c_uid} IN (SELECT k.c_uid + 3 FROM t_lookup k)",
		} {
			must.OK(t, rbac.DefineRule(t.Context(), admin, rbac.SQLRule("listed", rule)))
			w.wantJoined(t, bo, "4", "5")
		}
	})
}

// wantJoined joins t_elder to t_wide with USING, in several ways and forms, and checks which of its keys show.
func (w *world) wantJoined(t *testing.T, who int64, want ...string) {
	t.Helper()
	options := []string{""}
	if w.runs("m") {
		options = append(options, "STRAIGHT_JOIN ")
	}
	for _, form := range []cond.Form{cond.Scan, cond.Gather} {
		engine, err := perms.Open(t.Context(), w.DB.DB)
		must.OK(t, err)
		rewrite.Force((*core.Engine)(engine), form)
		user, err := engine.User(t.Context(), who)
		must.OK(t, err)
		for _, option := range options {
			for _, join := range []string{"JOIN t_elder b USING (c_uid)", "JOIN t_elder b USING (c_group)", "LEFT JOIN t_elder b USING (c_uid)"} {
				text := "SELECT " + option + "a.*, b.c_uid FROM t_wide a " + join + " ORDER BY b.n, a.c_uid"
				rows, err := rowsOf(query.Raw(user, text).Query(t.Context()))
				must.OK(t, err)
				var joined []string
				for _, row := range rows {
					if last := row[strings.LastIndex(row, "|")+1:]; last != "NULL" {
						joined = append(joined, last)
					}
				}
				sameKeys(t, text, joined, want)
			}
		}
	}
}
