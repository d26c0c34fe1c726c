package reference

import (
	"strings"
	"testing"
)

// classic returns the classic layout's sample data: three users and two events.
func classic() *World {
	row := func(key string, group, status int64) Row {
		return Row{Key: key, Owner: Some("1"), Group: Some(group), Mode: Some[int64](0o764), Status: Some(status)}
	}
	listAll := []Action{{Name: "list_all"}}
	users := Subject{Kind: ToGroup, Group: 4}
	return &World{
		Users: []User{{ID: "1", Memberships: 1}, {ID: "2", Memberships: 4}, {ID: "3", Memberships: 5}},
		Tables: []Table{{
			Name: "t_user", IsUsers: true, TableActions: listAll,
			RowActions: []Action{{Name: "read"}, {Name: "write"}, {Name: "delete"}, {Name: "passwd"}},
			Rows:       []Row{row("1", 1, 0), row("2", 1, 0), row("3", 1, 0)},
		}, {
			Name: "t_event", TableActions: listAll,
			RowActions: []Action{
				{Name: "read"}, {Name: "write"}, {Name: "delete"},
				{Name: "join", StatusMask: 4}, {Name: "activate", StatusMask: 2},
			},
			Rows: []Row{row("1", 1, 2), row("2", 4, 4)},
		}},
		Grants: []Grant{
			{Subject: Subject{Kind: ToSelf}, Action: "passwd", Table: "t_user", Scope: ObjectScope, Key: "0"},
			{Subject: users, Action: "join", Table: "t_event", Scope: GlobalScope},
			{Subject: users, Action: "list_all", Table: "t_event", Scope: TableScope},
			{Subject: Subject{Kind: ToUser, Name: "3"}, Action: "delete", Table: "t_event", Scope: ObjectScope, Key: "1"},
		},
	}
}

func TestClassicAnswers(t *testing.T) {
	world := classic()
	events, users := world.Table("t_event"), world.Table("t_user")
	const asRoot = "activate delete read write; delete join read write; delete passwd read write; delete passwd read write; list_all"
	for user, want := range map[*User]string{
		&world.Users[0]:           asRoot,
		&world.Users[1]:           "read; join read write; passwd read; read; list_all",
		&world.Users[2]:           asRoot,
		{ID: "3", Memberships: 4}: "delete read; join read write; read; passwd read; list_all",
		nil:                       "; ; ; ; ",
	} {
		v := Viewer{World: world, User: user}
		var answers []string
		for _, actions := range [][]string{
			v.Actions(events, "1"), v.Actions(events, "2"), v.Actions(users, "2"), v.Actions(users, "3"), v.TableActions(events),
		} {
			answers = append(answers, strings.Join(actions, " "))
		}
		if got := strings.Join(answers, "; "); got != want {
			t.Errorf("%v may %q, want %q", user, got, want)
		}
	}
}

func TestPathsRulesAndBans(t *testing.T) {
	ann := User{ID: "ann"}
	world := &World{
		Items: []Item{
			{Name: "author", Includes: []string{"edit_own", "publish", "retired"}},
			{Name: "edit_own", IsPermission: true, Includes: []string{"edit"}, Rule: Rule{Kind: FieldIsUser, Field: "author"}},
			{Name: "edit", IsPermission: true},
			{Name: "publish", IsPermission: true, BanSensitive: true, Includes: []string{"preview"}},
			{Name: "preview", IsPermission: true},
			{Name: "retired", Disabled: true, Includes: []string{"purge"}},
			{Name: "purge", IsPermission: true},
		},
		Assignments: []Assignment{{Subject: Subject{Kind: ToUser, Name: "ann"}, Item: "author", Org: "a", Expires: 20}},
		Bans:        []Ban{{User: "ann", Expires: 10}},
	}
	for _, test := range []struct {
		org          string
		now          int64
		author, want string
	}{
		{"a", 9, "bo", "author preview"},
		{"a", 10, "bo", "author publish preview"},
		{"a", 10, "ann", "author edit_own edit publish preview"},
		{"a", 20, "ann", ""},
		{"b", 10, "ann", ""},
	} {
		v := Viewer{World: world, User: &ann, Org: test.org, Now: test.now}
		var held []string
		for _, item := range world.Items {
			if v.Has(item.Name, Fields{"author": test.author}) {
				held = append(held, item.Name)
			}
		}
		if got := strings.Join(held, " "); got != test.want {
			t.Errorf("%+v: holds %q", test, got)
		}
	}
}
