package native_test

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func TestFields(t *testing.T) {
	t.Parallel()
	s := notes(t)
	s.Script(t, "ALTER TABLE notes ADD gone int; UPDATE notes SET c_unixperms = 454 WHERE c_uid = 3")
	protect(t, s.DB, schema.Table{Name: "notes", Actions: []schema.Action{{Name: "archive"}}, Fields: map[string]schema.Field{
		"gone": {Write: "delete"}, "body": {Write: "archive"},
	}})
	s.wantError(t, "out of date", asUser2, listNotes)
	s.install(t)
	s.Script(t, `INSERT INTO rowperm_table_grants (table_name, action, subject) VALUES ('notes', 'create', 'other');
		INSERT INTO rowperm_row_grants (table_name, action, subject, key_int) VALUES ('notes', 'archive', 'user:2', 3)`)

	s.want(t, "1", asUser2, "UPDATE notes SET gone = 1 WHERE c_uid = 1 RETURNING gone::text")
	s.want(t, "1 3", asUser2, "WITH u AS (UPDATE notes SET gone = NULL, body = body RETURNING c_uid) SELECT c_uid::text FROM u ORDER BY 1")
	s.want(t, "new", asUser2, "UPDATE notes SET body = 'new' WHERE c_uid = 3 RETURNING body")
	s.wantError(t, "notes.gone needs the action delete", asUser2, "UPDATE notes SET gone = 1")
	s.wantError(t, "notes.body needs the action archive", asUser2, "UPDATE notes SET body = 'new' WHERE c_uid = 1")
	s.wantError(t, "notes.gone needs the action delete", asUser2, "INSERT INTO notes (c_uid) VALUES (3) ON CONFLICT (c_uid) DO UPDATE SET gone = 1")

	s.Script(t, "UPDATE rowperm_actions SET status_mask = 4 WHERE name = 'archive'")
	s.wantError(t, "out of date", asUser2, listNotes)
}

func TestNewRows(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	notesTemplate.Fill(t, db)
	db.Script(t, `CREATE TABLE cards (c_uid int PRIMARY KEY, c_org varchar(4)); INSERT INTO rowperm_orgs (name) VALUES ('acme')`)
	protect(t, db, schema.Table{Name: "t_user", Guests: true})
	protect(t, db, schema.Table{Name: "cards"})
	db.Script(t, "INSERT INTO rowperm_table_grants (table_name, action, subject) SELECT name, 'create', 'other' FROM rowperm_tables")
	s := secure(t, db, "notes, t_user, cards")

	s.want(t, "2 1", asUser2, "INSERT INTO notes (c_uid, c_owner, c_group) VALUES (9, 0, 0) RETURNING concat_ws(' ', c_owner, c_group)")
	s.want(t, "0", "SELECT rowperm_set_guest()", "INSERT INTO t_user (c_uid) VALUES (9) RETURNING c_owner::text")
	const inAcme = "SELECT rowperm_set_user('2', 'acme')"
	s.want(t, "acme", inAcme, "INSERT INTO cards (c_uid, c_org) VALUES (9, '') RETURNING c_org")
	s.wantError(t, "may not put this value in cards.c_org", inAcme, "INSERT INTO cards (c_uid, c_org) VALUES (9, 'ACME')")
}
