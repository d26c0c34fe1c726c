package query_test

import (
	"context"
	"errors"
	"fmt"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
)

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// notesOfUser7 returns user 7 and a table of three notes: theirs, one that they may only read, and a hidden one.
func notesOfUser7(ctx context.Context) (user *perms.User, db *testdb.DB, remove func()) {
	db, remove = testdb.TempSQLite(`
		CREATE TABLE notes (id INTEGER PRIMARY KEY, title TEXT, c_owner INTEGER, c_unixperms INTEGER);
		INSERT INTO notes VALUES (1, 'mine', 7, 448), (2, 'published', 8, 452), (3, 'private', 8, 448);`)
	if err := schema.Migrate(ctx, db.DB); err != nil {
		panic(err)
	}
	orPanic(schema.Protect(ctx, db.DB, schema.Table{Name: "notes"}))
	return orPanic(orPanic(perms.Open(ctx, db.DB)).User(ctx, 7)), db, remove
}

func ExampleGuard() {
	ctx := context.Background()
	user, _, remove := notesOfUser7(ctx)
	defer remove()

	rows := orPanic(query.Guard(user, sq.Select("title").From("notes").OrderBy("id")).Query(ctx))
	defer rows.Close()
	for rows.Next() {
		var title string
		if err := rows.Scan(&title); err != nil {
			panic(err)
		}
		fmt.Println(title)
	}
	fmt.Println(rows.Err())
	// Output:
	// mine
	// published
	// <nil>
}

func ExampleRaw() {
	ctx := context.Background()
	user, _, remove := notesOfUser7(ctx)
	defer remove()

	fmt.Println(query.Raw(user, "UPDATE notes SET title = ? WHERE id = 1 OR id = 3", "renamed").Exec(ctx))
	fmt.Println(query.Raw(user, "UPDATE notes SET c_owner = 8").Exec(ctx))
	// Output:
	// 1 <nil>
	// 0 rowperm: statement refused "c_owner": this column of notes decides access, so a plain write cannot change it; use perms.Chown
}

func ExampleStatement_For() {
	ctx := context.Background()
	user, db, remove := notesOfUser7(ctx)
	defer remove()

	text, args, err := query.Raw(user, "SELECT group_concat(title) FROM notes").For("write").ToSql()
	if err != nil {
		panic(err)
	}
	var editable string
	err = db.SQL.QueryRowContext(ctx, text, args...).Scan(&editable)
	fmt.Println(editable, err)
	// Output: mine <nil>
}

func ExampleDelete() {
	ctx := context.Background()
	user, _, remove := notesOfUser7(ctx)
	defer remove()

	for id := 1; id <= 4; id++ {
		switch err := query.Delete(ctx, user, "notes", id); {
		case errors.Is(err, rowperm.ErrForbidden):
			fmt.Println(id, "forbidden")
		case errors.Is(err, rowperm.ErrNotFound):
			fmt.Println(id, "not found")
		default:
			fmt.Println(id, "deleted", err)
		}
	}
	// Output:
	// 1 deleted <nil>
	// 2 forbidden
	// 3 not found
	// 4 not found
}

func ExampleStd() {
	ctx := context.Background()
	user, db, remove := notesOfUser7(ctx)
	defer remove()

	guarded := query.Std(db.SQL)
	for _, ctx := range []context.Context{perms.NewContext(ctx, user), query.Unguarded(ctx), ctx} {
		var count int
		err := guarded.QueryRowContext(ctx, "SELECT count(*) FROM notes").Scan(&count)
		fmt.Println(count, errors.Is(err, rowperm.ErrNoUser))
	}
	// Output:
	// 2 false
	// 3 false
	// 0 true
}

func ExampleCondition() {
	ctx := context.Background()
	user, db, remove := notesOfUser7(ctx)
	defer remove()

	readable, args, err := query.Condition(user, "read", "notes").As("n").ToSql()
	if err != nil {
		panic(err)
	}
	var count int
	err = db.SQL.QueryRowContext(ctx, "SELECT count(*) FROM notes n WHERE "+readable, args...).Scan(&count)
	fmt.Println(count, err)
	// Output: 2 <nil>
}
