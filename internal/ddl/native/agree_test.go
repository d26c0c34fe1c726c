package native_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"pgregory.net/rapid"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

func TestPoliciesAgreeWithGuard(t *testing.T) {
	for _, layout := range world.Layouts() {
		t.Run(layout.Name, func(t *testing.T) {
			t.Parallel()
			stage := world.NewStage(t, testdb.Postgres(t), layout)
			c := comparison{secure(t, stage.DB, "people, docs, deals"), stage}
			c.Script(t, fmt.Sprintf("CREATE OR REPLACE FUNCTION rowperm_native.now_ms() RETURNS bigint LANGUAGE sql STABLE RETURN %d", world.CheckTime))
			rapid.Check(t, c.checkWorld)
		})
	}
}

type comparison struct {
	secured
	stage *world.Stage
}

func (c comparison) checkWorld(t *rapid.T) {
	w := c.stage.Draw(t)
	c.grantBuiltins(t, w)
	if _, err := schema.InstallNative(t.Context(), c.DB.DB); err != nil {
		t.Fatal(err)
	}
	for i := range 9 {
		viewer, table := c.stage.DrawViewer(t, w), &w.Tables[i%len(w.Tables)]
		user, err := c.stage.Load(t.Context(), viewer)
		if err != nil {
			t.Fatal(err)
		}
		serials := "SELECT serial_no::text FROM " + table.Name
		trials := [][2]string{
			{serials, ""},
			{"UPDATE " + table.Name + " SET note = 'changed'", serials + " WHERE note = 'changed'"},
			{"DELETE FROM " + table.Name, serials},
			{"DELETE FROM " + table.Name + " RETURNING serial_no::text", ""},
		}
		for range 3 {
			trials = append(trials, [2]string{c.drawInsert(t, w, table), "SELECT r::text FROM " + table.Name + " r WHERE serial_no = 0"})
		}
		for _, trial := range trials {
			guarded, guardErr := c.outcome(t.Context(), user, false, trial[0], trial[1])
			if errors.Is(guardErr, rowperm.ErrRule) && strings.HasPrefix(trial[0], "INSERT") {
				continue // A table action hangs on a rule that needs a row.
			}
			native, nativeErr := c.outcome(t.Context(), user, true, trial[0], trial[1])
			if guardErr != nil || nativeErr != nil || !slices.Equal(guarded, native) {
				t.Fatalf("%s\n guard %q, error %v\nnative %q, error %v\n%s", trial[0], guarded, guardErr, native, nativeErr, world.Describe(viewer, table))
			}
		}
	}
}

// grantBuiltins makes the rights that decide an INSERT common, which in a drawn world they are not.
func (c comparison) grantBuiltins(t *rapid.T, w *reference.World) {
	for _, table := range w.Tables {
		for _, action := range []string{"create", "chmod", "chgrp", "chown"} {
			subject, effect := "other", "allow"
			if action != "create" {
				subject = world.Pick(t, c.stage, "other", "owner", "owner_group", "group:4", "role:101", "role:103")
			}
			// Under a rule, a role's deny always counts natively, and not for the guard if the rule can pass on no row.
			if action != "create" && !strings.HasPrefix(subject, "role:") {
				effect = world.Pick(t, c.stage, "allow", "deny")
			}
			_, err := c.Exec(t.Context(), `INSERT INTO rowperm_table_grants (table_name, action, subject, effect)
				VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`, table.Name, action, subject, effect)
			if err != nil {
				t.Fatal(err)
			}
		}
	}
}

// drawInsert gives a value to at most one access column.
func (c comparison) drawInsert(t *rapid.T, w *reference.World, table *reference.Table) string {
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
	columns, keys := world.ColumnsOf(table.Name), c.stage.Keys(table.Name)
	choices := [][2]string{
		{world.Note, "'new'"},
		{columns.Owner, quote(w.Users[1].ID)},
		{columns.Group, world.Pick(t, c.stage, "1", "4", "6", "4294967296")},
		{columns.Mode, world.Pick(t, c.stage, "500", "511")},
		{columns.Status, world.Pick(t, c.stage, "0", "4")},
	}
	if org := c.stage.DrawViewer(t, w).Org; table.Tenant && org != "" {
		choices = append(choices, [2]string{columns.Org, quote(org)})
	}
	if table.IsUsers {
		choices = append(choices, [2]string{"c_group_memberships", world.Pick(t, c.stage, "0", "1")}, [2]string{world.Clearance, "9"})
	}
	given := world.Pick(t, c.stage, choices...)
	return fmt.Sprintf("INSERT INTO %s (%s, serial_no, %s) VALUES (%s, 0, %s)", table.Name, columns.Key, given[0], quote(keys[len(keys)-1]), given[1])
}

// outcome runs a statement by one route, and returns its rows, or what inspect finds afterwards.
func (c comparison) outcome(ctx context.Context, user *perms.User, native bool, statement, inspect string) (rows []string, err error) {
	tx, err := c.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback(ctx)
	var args []any
	if !native {
		statement, args, err = query.Raw(user, statement).ToSql()
	} else if _, err = tx.Exec(ctx, "SET LOCAL ROLE "+c.role); err == nil {
		err = perms.SetNativeUser(ctx, user, tx)
	}
	if err == nil {
		rows, err = column(ctx, tx, statement, args...)
	}
	var failure *pgconn.PgError
	if errors.Is(err, rowperm.ErrForbidden) || errors.As(err, &failure) && failure.Code == "42501" && !strings.Contains(failure.Message, "permission denied") {
		return []string{"forbidden"}, nil
	}
	if err == nil && inspect != "" {
		if _, err = tx.Exec(ctx, "RESET ROLE"); err == nil {
			rows, err = column(ctx, tx, inspect)
		}
	}
	slices.Sort(rows)
	return rows, err
}
