package perms_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

func TestLoadingUsers(t *testing.T) {
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		users, err := perms.Users(ctx, o.engine, []int{bo, ann, bo})
		must.OK(o, err)
		o.same([]string{users[0].Username(), users[1].Username(), users[2].ID()}, "bo", "ann", "3")
		_, err = perms.Users(ctx, o.engine, []int{ann, 99})
		must.Fail(o, err, rowperm.ErrUnknownUser)
		for _, org := range []string{"", "c", "A", "a "} {
			_, err = o.engine.User(ctx, ann, perms.InOrg(org))
			must.Fail(o, err, rowperm.ErrUnknownOrg)
		}

		o.db.Script(o, "INSERT INTO t_user VALUES (5, '2', -1, 0)")
		_, err = o.engine.User(ctx, 5)
		must.Fail(o, err, rowperm.ErrInvalid)
		for name, want := range map[string]error{"bo": nil, "3": nil, "bob": rowperm.ErrUnknownUser, "2": rowperm.ErrInvalid} {
			id, err := o.engine.FindUser(ctx, name)
			if must.Fail(o, err, want); err == nil && id != "3" {
				o.Errorf("%s is user %s", name, id)
			}
		}

		old := o.user(ann)
		o.now = o.now.Add(time.Minute + time.Second)
		_, err = perms.Can(old, "read", "note", 1)
		must.Fail(o, err, rowperm.ErrStale)
		must.Fail(o, perms.Chmod(ctx, old, "note", 1, 0), rowperm.ErrStale)
		fresh, err := old.Reload(ctx)
		must.OK(o, err)
		o.can(true, fresh, "read", "note", 1)
	})
}

func TestTheEngineFollowsANewUsersTable(t *testing.T) {
	eachOffice(t, func(o *office) {
		o.db.Script(o, "CREATE TABLE people (login VARCHAR(20) PRIMARY KEY); INSERT INTO people VALUES ('ann')")
		_, err := schema.RegisterUsers(o.Context(), o.db.DB, schema.Users{Table: "people"})
		must.OK(o, err)
		_, err = o.engine.User(o.Context(), "ann")
		must.OK(o, err)
		for _, id := range []string{"2", "ANN", "ann "} {
			_, err = o.engine.User(o.Context(), id)
			must.Fail(o, err, rowperm.ErrUnknownUser)
		}
	})
}

func TestOutsideSources(t *testing.T) {
	unreachable := errors.New("the directory is down")
	source := perms.WithSource(func(_ context.Context, id, _ string) (perms.Outside, error) {
		if id == "3" {
			return perms.Outside{}, unreachable
		}
		return perms.Outside{Groups: []string{"user"}}, nil
	})
	eachOffice(t, func(o *office) {
		ctx := o.Context()
		o.can(true, o.user(cy), "read", "note", 2)
		_, err := o.engine.User(ctx, bo)
		must.Fail(o, err, unreachable)
		for want, outside := range map[error]perms.Outside{
			rowperm.ErrForbidden: {Groups: []string{"root"}}, rowperm.ErrUnknownGroup: {Groups: []string{"x"}}, rowperm.ErrUnknownItem: {Roles: []string{"x"}},
		} {
			_, err := o.engine.User(ctx, cy, perms.From(outside))
			must.Fail(o, err, want)
		}

		inA := o.user(cy, perms.InOrg("a"), perms.From(perms.Outside{Roles: []string{"rowperm.admin"}}))
		for org, want := range map[string]bool{"a": true, "b": false} {
			reloaded, err := inA.Reload(ctx, perms.InOrg(org))
			must.OK(o, err)
			if held, err := reloaded.Has("rowperm.admin", nil); err != nil || held != want {
				o.Errorf("in %s: %v, %v", org, held, err)
			}
		}
	}, source)
}

func TestASQLRuleComparesNumbersAsNumbers(t *testing.T) {
	eachOffice(t, func(o *office) {
		_, err := schema.RegisterUsers(o.Context(), o.db.DB, schema.Users{Table: "t_user", Attributes: []string{"c_level"}})
		must.OK(o, err)
		o.db.Run(o, "INSERT INTO rowperm_rules (name, definition) VALUES ('senior', ?)", `{"kind":"sql","sql":"{user.c_level} >= 5"}`)
		for _, id := range []int{ann, bo, cy} {
			o.assign(fmt.Sprint("user:", id), "", "cleared", "senior")
		}
		o.grant(perms.ToRole("cleared"), "publish", perms.EveryRow("note"))
		for id, want := range map[int]bool{ann: false, bo: true, cy: false} {
			o.can(want, o.user(id), "publish", "note", 1)
		}
	})
}

func TestARuleWithoutASQLFormNeverAllows(t *testing.T) {
	eachOffice(t, func(o *office) {
		o.db.Run(o, "INSERT INTO rowperm_rules (name, definition) VALUES ('go', ?)", `{"kind":"code"}`)
		o.assign("user:4", "", "guesser", "go")
		o.grant(perms.ToRole("guesser"), "write", perms.EveryRow("note"))
		o.grant(perms.ToRole("guesser"), "read", perms.Row("note", 1))
		o.grant(perms.ToRole("guesser"), "create", perms.Table("note"))
		must.OK(o, perms.Grant(o.Context(), o.root, perms.Privilege{To: perms.ToRole("guesser"), Action: "read", On: perms.Row("note", 3), Deny: true}))

		user := o.user(cy)
		_, err := perms.Can(user, "write", "note", 1)
		must.Fail(o, err, rowperm.ErrRule)
		o.can(false, user, "read", "note", 1)
		o.can(false, user, "read", "note", 3)
		actions, err := perms.TableActions(user, "note")
		must.OK(o, err)
		o.same(actions, "create")
		audience, err := perms.Who(o.Context(), o.root, "write", perms.Row("note", 1), perms.Page{})
		must.OK(o, err)
		o.same(append(audience.Items, audience.Undecided...), "1", "2", "4")
	}, perms.WithRule("go", func(*perms.User, string, perms.Params) (bool, error) { return true, nil }))
}

func TestTheObserverHearsEachAnswer(t *testing.T) {
	var heard []string
	eachOffice(t, func(o *office) {
		heard = nil
		user := o.user(bo)
		o.can(true, user, "read", "note", 2)
		_, _ = perms.CanEach(o.Context(), user, "read", "note", []int{1, 4})
		_, _ = perms.CanTable(user, "fly", "note")
		_, _ = user.Has("rowperm.admin", nil)
		o.same(heard, "3 read 2 true false", "3 read 1 false false", "3 read 4 true false", "3 fly  false true", "3 rowperm.admin  false false")
	}, perms.WithObserver(func(_ context.Context, e perms.Event) {
		heard = append(heard, fmt.Sprintf("%s %s %s %v %v", e.User, e.Item+e.Action, e.ID, e.Allowed, e.Err != nil))
	}))
}

func TestContradictoryOptionsAreRefused(t *testing.T) {
	rule := perms.WithRule("r", func(*perms.User, string, perms.Params) (bool, error) { return true, nil })
	for _, options := range [][]perms.Option{{perms.WithMaxAge(0)}, {perms.WithTimeout(-1)}, {rule, rule}, {perms.WithRule("r", nil)}, {{}}, nil} {
		if _, err := perms.Open(t.Context(), nil, options...); !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
}
