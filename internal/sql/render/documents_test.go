package render_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// The users, each of whom takes another path through the shapes.
const (
	sparse     = 2 // A few rows from every source.
	shared     = 3 // Many grants, and many denies.
	dense      = 4 // A large group, and denies on its first and newest rows.
	manyGroups = 5 // More groups than get a branch each.
	oldRows    = 6 // Many rows, but none among the newest.
)

// In the script, n counts 20,000 documents, and a greater c_created is newer.
const documentScript = `
CREATE TABLE t_user (c_uid int PRIMARY KEY, c_username varchar(20), c_group_memberships bigint);
INSERT INTO t_user VALUES (2, 'sparse', 2), (3, 'shared', 0), (4, 'dense', 4), (5, 'many', 8388600), (6, 'old', 0);
CREATE TABLE digits (d int);
INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
CREATE TABLE numbers AS SELECT 1 + a.d + 10 * b.d + 100 * c.d + 1000 * e.d + 10000 * f.d AS n
  FROM digits a, digits b, digits c, digits e, digits f WHERE f.d < 2;
CREATE TABLE t_doc (%[1]s c_uid int NOT NULL, c_owner int, c_group bigint, c_unixperms int, c_status int,
  c_created int, id int, c_title varchar(200), PRIMARY KEY (%[2]s c_uid));
INSERT INTO t_doc SELECT %[3]s n,
  CASE WHEN n %% 997 = 0 THEN 2 WHEN n * 7919 %% 20011 < 700 THEN 6 ELSE 100 + n %% 500 END,
  CASE WHEN n %% 1499 = 0 THEN 2 WHEN n %% 1999 = 0 THEN 6 WHEN n %% 4 = 1 THEN 4 ELSE 1 << (3 + n %% 27) END,
  CASE WHEN n %% 2503 = 0 THEN 500 WHEN n %% 3 = 0 THEN 448 ELSE 496 END,
  0, n * 7919 %% 20011, n %% 50, '%[4]s' FROM numbers ORDER BY n;
CREATE INDEX t_doc_created ON t_doc (%[2]s c_created)`

type documents struct {
	*testdb.DB
	engine *perms.Engine
	org    string
}

// newDocuments makes a tenant table if org is set. Its key repeats in another organisation.
func newDocuments(t *testing.T, db *testdb.DB, org string) documents {
	t.Helper()
	title := strings.Repeat("x", 200)
	if org == "" {
		db.Script(t, fmt.Sprintf(documentScript, "", "", "", title))
	} else {
		db.Script(t, fmt.Sprintf(documentScript, "c_org varchar(10) NOT NULL,", "c_org,", "'"+org+"',", title))
		db.Run(t, "INSERT INTO t_doc SELECT 'other', n, 2, 4, 511, 0, 30000 + n, 1, '' FROM numbers WHERE n <= 20")
	}
	must.OK(t, schema.Migrate(t.Context(), db.DB))
	must.OK(t, must.Err(schema.Protect(t.Context(), db.DB, schema.Table{Name: "t_user"})))
	must.OK(t, must.Err(schema.Protect(t.Context(), db.DB, schema.Table{Name: "t_doc"})))
	db.Run(t, "INSERT INTO rowperm_orgs (name) VALUES ('A')")
	for _, g := range []struct{ subject, effect, rows string }{
		{"user:2", "allow", "n % 1009 = 0 OR n = 997"}, {"group:2", "allow", "n = 1009"}, {"other", "allow", "n = 12"},
		{"owner", "allow", "n = 30"}, {"owner_group", "allow", "n IN (9, 4497)"}, {"owner", "deny", "n IN (1994, 2503)"},
		{"user:3", "allow", "n % 16 = 0"}, {"user:3", "deny", "n % 32 = 0 AND n < 3000"},
		{"group:4", "deny", "n < 60 OR n * 7919 % 20011 > 19950"},
	} {
		db.Run(t, fmt.Sprintf("INSERT INTO rowperm_row_grants (table_name, key_int, org, action, subject, effect) "+
			"SELECT 't_doc', n, '%s', 'read', '%s', '%s' FROM numbers WHERE %s", org, g.subject, g.effect, g.rows))
	}
	db.Run(t, map[sqldb.Dialect]string{
		sqldb.Postgres: "VACUUM ANALYZE t_doc, rowperm_row_grants", sqldb.SQLite: "ANALYZE", sqldb.MySQL: "ANALYZE TABLE t_doc, rowperm_row_grants",
	}[db.Dialect()])
	return documents{DB: db, org: org}.on(t, db.DB)
}

// on returns the documents with a new engine, which has no hints yet.
func (d documents) on(t *testing.T, db sqldb.DB) documents {
	t.Helper()
	var err error
	d.engine, err = perms.Open(t.Context(), db)
	must.OK(t, err)
	return d
}

func (d documents) user(t *testing.T, id int) *perms.User {
	t.Helper()
	var options []perms.UserOption
	if d.org != "" {
		options = append(options, perms.InOrg(d.org))
	}
	user, err := d.engine.User(t.Context(), id, options...)
	must.OK(t, err)
	return user
}
