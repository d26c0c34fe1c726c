package conformance

import (
	"context"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// callersTx is a transaction begun with the driver, not through rowperm.
type callersTx struct {
	sqldb.DB
	commit, rollback func() error
}

func (f fixture) begin(t *testing.T) (tx callersTx) {
	t.Helper()
	ctx := context.Background()
	if f.Pool != nil {
		native, err := f.Pool.Begin(ctx)
		must.OK(t, err)
		tx = callersTx{sqldb.Pgx(native), func() error { return native.Commit(ctx) }, func() error { return native.Rollback(ctx) }}
	} else {
		native, err := f.SQL.BeginTx(ctx, nil)
		must.OK(t, err)
		tx = callersTx{sqldb.Std(native, f.Dialect()), native.Commit, native.Rollback}
	}
	t.Cleanup(func() { _ = tx.rollback() })
	return tx
}

// shareNewNote lets Bo create notes, and has him make one and share it with Ann, in a transaction left open.
func shareNewNote(t *testing.T, f fixture) callersTx {
	t.Helper()
	ctx, tx := t.Context(), f.begin(t)
	must.OK(t, perms.Grant(ctx, f.root(t).In(tx.DB), perms.Privilege{To: perms.ToUser(bo), Action: "create", On: perms.Table("t_note")}))
	author, err := f.engine.In(tx.DB).User(ctx, bo)
	must.OK(t, err)
	_, err = query.Guard(author, sq.Insert("t_note").Columns("c_uid", "body").Values(1, "draft")).Exec(ctx)
	must.OK(t, err)
	must.OK(t, perms.Grant(ctx, author, perms.Privilege{To: perms.ToUser(ann), Action: "read", On: perms.Row("t_note", 1)}))

	reader := f.user(t, ann)
	inside, err := perms.Can(reader.In(tx.DB), "read", "t_note", 1)
	must.OK(t, err)
	outside, err := perms.Can(reader, "read", "t_note", 1)
	must.OK(t, err)
	if !inside || outside {
		t.Errorf("Ann may read the new note inside the transaction: %t, outside: %t", inside, outside)
	}
	wantMayCreate(t, f.user(t, bo), false)
	return tx
}

func wantMayCreate(t *testing.T, user *perms.User, want bool) {
	t.Helper()
	if got, err := perms.CanTable(user, "create", "t_note"); err != nil || got != want {
		t.Errorf("may create: got %t, %v; want %t", got, err, want)
	}
}

func commitTogether(t *testing.T, f fixture) {
	must.OK(t, shareNewNote(t, f).commit())
	f.wantReadable(t, f.user(t, ann), "t_note", "1")
	wantMayCreate(t, f.user(t, bo), true)
}

func rollBackTogether(t *testing.T, f fixture) {
	const countAudit = "SELECT count(*) FROM rowperm_audit"
	audited := f.Strings(t, countAudit)
	tx := shareNewNote(t, f)
	_, err := f.engine.In(tx.DB).User(t.Context(), bo) // The cache now holds a policy that will never be.
	must.OK(t, err)
	must.OK(t, tx.rollback())
	wantWords(t, "audit entries", f.Strings(t, countAudit), audited[0])

	// Another change of policy must not be taken for the one that was undone.
	f.grantRead(t, perms.ToUser(1), perms.EveryRow("t_note"))
	f.addNotes(t, bo, 1)
	wantMayCreate(t, f.user(t, bo), false)
	f.wantReadable(t, f.user(t, ann), "t_note", "")
}

// A refused change undoes itself, and nothing else of the caller's.
func refusalInsideTransaction(t *testing.T, f fixture) {
	f.addNotes(t, bo, 1, 2)
	f.addNotes(t, 1, 3)
	ctx, tx := t.Context(), f.begin(t)
	owner := f.user(t, bo).In(tx.DB)
	share := func(key int) perms.Privilege {
		return perms.Privilege{To: perms.ToUser(ann), Action: "read", On: perms.Row("t_note", key)}
	}
	must.OK(t, perms.Grant(ctx, owner, share(1)))
	must.Fail(t, perms.Grant(ctx, owner, share(2), share(3)), rowperm.ErrNotFound)
	must.OK(t, tx.commit())
	f.wantReadable(t, f.user(t, ann), "t_note", "1")
}
