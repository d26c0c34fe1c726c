package perms_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/importer"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// sample has the users root (1) and xaprb (2), and two events that root owns.
// Event 1 is inactive. Event 2 is active, and belongs to xaprb's group.
func sample(ctx context.Context) (engine *perms.Engine, db *testdb.DB, remove func()) {
	db, remove = testdb.TempSQLite(testdb.Classic)
	must.Do(schema.Migrate(ctx, db.DB))
	must.Value(importer.Classic(ctx, db.DB))
	return must.Value(perms.Open(ctx, db.DB)), db, remove
}

func ExampleCan() {
	ctx := context.Background()
	engine, _, remove := sample(ctx)
	defer remove()

	user := must.Value(engine.User(ctx, 2))
	fmt.Println(perms.Can(user, "write", "t_event", 1))
	fmt.Println(perms.CanEach(ctx, user, "write", "t_event", []int{1, 2}))
	fmt.Println(perms.Actions(ctx, user, "t_event", 2))

	_, err := perms.Can(user, "fly", "t_event", 1)
	fmt.Println(errors.Is(err, rowperm.ErrUnknownAction))
	// Output:
	// false <nil>
	// [false true] <nil>
	// [join read write] <nil>
	// true
}

func ExampleGrant() {
	ctx := context.Background()
	engine, _, remove := sample(ctx)
	defer remove()

	owner, user := must.Value(engine.User(ctx, 1)), must.Value(engine.User(ctx, 2))
	must.Do(perms.Grant(ctx, owner, perms.Privilege{To: perms.ToUser(2), Action: "write", On: perms.Row("t_event", 1)}))
	fmt.Println(perms.Can(user, "write", "t_event", 1))
	// Output: true <nil>
}

func ExampleChmod() {
	ctx := context.Background()
	engine, _, remove := sample(ctx)
	defer remove()

	owner, user := must.Value(engine.User(ctx, 1)), must.Value(engine.User(ctx, 2))
	fmt.Println(perms.Chmod(ctx, user, "t_event", 1, 0o777))
	must.Do(perms.Chmod(ctx, owner, "t_event", 1, 0o700))
	fmt.Println(perms.Chmod(ctx, user, "t_event", 1, 0o777))
	// Output:
	// rowperm: forbidden "t_event/1": the user may not chmod this row
	// rowperm: not found "t_event/1"
}

func ExampleUser_In() {
	ctx := context.Background()
	engine, db, remove := sample(ctx)
	defer remove()
	owner := must.Value(engine.User(ctx, 1))

	// The row and its grant commit together.
	tx := must.Value(db.SQL.BeginTx(ctx, nil))
	defer tx.Rollback()
	must.Value(tx.ExecContext(ctx, "INSERT INTO t_event (c_uid, c_unixperms, c_description) VALUES (3, 0, 'Dinner')"))
	invitation := perms.Privilege{To: perms.ToUser(2), Action: "read", On: perms.Row("t_event", 3)}
	must.Do(perms.Grant(ctx, owner.In(sqldb.Std(tx, sqldb.SQLite)), invitation))
	must.Do(tx.Commit())

	fmt.Println(perms.Can(must.Value(engine.User(ctx, 2)), "read", "t_event", 3))
	// Output: true <nil>
}

func ExampleExplain() {
	ctx := context.Background()
	engine, _, remove := sample(ctx)
	defer remove()

	fmt.Println(must.Value(perms.Explain(ctx, must.Value(engine.User(ctx, 2)), "join", perms.Row("t_event", 1))))
	// Output:
	// denied
	//   - join needs the status active, and the row's is inactive
	//   + a grant of join on "t_event/*" to "group:user"
}

func ExampleWho() {
	ctx := context.Background()
	engine, _, remove := sample(ctx)
	defer remove()

	operator := must.Value(engine.Superuser(ctx, "report"))
	fmt.Println(must.Value(perms.Who(ctx, operator, "delete", perms.Row("t_event", 2), perms.Page{})).Items)
	// Output: [1 3]
}
