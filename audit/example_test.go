package audit_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

func ExampleRead() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()
	must.Do(schema.Migrate(ctx, db.DB))
	root := must.Value(must.Value(perms.Open(ctx, db.DB)).User(ctx, 1))
	must.Do(rbac.Create(ctx, root, rbac.Role("editor")))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(2), "editor"))

	for _, entry := range must.Value(audit.Read(ctx, root, audit.Filter{Operation: "item"}, perms.Page{})).Items {
		fmt.Println(entry.Actor, entry.Operation, entry.Target, string(entry.After))
	}
	// Output:
	// user:1 item.assign user:2 {"item":"editor"}
	// user:1 item.create editor {"name":"editor","kind":"role"}
}

func ExampleSlog() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(testdb.Classic)
	defer remove()
	must.Do(schema.Migrate(ctx, db.DB))
	must.Value(schema.Protect(ctx, db.DB, schema.Table{Name: "t_event"}))
	withoutTimes := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey || a.Key == "duration" {
			return slog.Attr{}
		}
		return a
	}
	logger := slog.New(slog.NewTextHandler(os.Stdout, &slog.HandlerOptions{Level: slog.LevelDebug, ReplaceAttr: withoutTimes}))

	engine := must.Value(perms.Open(ctx, db.DB, perms.WithObserver(audit.Slog(logger))))
	user := must.Value(engine.User(ctx, 2))
	must.Value(perms.Can(user, "read", "t_event", 1))
	must.Value(perms.Can(user, "delete", "t_event", 1))
	_, _ = user.Has("typo", nil)
	// Output:
	// level=DEBUG msg="rowperm allowed" user=2 action=read table=t_event id=1
	// level=INFO msg="rowperm denied" user=2 action=delete table=t_event id=1
	// level=WARN msg="rowperm could not decide" user=2 item=typo error="rowperm: unknown role or permission \"typo\""
}
