// Command gorm is an ordinary GORM application on a guarded SQLite database. Only
// the way it opens the database, and the user in its contexts, come from rowperm.
//
//	go run -C examples/gorm .
package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"

	"github.com/libtnb/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

type Note struct {
	gorm.Model
	Title    string
	AuthorID int64 `gorm:"default:(-)"` // The guard fills it in, and the tag has GORM read it back.
}

const ann, bo = 2, 3

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	pool, err := query.Open("sqlite", ":memory:", query.Strict()) // in place of sql.Open
	if err != nil {
		return err
	}
	defer pool.Close()
	pool.SetMaxOpenConns(1) // Each connection would have its own database in memory.
	db, err := gorm.Open(sqlite.New(sqlite.Config{Conn: pool}), &gorm.Config{Logger: logger.Discard})
	if err != nil {
		return err
	}
	engine, err := setUp(ctx, db, pool)
	if err != nil {
		return err
	}

	// A server loads the user once for each request. Package httpguard does that.
	users, err := perms.Users(ctx, engine, []int{ann, bo})
	if err != nil {
		return err
	}
	return tour(perms.NewContext(ctx, users[0]), perms.NewContext(ctx, users[1]), db)
}

// setUp can run at every start.
func setUp(ctx context.Context, db *gorm.DB, pool *sql.DB) (*perms.Engine, error) {
	if err := db.WithContext(query.Unguarded(ctx)).AutoMigrate(&Note{}); err != nil {
		return nil, err
	}
	own := sqldb.Std(pool, sqldb.SQLite)
	if err := schema.Migrate(ctx, own); err != nil {
		return nil, err
	}
	if _, err := schema.Protect(ctx, own, schema.Table{
		Name:     "notes",
		Columns:  schema.Columns{Owner: "author_id"},
		Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o700))},
		// GORM deletes by setting this column, which write alone would allow.
		Fields: map[string]schema.Field{"deleted_at": {Write: "delete"}},
	}); err != nil {
		return nil, err
	}
	engine, err := perms.Open(ctx, own)
	if err != nil {
		return nil, err
	}
	root, err := engine.Superuser(ctx, "set-up")
	if err != nil {
		return nil, err
	}
	return engine, perms.Grant(ctx, root, perms.Privilege{To: perms.ToOther(), Action: "create", On: perms.Table("notes")})
}

// createShared inserts a note and lets a colleague read and write it, or does neither.
func createShared(ctx context.Context, db *gorm.DB, note *Note, colleague int) error {
	return db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := tx.Create(note).Error; err != nil {
			return err
		}
		user := perms.FromContext(ctx).In(sqldb.Std(tx.Statement.ConnPool, sqldb.SQLite))
		to, on := perms.ToUser(colleague), perms.Row("notes", note.ID)
		return errors.Join(
			perms.Grant(ctx, user, perms.Privilege{To: to, Action: "read", On: on}),
			perms.Grant(ctx, user, perms.Privilege{To: to, Action: "write", On: on}),
		)
	})
}

func tour(asAnn, asBo context.Context, db *gorm.DB) error {
	anns, bos := db.WithContext(asAnn), db.WithContext(asBo)
	diary, agenda := Note{Title: "Diary"}, Note{Title: "Agenda"}
	if err := errors.Join(anns.Create(&diary).Error, createShared(asAnn, db, &agenda, bo)); err != nil {
		return err
	}
	fmt.Println("Bo sees", titles(bos))
	fmt.Println("Bo opens the diary:", bos.First(&Note{}, diary.ID).Error)

	var note Note
	if err := bos.First(&note, agenda.ID).Error; err != nil {
		return err
	}
	note.Title = "Agenda for Monday"
	fmt.Println("Bo edits the agenda:", outcome(bos.Save(&note)))
	note.AuthorID = bo
	fmt.Println("Bo makes it his own:", outcome(bos.Save(&note)))
	fmt.Println("Bo deletes it:", outcome(bos.Delete(&note)))
	fmt.Println("Ann sees", titles(anns))
	fmt.Println("A call with no user:", outcome(db.Find(&[]Note{})))
	return nil
}

func titles(db *gorm.DB) string {
	var found []string
	if err := db.Model(&Note{}).Order("id").Pluck("title", &found).Error; err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%q", found)
}

func outcome(result *gorm.DB) string {
	var failure *rowperm.Error
	switch {
	case errors.As(result.Error, &failure):
		return failure.Kind.Error()
	case result.Error != nil:
		return result.Error.Error()
	}
	return "done"
}
