package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func nullGrantsNothing(t *testing.T, f fixture) {
	f.Script(t, `
		UPDATE t_user SET c_group_memberships = 4 WHERE c_uid = 4;
		INSERT INTO t_note (c_uid, c_owner, c_group, c_unixperms, c_status) VALUES
			(1, NULL, 2, 504, 0), (2, 5, NULL, 504, 0), (3, 4, 4, NULL, 0), (4, NULL, NULL, NULL, NULL),
			(5, 4, NULL, 448, NULL), (6, NULL, 4, 56, NULL), (7, NULL, NULL, 4, NULL);`)
	f.wantReadable(t, f.user(t, ann), "t_note", "5 6 7")

	// A NULL must not hide a row either, as it would under a plain NOT.
	must.OK(t, perms.Grant(t.Context(), f.root(t),
		perms.Privilege{To: perms.ToOwner(), Action: "read", On: perms.EveryRow("t_note"), Deny: true},
		perms.Privilege{To: perms.ToOwnerGroup(), Action: "read", On: perms.EveryRow("t_note"), Deny: true}))
	f.wantReadable(t, f.user(t, ann), "t_note", "7")
}

func largeNumbers(t *testing.T, f fixture) {
	const topBit = rowperm.Group(1 << 31)
	ctx := t.Context()
	f.addNotes(t, bo, 1<<31, 1<<31+1, 1<<53, 1<<53+1, 1<<63-1)
	f.grantRead(t, perms.ToUser(ann), perms.Row("t_note", int64(1<<53+1)))

	must.OK(t, perms.CreateMaskGroup(ctx, f.root(t), "top", topBit))
	must.OK(t, perms.AddMember(ctx, f.root(t), topBit, ann))
	must.OK(t, perms.Chgrp(ctx, f.root(t), "t_note", int64(1<<31), topBit))
	must.OK(t, perms.Chmod(ctx, f.user(t, bo), "t_note", int64(1<<31), 0o740))
	f.grantRead(t, perms.ToGroup(topBit), perms.Row("t_note", int64(1<<63-1)))

	f.wantReadable(t, f.user(t, ann), "t_note", "2147483648 9007199254740993 9223372036854775807")
}

func reusedIDs(t *testing.T, f fixture) {
	ctx := t.Context()
	f.addNotes(t, 1, 1, 2, 3, 4)
	team, err := perms.CreateGroup(ctx, f.root(t), "team")
	must.OK(t, err)
	must.OK(t, perms.AddMember(ctx, f.root(t), team, ann))
	f.grantRead(t, perms.ToUser(ann), perms.Row("t_note", 1))
	f.grantRead(t, perms.ToUser(ann), perms.Row("t_note", 2))
	f.grantRead(t, perms.ToUser(ann), perms.Row("t_note", 3))
	f.grantRead(t, perms.ToGroup(team), perms.Row("t_note", 4))
	f.grantRead(t, perms.ToUser(bo), perms.EveryRow("t_note"))
	f.wantReadable(t, f.user(t, ann), "t_note", "1 2 3 4")

	f.Run(t, "DELETE FROM t_note WHERE c_uid = 1")
	must.OK(t, query.Delete(ctx, f.user(t, 1), "t_note", 2))
	f.addNotes(t, 1, 1, 2)
	f.wantReadable(t, f.user(t, ann), "t_note", "3 4")
	f.wantReadable(t, f.user(t, bo), "t_note", "1 2 3 4")

	f.Script(t, `
		DELETE FROM t_user WHERE c_uid > 3;
		INSERT INTO t_user (c_uid, c_username, c_group_memberships) VALUES (4, 'ann', 0), (5, 'bo', 0);`)
	f.wantReadable(t, f.user(t, ann), "t_note", "")
	f.wantReadable(t, f.user(t, bo), "t_note", "")

	must.OK(t, perms.RemoveGroup(ctx, f.root(t), team))
	team, err = perms.CreateGroup(ctx, f.root(t), "team")
	must.OK(t, err)
	must.OK(t, perms.AddMember(ctx, f.root(t), team, ann))
	f.wantReadable(t, f.user(t, ann), "t_note", "")
}

func repeatedKeys(t *testing.T, f fixture) {
	ctx, inA, inB := t.Context(), perms.InOrg("a"), perms.InOrg("b")
	f.Run(t, `INSERT INTO t_deal (c_org, c_uid, c_owner, c_unixperms, body) VALUES
		('a', 1, 5, 448, 'old'), ('b', 1, 5, 448, 'old'), ('a', 2, 5, 448, 'old'), ('b', 2, 5, 448, 'old')`)
	must.OK(t, perms.Grant(ctx, f.user(t, bo, inA), perms.Privilege{To: perms.ToUser(ann), Action: "read", On: perms.Row("t_deal", 1)}))
	f.grantRead(t, perms.ToUser(ann), perms.Row("t_deal", 2), inB)
	f.wantReadable(t, f.user(t, ann, inA), "t_deal", "1")
	f.wantReadable(t, f.user(t, ann, inB), "t_deal", "2")
	f.wantReadable(t, f.user(t, bo), "t_deal", "")

	must.OK(t, query.Update(ctx, f.user(t, bo, inA), "t_deal", 1, query.Columns{"body": "new"}))
	must.OK(t, perms.Chmod(ctx, f.user(t, bo, inA), "t_deal", 1, 0o704))
	must.OK(t, query.Delete(ctx, f.user(t, bo, inA), "t_deal", 2))
	wantWords(t, "rows", f.Strings(t, "SELECT c_org, c_uid, c_unixperms, body FROM t_deal ORDER BY 1, 2"),
		"a|1|452|new b|1|448|old b|2|448|old")
	f.wantReadable(t, f.user(t, ann, inB), "t_deal", "2")
}

func manyStoredGroups(t *testing.T, f fixture) {
	const groups = 70_000
	digits := make([]string, 10)
	for i := range digits {
		digits[i] = fmt.Sprintf("SELECT %d AS d", i)
	}
	numbers := strings.ReplaceAll(`(SELECT 1 + a.d + 10*b.d + 100*c.d + 1000*d.d + 10000*e.d AS n
		FROM @ a, @ b, @ c, @ d, @ e WHERE e.d < 7) numbers`, "@", "("+strings.Join(digits, " UNION ALL ")+")")
	f.Run(t, "INSERT INTO rowperm_groups (id, name) SELECT n * 4294967296, CAST(n AS CHAR(5)) FROM "+numbers)
	f.Run(t, "INSERT INTO rowperm_members (user_id, group_id) SELECT '4', n * 4294967296 FROM "+numbers)

	f.addNotes(t, bo, 1, 2, 3, 4, 5)
	for key, group := range map[int]int64{1: 1, 2: groups, 3: groups + 1} {
		f.Run(t, "UPDATE t_note SET c_group = ?, c_unixperms = 48 WHERE c_uid = ?", group<<32, key)
	}
	f.grantRead(t, perms.ToGroup((groups-1)<<32), perms.Row("t_note", 4))

	user := f.user(t, ann)
	f.wantReadable(t, user, "t_note", "1 2 4")
	allowed, err := perms.CanEach(t.Context(), user, "read", "t_note", []int{1, 2, 3, 4, 5})
	if err != nil || !slices.Equal(allowed, []bool{true, true, false, true, false}) {
		t.Errorf("CanEach: %v, %v", allowed, err)
	}
	if changed, err := query.Guard(user, sq.Update("t_note").Set("body", "hers")).Exec(t.Context()); err != nil || changed != 2 {
		t.Errorf("UPDATE changed %d rows, %v", changed, err)
	}
}
