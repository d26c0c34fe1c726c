package compat

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/policy"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

// The sample's users, and what its policy file names.
const (
	ann, bo, cy, dee, eve, fay = 2, 3, 4, 5, 6, 7

	staff, night, finance rowperm.Group = 16, 1 << 31, 1 << 32

	fileA = "0190c5a1-7b2e-4c3d-8e4f-00000000000a"
	fileB = "0190c5a1-7b2e-4c3d-8e4f-00000000000b"
	fileC = "0190c5a1-7b2e-4c3d-8e4f-00000000000c"
)

// The sample is made before either expiry, and asked between them.
var (
	made = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	past = time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC)
	far  = time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)
)

func openEngine(t *testing.T, db *testdb.DB, options ...perms.Option) (*perms.Engine, *perms.User) {
	t.Helper()
	onCall := func(user *perms.User, _ string, _ perms.Params) (bool, error) { return user.Username() == "ann", nil }
	engine, err := perms.Open(t.Context(), db.DB, append(options, perms.WithRule("on_call", onCall))...)
	must.OK(t, err)
	root, err := engine.Superuser(t.Context(), "sample")
	must.OK(t, err)
	return engine, root
}

func readPolicy(t *testing.T, folder string) *policy.File {
	t.Helper()
	text, err := os.Open(filepath.Join(folder, "policy.yaml"))
	must.OK(t, err)
	defer text.Close()
	file, err := policy.Parse(text.Name(), text)
	must.OK(t, err)
	return file
}

// makeSample fills an empty database, with today's code, so that it uses all that the format can hold.
func makeSample(t *testing.T, db *testdb.DB, folder string) {
	t.Helper()
	application, err := os.ReadFile("testdata/application.sql")
	must.OK(t, err)
	db.Script(t, string(application))
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	_, root := openEngine(t, db, perms.WithClock(func() time.Time { return made }))
	_, err = policy.Apply(t.Context(), root, readPolicy(t, folder))
	must.OK(t, err)
	root, err = root.Reload(t.Context())
	must.OK(t, err)
	assignRoles(t, root)
	shareRows(t, root)
	makeTenants(t, root)
}

func assignRoles(t *testing.T, root *perms.User) {
	t.Helper()
	ctx := t.Context()
	must.OK(t, errors.Join(
		perms.AddMember(ctx, root, finance, bo),
		rbac.Assign(ctx, root, perms.ToUser(ann), "lang.en", "news.flash"),
		rbac.Assign(ctx, root, perms.ToUser(cy), "editor", "translator"),
		rbac.AssignUntil(ctx, root, perms.ToUser(dee), far, "translator"),
		rbac.AssignUntil(ctx, root, perms.ToUser(fay), past, "editor"),
		rbac.Create(ctx, root, rbac.Role("retired")),
		rbac.Include(ctx, root, "retired", "news.edit"),
		rbac.Assign(ctx, root, perms.ToUser(fay), "retired", "intern"),
		rbac.Delete(ctx, root, "retired"),
		rbac.Ban(ctx, root, cy, time.Time{}, "until lifted"),
		rbac.Ban(ctx, root, ann, past, "over"),
	))
}

func shareRows(t *testing.T, root *perms.User) {
	t.Helper()
	const beyondFloat = 1<<53 + 1
	must.OK(t, perms.Grant(t.Context(), root,
		perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("news", 1)},
		perms.Privilege{To: perms.ToUser(dee), Action: "read", On: perms.Row("news", beyondFloat), Until: far},
		perms.Privilege{To: perms.ToUser(fay), Action: "read", On: perms.Row("news", 1), Until: past},
		perms.Privilege{To: perms.ToUser(fay), Action: "read", On: perms.Row("news", 2), Deny: true, Until: far},
		perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("news", 2), Deny: true, Until: past},
		perms.Privilege{To: perms.ToGroup(staff), Action: "read", On: perms.Row("news", 3)},
		perms.Privilege{To: perms.ToRole("translator"), Action: "read", On: perms.Row("news", 5)},
		perms.Privilege{To: perms.ToSelf(), Action: "write", On: perms.Row("people", fay)},
		perms.Privilege{To: perms.ToOwner(), Action: "delete", On: perms.Row("files", fileB)},
		perms.Privilege{To: perms.ToOwnerGroup(), Action: "read", On: perms.Row("files", fileB)},
		perms.Privilege{To: perms.ToGroup(finance), Action: "delete", On: perms.Row("files", fileC)},
		perms.Privilege{To: perms.ToOther(), Action: "read", On: perms.Row("files", fileC)},
		perms.Privilege{To: perms.ToGroup(night), Action: "read", On: perms.Row("files", fileC), Deny: true},
	))
}

func makeTenants(t *testing.T, root *perms.User) {
	t.Helper()
	ctx := t.Context()
	must.OK(t, rbac.CreateOrg(ctx, root, rbac.Org{Name: "acme", Label: "Acme"}, rbac.Org{Name: "globex"}))
	acme, err := root.Reload(ctx, perms.InOrg("acme"))
	must.OK(t, err)
	globex, err := root.Reload(ctx, perms.InOrg("globex"))
	must.OK(t, err)
	board, err := perms.CreateGroup(ctx, acme, "board")
	must.OK(t, err)
	must.OK(t, errors.Join(
		perms.AddMember(ctx, acme, board, eve),
		perms.Chgrp(ctx, acme, "pages", "plans", board),
		rbac.Create(ctx, acme, rbac.Role("webmaster")),
		rbac.Include(ctx, acme, "webmaster", "lang.en"),
		rbac.Allow(ctx, acme, "webmaster", "pages", "write", "create"),
		rbac.Assign(ctx, acme, perms.ToUser(dee), "webmaster", rbac.Admin),
		rbac.Assign(ctx, acme, perms.ToGroup(board), "accountant"),
		perms.Grant(ctx, acme, perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("pages", "café")}),

		rbac.Create(ctx, globex, rbac.Role("webmaster")),
		rbac.Assign(ctx, globex, perms.ToUser(fay), "webmaster"),
		rbac.Ban(ctx, globex, dee, far, "only here"),
		perms.Grant(ctx, globex, perms.Privilege{To: perms.ToRole("webmaster"), Action: "read", On: perms.Row("pages", "plans")}),
	))
}
