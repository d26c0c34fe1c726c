package query_test

import (
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

const newParents = "SELECT c_uid, c_owner, c_group, c_unixperms, c_status FROM t_parent WHERE c_uid > 10"

func (w *world) testInsertForms(t *testing.T, user *perms.User, tx sqldb.Tx) {
	two := []string{"11|2|1|448|0", "12|2|1|448|0"}
	forms := []struct{ engines, text string }{
		{"psm", "INSERT INTO t_parent (c_uid, name) VALUES (11, 'a'),(12,'b') -- done"},
		{"psm", "INSERT INTO t_parent (c_uid, name) SELECT c_uid + 10, name FROM t_parent WHERE c_uid <> 4"},
		{"psm", "INSERT INTO t_parent (c_uid) SELECT DISTINCT 11 UNION SELECT 12 UNION SELECT c_uid + 20 FROM t_child"},
		{"psm", "INSERT INTO t_parent (c_uid, c_owner) WITH k AS (SELECT id FROM t_colour WHERE id IN (1, 2)) SELECT id + 10, 2 FROM k"},
		{"psm", "INSERT INTO t_parent (c_uid) SELECT * FROM (SELECT 11 AS k UNION SELECT 12) ks"},
		{"pm", "INSERT INTO t_parent (c_uid, c_owner, c_unixperms) VALUES (11, DEFAULT, DEFAULT), (12, 2, 448)"},
		{"pm", "INSERT INTO t_parent (c_uid) (SELECT 11) UNION ALL (SELECT 12)"},
		{"p", "WITH k AS (VALUES (11), (12)) INSERT INTO t_parent (c_uid) TABLE k"},
		{"p", "WITH a AS (INSERT INTO t_parent (c_uid) VALUES (11) RETURNING c_uid) INSERT INTO t_parent AS p (c_uid) SELECT c_uid + 1 FROM a"},
		{"ps", "INSERT INTO t_parent (c_uid) SELECT c_uid + 10 FROM t_parent WHERE c_uid <> 4 ON CONFLICT DO NOTHING"},
		{"s", "INSERT OR IGNORE INTO t_parent (rowid) VALUES (3), (11), (12)"},
		{"m", "INSERT IGNORE t_parent (c_uid) VALUE (3), (11), (12)"},
		{"m", "INSERT INTO t_parent (c_uid) SELECT p.c_uid + 10 FROM t_parent p WHERE p.c_uid <> 4 ON DUPLICATE KEY UPDATE name = DEFAULT"},
	}
	for _, form := range forms {
		if w.runs(form.engines) {
			_, err := query.Raw(user, form.text).Exec(t.Context())
			must.OK(t, err)
			wantStored(t, tx, newParents, two...)
			run(t, tx, "DELETE FROM t_parent WHERE c_uid > 10")
		}
	}

	noColumns := "INSERT INTO t_note DEFAULT VALUES"
	if w.Dialect() == sqldb.MySQL {
		noColumns = "INSERT INTO t_note () VALUES ()"
		wantAffected(t, query.Raw(user, "INSERT INTO t_parent SET c_uid = ?, name = 'a'", 11), 1)
		wantStored(t, tx, newParents, two[0])
	}
	wantAffected(t, query.Raw(w.user(t, ann, perms.InOrg("A")).In(tx), noColumns), 1)
	wantStored(t, tx, "SELECT c_org, c_owner FROM t_note", "A|2")

	many := sq.Insert("t_parent").Columns("c_uid", "name")
	for key := 100; key < 700; key++ {
		many = many.Values(key, "many")
	}
	wantAffected(t, query.Guard(user, many), 600)
	wantStored(t, tx, "SELECT min(c_uid), max(c_uid) FROM t_parent WHERE name = 'many' AND c_owner = 2", "100|699")
}

func insertWith(user *perms.User, column string, value any) query.Statement {
	return query.Guard(user, sq.Insert("t_parent").Columns("c_uid", column).Values(11, value))
}

func (w *world) testInsertAccess(t *testing.T, user *perms.User, tx sqldb.Tx) {
	for column, value := range map[string]any{
		"c_owner": bo, "c_group": rowperm.GroupOfficer, "C_GROUP": rowperm.GroupUser | rowperm.GroupOfficer, "c_status": 4,
	} {
		wantError(t, insertWith(user, column, value), rowperm.ErrForbidden, "t_parent")
	}
	wantError(t, insertWith(user, "c_owner", sq.Expr("1 + 1")), rowperm.ErrRefused, "literal or an argument")
	wantError(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner) VALUES (11, 2), (12, 3)"), rowperm.ErrForbidden, "c_owner")
	wantError(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner) SELECT 11, 2 UNION SELECT 12, 3"), rowperm.ErrForbidden, "c_owner")

	// One text, so the second call is served from the cache and must still look at its arguments.
	const chosen = "INSERT INTO t_parent (c_uid, c_owner, c_group, c_unixperms, c_status) VALUES (11, ?, ?, 500 + 4, 0)"
	wantAffected(t, query.Raw(user, chosen, ann, rowperm.GroupUser), 1)
	wantError(t, query.Raw(user, chosen, bo, rowperm.GroupUser), rowperm.ErrForbidden, "c_owner")
	wantStored(t, tx, newParents, "11|2|4|504|0")

	w.grantTable(t, tx, "user:2", "deny", "chmod", "t_parent")
	w.grantTable(t, tx, "user:2", "allow", "chown", "t_parent")
	user = w.userIn(t, tx, ann)
	wantError(t, insertWith(user, "c_unixperms", 511), rowperm.ErrForbidden, "c_unixperms")
	wantAffected(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner, c_unixperms) VALUES (12, 3, 448)"), 1)

	w.grantTable(t, tx, "user:2", "allow", "create", "t_user")
	user = w.userIn(t, tx, ann)
	wantError(t, query.Raw(user, "INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES (9, 'eve', 1)"), rowperm.ErrForbidden, "memberships")
	wantAffected(t, query.Raw(user, "INSERT INTO t_user (c_uid, c_username) VALUES (9, 'eve')"), 1)
	wantStored(t, tx, "SELECT c_group_memberships FROM t_user WHERE c_uid = 9", "0")
}

func (w *world) testInsertAsRoot(t *testing.T, _ *perms.User, tx sqldb.Tx) {
	user := w.user(t, root).In(tx)
	wantAffected(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner, c_group, c_status) SELECT 11, c_owner, 2, 4 FROM t_child"), 1)
	wantStored(t, tx, newParents, "11|3|2|448|4")
	wantAffected(t, query.Raw(user, "INSERT INTO t_colour VALUES (9, 'mauve')"), 1)

	superuser, err := w.engine.Superuser(t.Context(), "test")
	must.OK(t, err)
	wantAffected(t, query.Raw(superuser.In(tx), "INSERT INTO t_parent (c_uid) VALUES (12)"), 1)
	wantStored(t, tx, "SELECT c_owner FROM t_parent WHERE c_uid = 12", "1")
}

func (w *world) testInsertRefusals(t *testing.T, user *perms.User, _ sqldb.Tx) {
	wantError(t, query.Raw(user, "INSERT INTO t_child (c_uid) VALUES (11)"), rowperm.ErrForbidden, "create")
	wantError(t, query.Raw(user, "INSERT INTO t_parent VALUES (11)"), rowperm.ErrRefused, "list its columns")
	wantError(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner, c_owner) VALUES (11, 2, 3)"), rowperm.ErrRefused, "once")
	wantError(t, query.Raw(user, "INSERT INTO t_parent (c_uid, c_owner, n) SELECT k.*, 2 FROM t_lookup k"), rowperm.ErrRefused, "without *")
	wantError(t, insertWith(user, "name", "x").For("join"), rowperm.ErrRefused, "no rows to apply to")
	for _, text := range []string{"INSERT INTO t_colour (id) VALUES (9)", "UPDATE t_colour SET name = ''", "DELETE FROM t_colour"} {
		wantError(t, query.Raw(user, text), rowperm.ErrForbidden, "public")
	}
}

func TestKeysRepeatAcrossOrganisations(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w, ctx := newWorld(t, db), t.Context()
		inA, inB := w.user(t, ann, perms.InOrg("A")), w.user(t, ann, perms.InOrg("B"))
		const insert, notes = "INSERT INTO t_note (c_uid, name) VALUES (1, 'old')", "SELECT c_org, name FROM t_note"
		wantAffected(t, query.Raw(inA, insert), 1)
		wantAffected(t, query.Raw(inB, insert), 1)
		wantError(t, query.Raw(w.user(t, ann), insert), rowperm.ErrForbidden, "organisation")
		wantError(t, query.Raw(w.user(t, root), insert), rowperm.ErrForbidden, "organisation")
		wantError(t, query.Raw(inA, "INSERT INTO t_note (c_uid, c_org) VALUES (2, 'B')"), rowperm.ErrForbidden, "c_org")
		wantError(t, query.Raw(inA, "INSERT INTO t_note (c_uid, c_org) VALUES (2, ?)", "a"), rowperm.ErrForbidden, "c_org")

		wantAffected(t, query.Raw(inA, "UPDATE t_note SET name = 'new' WHERE c_uid = 1"), 1)
		wantRows(t, query.Raw(inB, notes), "B|old")
		w.Run(t, "INSERT INTO rowperm_row_grants (table_name, action, effect, subject, org, key_int) VALUES ('t_note', 'read', 'allow', 'user:3', 'A', 1)")
		wantRows(t, query.Raw(w.user(t, bo, perms.InOrg("A")), notes), "A|new")
		wantRows(t, query.Raw(w.user(t, bo, perms.InOrg("B")), notes))

		must.Fail(t, query.Delete(ctx, w.user(t, root), "t_note", 1), rowperm.ErrInvalid)
		must.OK(t, query.Delete(ctx, inA, "t_note", 1))
		wantRows(t, query.Raw(w.user(t, root), notes), "B|old")
	})
}
