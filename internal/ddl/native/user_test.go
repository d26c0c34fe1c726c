package native_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

func TestSettingTheUser(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.want(t, "", listNotes)
	s.want(t, "3", "SELECT rowperm_set_guest()", listNotes)
	s.want(t, "1 3", asUser2, listNotes)
	s.want(t, "1 3", "SELECT rowperm_set_user('002')", listNotes)
	s.want(t, "1 2 3", asRoot, listNotes)
	s.want(t, "1 3", asRoot, asUser2, listNotes)
	s.want(t, "", "SAVEPOINT a", asRoot, "ROLLBACK TO a", listNotes)
	s.want(t, "", "DELETE FROM notes RETURNING body")
	s.wantError(t, "no user is set", "INSERT INTO notes (c_uid) VALUES (9)")

	for call, text := range map[string]string{
		"'9'": `unknown user "9"`, "'x'": `unknown user "x"`, "NULL": "for a guest", "''": "for a guest",
		"'2', 'nowhere'": `unknown organisation "nowhere"`, "'1', ''": "unknown organisation",
		`'2', NULL, '{"roles": ["chief"]}'`: `unknown role or permission "chief"`,
		`'2', NULL, '{"groups": ["root"]}'`: "cannot come from outside",
		`'2', NULL, '{"role": []}'`:         "outside facts are",
	} {
		s.wantError(t, text, "SELECT rowperm_set_user("+call+")::text")
	}
	s.wantError(t, "only a signed-in user", `SELECT rowperm_set_guest(NULL, '{"groups": ["user"]}')::text`)
}

var facts = strings.Fields(`call signed_in root banned mask groups attributes values id_text id_int id_uuid org_text org_int org_uuid
	allow_plain allow_ruled allow_paths deny_plain deny_ruled deny_paths`)

func TestUserLastsOneTransaction(t *testing.T) {
	t.Parallel()
	s := notes(t)
	conn, err := s.Pool.Acquire(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	session := conn.Hijack()
	defer session.Close(t.Context())
	keepForSession := "SELECT set_config(name, current_setting(name), false) FROM unnest('{rowperm.native_" + strings.Join(facts, ",rowperm.native_") + "}'::text[]) name"
	for _, script := range []string{
		"SET ROLE " + s.role,
		asRoot,
		"BEGIN; " + asRoot + "; COMMIT",
		"BEGIN; " + asRoot + "; ROLLBACK",
		"BEGIN; " + asRoot + "; " + keepForSession + "; COMMIT",
	} {
		if _, err := session.Exec(t.Context(), script); err != nil {
			t.Fatal(err)
		}
		if got, err := column(t.Context(), sqldb.Pgx(session), listNotes); err != nil || len(got) > 0 {
			t.Errorf("after %s: got %q, error %v", script, got, err)
		}
	}
}

func TestOnlyTheFunctionSetsTheUser(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.wantError(t, "no user is set", asUser2,
		"SELECT set_config('rowperm.native_root', replace(current_setting('rowperm.native_root'), 'false', 'true'), true)", listNotes)
	s.wantError(t, "no user is set", asUser2, "SET LOCAL rowperm.native_deny_plain = ''", listNotes)
	for _, closed := range []string{"rowperm_row_grants", "rowperm_native.row_grants", "rowperm_native.secret"} {
		s.wantError(t, "permission denied", asRoot, "SELECT 'x' FROM "+closed)
	}

	s.Script(t, "REVOKE EXECUTE ON FUNCTION rowperm_set_user FROM "+s.role+
		"; CREATE FUNCTION sign_in() RETURNS void LANGUAGE sql SECURITY DEFINER RETURN rowperm_set_user('2')")
	s.wantError(t, "permission denied", asRoot, listNotes)
	s.want(t, "1 3", "SELECT sign_in()", listNotes)
}

func TestSetNativeUserRefusesWhatWouldNotWork(t *testing.T) {
	t.Parallel()
	s, ctx := notes(t), t.Context()
	engine, user := load(t, s, 2)
	superuser, err := engine.Superuser(ctx, "test")
	if err != nil {
		t.Fatal(err)
	}
	tx, err := s.Begin(ctx)
	if err != nil {
		t.Fatal(err)
	}
	defer tx.Rollback(ctx)
	for text, err := range map[string]error{
		"pass a transaction":    perms.SetNativeUser(ctx, user, s.DB.DB),
		"bypasses row security": perms.SetNativeUser(ctx, user, tx),
		"superuser has no ID":   perms.SetNativeUser(ctx, superuser, tx),
	} {
		if !errors.Is(err, rowperm.ErrInvalid) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an error with %q", err, text)
		}
	}
	if err := perms.SetNativeUser(ctx, nil, tx); !errors.Is(err, rowperm.ErrNoUser) {
		t.Errorf("a nil user: got %v", err)
	}
}

func load(t *testing.T, s secured, id int) (*perms.Engine, *perms.User) {
	t.Helper()
	engine, err := perms.Open(t.Context(), s.DB.DB)
	if err != nil {
		t.Fatal(err)
	}
	user, err := engine.User(t.Context(), id)
	if err != nil {
		t.Fatal(err)
	}
	return engine, user
}

func TestPoliciesCloseTheGuardsGaps(t *testing.T) {
	t.Parallel()
	s := notes(t)
	_, user := load(t, s, 2)
	s.Script(t, "CREATE FUNCTION bodies() RETURNS text LANGUAGE sql RETURN (SELECT string_agg(body, ' ' ORDER BY c_uid) FROM notes)")
	for statement, want := range map[string]string{
		"SELECT bodies()": "11 33",
		"SELECT body FROM notes WHERE CAST(body AS integer) > 0 ORDER BY 1": "11 33",
	} {
		sql, args, err := query.Raw(user, statement).ToSql()
		if err != nil {
			t.Fatal(err)
		}
		rows, err := column(t.Context(), s.DB.DB, sql, args...)
		if !strings.Contains(strings.Join(rows, ""), "secret") && (err == nil || !strings.Contains(err.Error(), "secret")) {
			t.Errorf("%s shows no gap in the guard: got %q, error %v", statement, rows, err)
		}
		s.want(t, want, asUser2, statement)
	}
}
