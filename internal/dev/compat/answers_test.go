package compat

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
)

var sampleTables = []struct {
	name, key string
	tenant    bool
	actions   []string
}{
	{"people", "id", false, []string{"read", "write", "passwd"}},
	{"news", "id", false, []string{"read", "write", "delete", "publish", "restore", "flash"}},
	{"files", "id", false, []string{"read", "write", "delete", "download"}},
	{"pages", "slug", true, []string{"read", "write", "delete"}},
}

// interview collects lines of the form "question: answer".
type interview struct {
	t     *testing.T
	db    *testdb.DB
	lines []string
}

func (i *interview) note(question string, answer []string) {
	i.lines = append(i.lines, strings.TrimSpace(question+": "+strings.Join(answer, " ")))
}

// answers asks a sample database everything. A later release may ask more, but the recorded lines must stay.
func answers(t *testing.T, db *testdb.DB) []string {
	t.Helper()
	i := &interview{t: t, db: db}
	engine, root := openEngine(t, db, perms.WithMaxAge(time.Hour))
	for _, org := range []string{"", "acme", "globex"} {
		var options []perms.UserOption
		if org != "" {
			options = append(options, perms.InOrg(org))
		}
		admin, err := root.Reload(t.Context(), options...)
		must.OK(t, err)
		items, err := rbac.Items(t.Context(), admin, rbac.Filter{WithDeleted: true}, perms.Page{})
		must.OK(t, err)
		users, err := perms.Users(t.Context(), engine, []int{1, ann, bo, cy, dee, eve, fay}, options...)
		must.OK(t, err)
		guest, err := engine.Guest(t.Context(), options...)
		must.OK(t, err)
		for _, user := range append(users, guest) {
			i.askRoles(user, items.Items)
			i.askTables(user)
		}
	}
	i.readRecords(root)
	return i.lines
}

func viewer(user *perms.User) string {
	name := user.Username()
	if user.IsGuest() {
		name = "guest"
	}
	return strings.TrimSuffix(name+"@"+user.Org(), "@")
}

func (i *interview) askRoles(user *perms.User, items []rbac.Item) {
	params := perms.Params{"author": ann, "subject": bo, "desk": "sport", "lang": "fr"}
	var held []string
	for _, item := range items {
		// A rule that is only SQL cannot answer a named check.
		if item.Rule == "desk_flash" {
			continue
		}
		has, err := user.Has(item.Name, params)
		must.OK(i.t, err)
		if has {
			held = append(held, item.Name)
		}
	}
	i.note(viewer(user)+" has", held)
	values, err := user.Values("lang.")
	must.OK(i.t, err)
	i.note(viewer(user)+" values lang.", values)
}

func (i *interview) askTables(user *perms.User) {
	for _, table := range sampleTables {
		if table.tenant != (user.Org() != "") {
			continue
		}
		onTable, err := perms.TableActions(user, table.name)
		must.OK(i.t, err)
		i.note(viewer(user)+" "+table.name, onTable)

		keys := i.db.Strings(i.t, "SELECT DISTINCT "+table.key+" FROM "+table.name)
		slices.Sort(keys)
		readable := i.allowed(user, "read", table.name, keys)
		for _, action := range table.actions {
			question := viewer(user) + " " + table.name + " " + action
			allowed := i.allowed(user, action, table.name, keys)
			i.note(question, allowed)

			selection := sq.Select(table.key).From(table.name)
			guarded, err := query.Collect(i.t.Context(), query.Guard(user, selection).For(action), scanKey)
			must.OK(i.t, err)
			i.agree(question+", guarded", guarded, allowed)
			page, err := query.List(i.t.Context(), user, query.Listing{Select: selection, Action: action}, scanKey)
			must.OK(i.t, err)
			i.agree(question+", listed", page.Items, without(allowed, without(keys, readable)))
		}
	}
}

func (i *interview) allowed(user *perms.User, action, table string, keys []string) (allowed []string) {
	for _, key := range keys {
		ok, err := perms.CanContext(i.t.Context(), user, action, table, key)
		must.OK(i.t, err)
		if ok {
			allowed = append(allowed, key)
		}
	}
	return allowed
}

func scanKey(row *query.Row) (key string, err error) {
	err = row.Scan(&key)
	return key, err
}

func (i *interview) agree(question string, got, checked []string) {
	if slices.Sort(got); !slices.Equal(got, checked) {
		i.t.Errorf("%s: %q, but Can allows %q", question, got, checked)
	}
}

// readRecords covers what is stored and decides nothing.
func (i *interview) readRecords(root *perms.User) {
	ctx := i.t.Context()
	item, err := rbac.Get(ctx, root, "news.edit")
	must.OK(i.t, err)
	i.note("item news.edit", []string{item.Label, item.Description, item.Category, item.Data})
	orgs, err := rbac.Orgs(ctx, root, perms.Page{})
	must.OK(i.t, err)
	for _, org := range orgs.Items {
		i.note("organisation "+org.Name, []string{org.Label})
	}
	bans, err := rbac.Bans(ctx, root, perms.Page{})
	must.OK(i.t, err)
	for _, ban := range bans.Items {
		i.note("ban of "+ban.User, []string{ban.Org, ban.Until.UTC().Format(time.DateOnly), ban.Reason})
	}
	log, err := audit.Read(ctx, root, audit.Filter{}, perms.Page{Limit: 1000})
	must.OK(i.t, err)
	for _, e := range log.Items {
		// The entries of the set-up differ between engines.
		if e.Org != "" {
			i.note(fmt.Sprintf("audit %s %s %s/%s", e.Org, e.Operation, e.Table, e.Target),
				[]string{e.At.UTC().Format(time.DateOnly), e.Actor, string(e.Before), string(e.After)})
		}
	}
}
