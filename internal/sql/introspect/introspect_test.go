package introspect_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func open(t *testing.T, db *testdb.DB) (s store.Store, home string) {
	t.Helper()
	s, err := store.On(db.DB)
	must.OK(t, err)
	return s, db.Strings(t, s.Dialect.SearchPath)[0]
}

func TestDefaultUsers(t *testing.T) {
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		s, home := open(t, db)
		if users, err := introspect.DefaultUsers(t.Context(), s, home); users != nil || err != nil {
			t.Fatalf("without t_user: %v, %v", users, err)
		}
		db.LoadClassic(t)
		users, err := introspect.DefaultUsers(t.Context(), s, home)
		want := &catalog.Users{
			Assumed: true, Relation: "t_user", Key: catalog.Column{Name: "c_uid", Kind: catalog.Int},
			Username: "c_username", Memberships: "c_group_memberships", SQL: s.Dialect.Qualify(home, "t_user"),
		}
		if err != nil || !reflect.DeepEqual(users, want) {
			t.Fatalf("got %+v, %v", users, err)
		}
	})
}

func TestFind(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		s, home := open(t, db)
		db.Script(t, `CREATE TABLE notes (org VARCHAR(20) NOT NULL, id INTEGER NOT NULL, slug VARCHAR(20) UNIQUE,
				big BIGINT DEFAULT 4294967296, price REAL, PRIMARY KEY (org, id));
			CREATE VIEW recent AS SELECT id FROM notes`)
		notes, err := introspect.Find(t.Context(), s, home+".notes")
		must.OK(t, err)
		var kinds []catalog.Kind
		for _, column := range notes.Columns {
			kinds = append(kinds, column.Kind)
		}
		if want := []catalog.Kind{"text", "int", "text", "int", ""}; !slices.Equal(kinds, want) {
			t.Errorf("kinds %q, want %q", kinds, want)
		}
		if big, _ := notes.Column("BIG"); big.Bits != 63 {
			t.Errorf("big is %+v", big)
		} else if value, ok := big.IntDefault(); !ok || value != 1<<32 {
			t.Errorf("the default %q was read as %d", big.Default, value)
		}
		if key := notes.PrimaryKey(); !slices.Equal(key, []string{"org", "id"}) {
			t.Errorf("primary key %q", key)
		}
		if notes.UniqueOn("id") || !notes.UniqueOn("id", "org") || !notes.UniqueOn("slug") {
			t.Errorf("indexes %+v", notes.Indexes)
		}
		if view, err := introspect.Find(t.Context(), s, "recent"); err != nil || view.Type != introspect.View {
			t.Errorf("view: %+v, %v", view, err)
		}
		if names, err := introspect.Relations(t.Context(), s, home); err != nil || !slices.Equal(names, []string{"notes", "recent"}) {
			t.Errorf("relations: %q, %v", names, err)
		}
		must.Fail(t, must.Err(introspect.Find(t.Context(), s, "no.such")), rowperm.ErrUnknownTable)
	})
}
