package policy_test

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/query"
)

const memosTable = "CREATE TABLE memos (c_uid INTEGER PRIMARY KEY, body VARCHAR(20), pinned INTEGER, deleted_at INTEGER)"

// memos returns a file for that table, on whose rows everybody may write and nobody may delete.
func memos(settings string) string {
	return "version: 1\ntables:\n  memos:\n    grants: {allow: [read, write], to: other}\n    " + settings
}

func TestAFieldInTheFileGuardsItsColumn(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s := newSite(t, db)
		db.Script(t, memosTable+"; INSERT INTO memos (c_uid) VALUES (1)")
		softDelete := func() error {
			user := must.Value(s.engine.User(t.Context(), 2))
			return must.Err(query.Raw(user, "UPDATE memos SET deleted_at = 5 WHERE c_uid = 1").Exec(t.Context()))
		}
		wantPart := func(got, part string) {
			t.Helper()
			if !strings.Contains(got, part) {
				t.Errorf("got:\n%s\nwant it to hold:\n%s", got, part)
			}
		}

		wantPart(s.apply(memos("fields: {DELETED_AT: {write: delete}, pinned: {write: share}}")).String(), "+ field deleted_at on memos\n    write: delete")
		must.Fail(t, softDelete(), rowperm.ErrForbidden)
		exported := s.export()
		wantPart(exported, "    fields:\n      deleted_at: {write: delete}\n      pinned: {write: share}\n")
		must.OK(t, validate(t, exported))
		wantText(t, s.plan(exported, policy.Prune()).String(), "no changes")

		wantText(t, s.apply(memos(""), policy.Prune()).String(), "no changes")
		wantPart(s.apply(memos("fields: {pinned: {write: delete}}")).String(), "~ field pinned on memos\n    write: share -> delete\nleft: field deleted_at on memos")
		must.Fail(t, softDelete(), rowperm.ErrForbidden)

		wantPart(s.apply(memos("fields: {}"), policy.Prune()).String(), "- field deleted_at on memos\n    changing the column will no longer need delete")
		must.OK(t, softDelete())
	})
}

func TestFieldRefusals(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	s.db.Script(t, memosTable)
	s.apply(memos("fields: {deleted_at: {write: delete}}"))
	plan := func(settings string) error {
		file, err := policy.Parse("p.yaml", strings.NewReader(memos(settings)))
		if err != nil {
			return err
		}
		return must.Err(policy.Plan(t.Context(), s.root, file, policy.Prune()))
	}
	for _, c := range []struct {
		settings string
		kind     error
		want     string
	}{
		{"fields: {deleted_at: delete}", rowperm.ErrInvalid, "p.yaml:5: the field \"deleted_at\" needs the action"},
		{"fields: {deleted_at: }", rowperm.ErrInvalid, "{write: delete}"},
		{"fields: {deleted_at: {wirte: delete}}", rowperm.ErrInvalid, `did you mean "write"`},
		{"fields: {delted_at: {write: delete}}", rowperm.ErrInvalid, `p.yaml:5: memos has no column "delted_at" (did you mean "deleted_at"?)`},
		{"fields: {pinned: {write: delete}, PINNED: {write: read}}", rowperm.ErrInvalid, "among the fields already"},
		{"fields:\n      pinned:\n        write: delte", rowperm.ErrUnknownAction, `p.yaml:7: memos has no action "delte" (did you mean "delete"?)`},
		{"fields: {pinned: {write: create}}", rowperm.ErrInvalid, "table action"},
		{"fields: {c_owner: {write: delete}}", rowperm.ErrInvalid, "access column"},
		{"actions: [read, write]", rowperm.ErrConflict, `the field "deleted_at" needs "delete"`},
		{"actions: [read, write]\n    fields: {pinned: {write: delete}}", rowperm.ErrConflict, `p.yaml:6: "delete" is used here`},
	} {
		must.Fail(t, plan(c.settings), c.kind, c.want)
	}

	s.db.Script(t, "ALTER TABLE memos RENAME COLUMN deleted_at TO removed_at")
	must.Fail(t, plan(""), rowperm.ErrConflict, "no longer a column")
	s.apply(memos("fields: {removed_at: {write: delete}}"), policy.Prune())
}
