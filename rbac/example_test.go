package rbac_test

import (
	"context"
	"fmt"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/rbac"
)

// sample has these users and news. At first only root may do anything.
//
//	user  level  desk      news  author  topic  level
//	ann   10     go        1     ann     go     1
//	bo    50     js        2     bo      js     40
//	cy    99               3     ann     sql    90
func sample(ctx context.Context) (engine *perms.Engine, root *perms.User, remove func()) {
	db, remove := testdb.TempSQLite(newsroomSQL)
	must.Do(setUpNewsroom(ctx, db))
	engine = must.Value(perms.Open(ctx, db.DB))
	return engine, must.Value(engine.Superuser(ctx, "example")), remove
}

// printNews lists the news to which each user may do an action.
func printNews(ctx context.Context, engine *perms.Engine, action string, ids ...int) {
	for _, user := range must.Value(perms.Users(ctx, engine, ids)) {
		rows := must.Value(query.Raw(user, "SELECT c_uid FROM news ORDER BY c_uid").For(action).Query(ctx))
		var news []int
		for rows.Next() {
			var id int
			must.Do(rows.Scan(&id))
			news = append(news, id)
		}
		must.Do(rows.Err(), rows.Close())
		fmt.Println(user.Username(), "may", action, news)
	}
}

// A permission can go straight to a user, and so can a single row.
func Example_perUser() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.Create(ctx, root, rbac.Permission("news.read")))
	must.Do(rbac.Allow(ctx, root, "news.read", "news", rbac.MayView))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(ann), "news.read"))
	must.Do(perms.Grant(ctx, root, perms.Privilege{To: perms.ToUser(bo), Action: "read", On: perms.Row("news", 2)}))

	printNews(ctx, engine, "read", ann, bo, cy)
	// Output:
	// ann may read [1 2 3]
	// bo may read [2]
	// cy may read []
}

func Example_perGroup() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	desk := must.Value(perms.CreateGroup(ctx, root, "night desk"))
	must.Do(perms.AddMember(ctx, root, desk, bo))
	must.Do(rbac.Create(ctx, root, rbac.Role("editor")))
	must.Do(rbac.Allow(ctx, root, "editor", "news", rbac.MayEdit))
	must.Do(rbac.Assign(ctx, root, perms.ToGroup(desk), "editor"))

	printNews(ctx, engine, "write", ann, bo)
	// Output:
	// ann may write []
	// bo may write [1 2 3]
}

// A user holds all that any of their roles includes.
func Example_severalRoles() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.Create(ctx, root, rbac.Role("editor"), rbac.Role("accountant"), rbac.Permission("publish"), rbac.Permission("invoice")))
	must.Do(rbac.Include(ctx, root, "editor", "publish"))
	must.Do(rbac.Include(ctx, root, "accountant", "invoice"))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(ann), "editor", "accountant"))

	user := must.Value(engine.User(ctx, ann))
	fmt.Println(must.Value(user.Has("publish", nil)), must.Value(user.Has("invoice", nil)))
	for _, held := range must.Value(rbac.Holdings(ctx, user, perms.ToUser(ann))) {
		fmt.Println(held.Item.Kind, held.Item.Name, "through", held.Through.Item)
	}
	// Output:
	// true true
	// role accountant through accountant
	// role editor through editor
	// permission invoice through accountant
	// permission publish through editor
}

// Users and rows have a level from 1 to 99, and everybody reads up to their own.
func Example_securityLevels() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.DefineRule(ctx, root, rbac.SQLRule("cleared", "{row.level} <= {user.level}")))
	must.Do(rbac.Create(ctx, root, rbac.Item{Name: "reader", Kind: rbac.KindRole, Rule: "cleared", Default: true}))
	must.Do(rbac.Allow(ctx, root, "reader", "news", rbac.MayView))

	printNews(ctx, engine, "read", ann, bo, cy)
	// Output:
	// ann may read [1]
	// bo may read [1 2]
	// cy may read [1 2 3]
}

// Roles against tables, set up in one transaction.
func Example_matrix() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	matrix := []struct {
		role, table string
		actions     []string
	}{
		{"reporter", "news", []string{rbac.MayView, rbac.MayAdd}},
		{"editor", "news", []string{rbac.MayView, rbac.MayEdit, rbac.MayDelete}},
		{"editor", "deal", []string{rbac.MayView}},
	}
	must.Do(perms.Batch(ctx, root, func(root *perms.User) error {
		if err := rbac.Create(ctx, root, rbac.Role("reporter"), rbac.Role("editor")); err != nil {
			return err
		}
		for _, cell := range matrix {
			if err := rbac.Allow(ctx, root, cell.role, cell.table, cell.actions...); err != nil {
				return err
			}
		}
		return rbac.Assign(ctx, root, perms.ToUser(ann), "reporter")
	}))

	user := must.Value(engine.User(ctx, ann))
	fmt.Println("ann:", must.Value(perms.TableActions(user, "news")), must.Value(perms.Actions(ctx, user, "news", 1)))
	for _, grant := range must.Value(rbac.LoadGraph(ctx, root)).Grants {
		fmt.Println(grant.To.Name, grant.Action, grant.On)
	}
	// Output:
	// ann: [create] [read]
	// editor read deal/*
	// editor delete news/*
	// editor read news/*
	// editor write news/*
	// reporter create news
	// reporter read news/*
}

// Reporters edit the news whose topic is their desk.
func Example_byAttribute() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.DefineRule(ctx, root, rbac.ColumnIsAttribute("own desk", "topic", "desk")))
	must.Do(rbac.Create(ctx, root, rbac.Item{Name: "reporter", Kind: rbac.KindRole, Rule: "own desk", Default: true}))
	must.Do(rbac.Allow(ctx, root, "reporter", "news", rbac.MayEdit))

	printNews(ctx, engine, "write", ann, bo, cy)
	// Output:
	// ann may write [1]
	// bo may write [2]
	// cy may write []
}

// Editors hold news.edit outright, and authors only through a permission with a
// rule. The one rule answers a named check and filters a listing.
func Example_authorEditsOwnPost() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.DefineRule(ctx, root, rbac.ColumnIsUser("is author", "author")))
	must.Do(rbac.Create(ctx, root, rbac.Role("author"), rbac.Role("editor"), rbac.Permission("news.edit"),
		rbac.Item{Name: "news.edit-own", Kind: rbac.KindPermission, Rule: "is author"}))
	must.Do(rbac.Allow(ctx, root, "news.edit", "news", rbac.MayEdit))
	must.Do(rbac.Include(ctx, root, "editor", "news.edit"))
	must.Do(rbac.Include(ctx, root, "news.edit-own", "news.edit"))
	must.Do(rbac.Include(ctx, root, "author", "news.edit-own"))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(ann), "author"))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(bo), "editor"))

	user := must.Value(engine.User(ctx, ann))
	fmt.Println(must.Value(user.Has("news.edit", perms.Params{"author": ann})), must.Value(user.Has("news.edit", perms.Params{"author": bo})))
	printNews(ctx, engine, "write", ann, bo)
	// Output:
	// true false
	// ann may write [1 3]
	// bo may write [1 2 3]
}

func ExampleColumnInValues() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	for _, topic := range []string{"go", "js", "sql"} {
		must.Do(rbac.Create(ctx, root, rbac.Item{Name: "topic." + topic, Kind: rbac.KindPermission, ValuePrefix: "topic."}))
	}
	must.Do(rbac.DefineRule(ctx, root, rbac.ColumnInValues("subscribed", "topic", "topic.")))
	must.Do(rbac.Create(ctx, root, rbac.Item{Name: "subscriber", Kind: rbac.KindRole, Rule: "subscribed"}))
	must.Do(rbac.Allow(ctx, root, "subscriber", "news", rbac.MayView))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(cy), "subscriber", "topic.js", "topic.sql"))

	fmt.Println(must.Value(must.Value(engine.User(ctx, cy)).Values("topic.")))
	printNews(ctx, engine, "read", cy)
	// Output:
	// [js sql]
	// cy may read [2 3]
}

func ExampleBan() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.Create(ctx, root, rbac.Permission("browse"), rbac.Item{Name: "comment", Kind: rbac.KindPermission, BanSensitive: true}))
	must.Do(rbac.Assign(ctx, root, perms.ToUser(bo), "browse", "comment"))
	must.Do(rbac.Ban(ctx, root, bo, time.Now().Add(24*time.Hour), "spam"))

	user := must.Value(engine.User(ctx, bo))
	fmt.Println(must.Value(user.Has("browse", nil)), must.Value(user.Has("comment", nil)))
	// Output: true false
}

// An organisation's administrator hands out only what they hold, and only there.
func ExampleCreateOrg() {
	ctx := context.Background()
	engine, root, remove := sample(ctx)
	defer remove()

	must.Do(rbac.Create(ctx, root, rbac.Role("member"), rbac.Role("billing")))
	must.Do(rbac.CreateOrg(ctx, root, rbac.Org{Name: "acme", Label: "Acme Ltd"}))
	rootInAcme := must.Value(root.Reload(ctx, perms.InOrg("acme")))
	must.Do(rbac.Assign(ctx, rootInAcme, perms.ToUser(ann), rbac.Admin, "member"))

	admin := must.Value(engine.User(ctx, ann, perms.InOrg("acme")))
	fmt.Println(rbac.Assign(ctx, admin, perms.ToUser(bo), "member"))
	fmt.Println(rbac.Assign(ctx, admin, perms.ToUser(bo), "billing"))
	// Output:
	// <nil>
	// rowperm: forbidden "billing": nobody but root can hand out what they do not hold
}
