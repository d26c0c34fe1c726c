package world

import (
	"errors"
	"fmt"
	"strconv"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// storedRules are the definitions of the rules that items draw from, each named after its kind.
var storedRules = map[reference.RuleKind]string{
	reference.FieldIsUser:          `{"kind":"column_is_user","column":"author"}`,
	reference.FieldIsAttribute:     `{"kind":"column_is_attribute","column":"dept","attribute":"home_dept"}`,
	reference.FieldInValues:        `{"kind":"column_in_values","column":"topic","prefix":"topic."}`,
	reference.FieldAtMostAttribute: `{"kind":"sql","sql":"{row.level} <= {user.clearance}"}`,
}

// levelWithinClearance is the Go form of the SQL rule.
func levelWithinClearance(user *perms.User, _ string, params perms.Params) (bool, error) {
	given, ok := params[Level].(string)
	if !ok {
		return false, errors.New("no level is given")
	}
	held, ok := user.Attribute(Clearance)
	if !ok {
		return false, nil
	}
	level, levelErr := strconv.Atoi(given)
	clearance, err := strconv.Atoi(held)
	return level <= clearance, errors.Join(levelErr, err)
}

func (s *Stage) createTables(t testing.TB) {
	t.Helper()
	ctx, db := t.Context(), s.DB.DB
	s.DB.Script(t, s.createTable(People)+s.createTable(Docs)+s.createTable(Deals))
	must.OK(t, schema.Migrate(ctx, db))
	must.OK(t, must.Err(schema.RegisterUsers(ctx, db, schema.Users{Table: People, Attributes: []string{HomeDept, Clearance}})))
	for _, name := range []string{People, Docs, Deals} {
		must.OK(t, must.Err(schema.Protect(ctx, db, schema.Table{Name: name, Columns: schema.Columns(ColumnsOf(name)), Guests: name == s.Guests,
			Fields: map[string]schema.Field{Place: {Write: "delete"}}})))
	}
	for name, definition := range storedRules {
		s.DB.Run(t, "INSERT INTO rowperm_rules (name, description, definition) VALUES (?, '', ?)", string(name), definition)
	}
	for _, org := range idsOf[s.Org].orgs {
		s.DB.Run(t, "INSERT INTO rowperm_orgs (name, label) VALUES (?, '')", org)
	}
}

// createTable lets every access column but the key be NULL.
func (s *Stage) createTable(name string) string {
	dialect, c := s.DB.Dialect(), ColumnsOf(name)
	key, user, text := columnType(dialect, s.KeyKind(name)), columnType(dialect, s.UserID), columnType(dialect, Text)
	rest := fmt.Sprintf("PRIMARY KEY (%s)", c.Key)
	switch name {
	case Deals:
		rest = fmt.Sprintf("%s %s, UNIQUE (%[1]s, %[3]s)", c.Org, columnType(dialect, s.Org), c.Key)
	case People:
		rest = fmt.Sprintf("c_group_memberships BIGINT, %s %s, %s INTEGER, %s", HomeDept, text, Clearance, rest)
		if s.UserID == Text {
			key = exactText[dialect] // Or ann and Ann could not both be users.
		}
	}
	return fmt.Sprintf("CREATE TABLE %s (%s %s NOT NULL, %s %s, %s BIGINT, %s INTEGER, %s BIGINT, ",
		name, c.Key, key, c.Owner, user, c.Group, c.Mode, c.Status) +
		fmt.Sprintf("%s INTEGER, %s INTEGER, %s %s, %s %s, %s %[4]s, %[8]s %[4]s, %[9]s INTEGER, %s);\n",
			Serial, Place, Note, text, Author, user, Dept, Topic, Level, rest)
}

var (
	exactText = map[sqldb.Dialect]string{sqldb.Postgres: "text", sqldb.SQLite: "TEXT", sqldb.MySQL: "VARCHAR(40) COLLATE utf8mb4_bin"}
	// looseText ignores case, and on MySQL accents and trailing spaces too. Decisions must not.
	looseText = map[sqldb.Dialect]string{
		sqldb.Postgres: "varchar(40)", sqldb.SQLite: "TEXT COLLATE NOCASE", sqldb.MySQL: "VARCHAR(40) COLLATE utf8mb4_general_ci",
	}
)

func columnType(dialect sqldb.Dialect, kind Kind) string {
	switch kind {
	case Int:
		return "BIGINT"
	case UUID:
		return "UUID"
	default:
		return looseText[dialect]
	}
}
