package ormtest

import (
	"context"
	"database/sql"
	"fmt"
	"testing"

	"github.com/libtnb/sqlite"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

type Note struct {
	ID                       int64
	Title                    string
	OwnerID, GroupID, Status int64
	DeletedAt                gorm.DeletedAt
	Comments                 []Comment
}

type Comment struct {
	ID     int64
	NoteID *int64
	Body   string
}

func openGORM(t *testing.T, db *sql.DB, dialect sqldb.Dialect, prepare bool) *gorm.DB {
	t.Helper()
	dialector := map[sqldb.Dialect]gorm.Dialector{
		sqldb.Postgres: postgres.New(postgres.Config{Conn: db}),
		sqldb.MySQL:    mysql.New(mysql.Config{Conn: db}),
		sqldb.SQLite:   sqlite.New(sqlite.Config{Conn: db}),
	}[dialect]
	orm, err := gorm.Open(dialector, &gorm.Config{PrepareStmt: prepare, Logger: logger.Discard})
	must.OK(t, err)
	return orm
}

func TestGORM(t *testing.T) {
	testdb.Each(t, func(t *testing.T, bare *testdb.DB) {
		db := open(t, bare, "")
		orm := openGORM(t, db, bare.Dialect(), false)
		w := newWorld(t, bare, db, func(ctx context.Context) error { return orm.WithContext(ctx).AutoMigrate(&Note{}, &Comment{}) })
		w.matrix(t, gormLibrary{orm})
		if bare.Dialect() == sqldb.Postgres {
			w.run(t, "opened by URL", func(t *testing.T) {
				opened := must.Value(withGORM(bare.URL))
				defer must.Value(opened.DB()).Close()
				counts(t, 3)(gormLibrary{opened}.Count(w.asAnn))
			})
		}
		t.Run("prepared", func(t *testing.T) { w.matrix(t, gormLibrary{openGORM(t, db, bare.Dialect(), true)}) })

		w.run(t, "save with its children", func(t *testing.T) {
			var note Note
			must.OK(t, orm.WithContext(w.asAnn).Preload("Comments").First(&note, plans).Error)
			note.Comments[0].Body = "Edited"
			note.Comments = append(note.Comments, Comment{Body: "Added"})
			must.OK(t, orm.WithContext(w.asAnn).Session(&gorm.Session{FullSaveAssociations: true}).Save(&note).Error)
			w.holds(t, fmt.Sprint("SELECT body FROM comments WHERE note_id = ", plans), "Added", "Edited", "Secret")
			w.holds(t, fmt.Sprint("SELECT body FROM comments WHERE id = ", note.Comments[1].ID), "Added")
		})
		w.run(t, "create, then save the same struct", func(t *testing.T) {
			anns, plain, tagged := orm.WithContext(w.asAnn), Note{Title: "Plain"}, []taggedNote{{Title: "Draft"}, {Title: "Draft", OwnerID: ann}}
			must.OK(t, anns.Create(&plain).Error, anns.Create(&tagged).Error)
			must.Fail(t, anns.Save(&plain).Error, rowperm.ErrRefused, "load it first")
			tagged[0].Title, tagged[1].Title = "First", "Second"
			must.OK(t, anns.Save(&tagged[0]).Error, anns.Save(&tagged).Error)
			w.holds(t, "SELECT title FROM notes WHERE owner_id = 2", "First", "Plain", "Plans", "Second")
		})
		w.run(t, "no context", func(t *testing.T) {
			bound := openGORM(t, query.ForUser(t.Context(), db, perms.FromContext(w.asAnn)), bare.Dialect(), true)
			var titles []string
			err := bound.Model(&Note{}).Pluck("title", &titles).Error
			gives(t, "Notice", "Plans", "Wiki")(titles, err)
			must.OK(t, bound.Model(&Comment{}).Where("id > 0").Update("body", "Edited").Error)
		})
		w.run(t, "rowperm's functions on the cache of statements", func(t *testing.T) {
			own := sqldb.Std(openGORM(t, db, bare.Dialect(), true).ConnPool, bare.Dialect())
			must.OK(t, perms.Chmod(w.asAnn, perms.FromContext(w.asAnn).In(own), "notes", plans, 0o704))
			counts(t, 4)(gormLibrary{orm}.Count(w.asBo))
		})
		w.run(t, "many to many", func(t *testing.T) { testGORMJoinTables(t, w, orm) })
		// This comes last, since a new column outdates the statements that pgx has prepared.
		w.run(t, "insert, share, and migrate again", func(t *testing.T) { testGORMLaterMigration(t, w, orm) })
	})
}

// taggedNote has GORM read back what the guard fills in.
type taggedNote struct {
	ID               int64
	Title            string
	OwnerID, GroupID int64 `gorm:"default:(-)"`
}

func (taggedNote) TableName() string { return "notes" }

// laterNote adds a column and changes one, for which SQLite rebuilds the table.
type laterNote struct {
	ID     int64
	Title  string `gorm:"size:200;not null;default:Untitled"`
	Pinned *bool
}

func (laterNote) TableName() string { return "notes" }

func testGORMLaterMigration(t *testing.T, w *world, orm *gorm.DB) {
	ctx, shared := t.Context(), Note{Title: "Shared"}
	must.OK(t, createShared(w.asAnn, orm, w.bare.Dialect(), &shared, bo))
	must.OK(t, orm.WithContext(query.Unguarded(ctx)).AutoMigrate(&laterNote{}), migrate(ctx, orm, w.db, w.bare.Dialect()))

	users := must.Value(perms.Users(ctx, w.engine, []int64{ann, bo}))
	anns, bos := orm.WithContext(perms.NewContext(ctx, users[0])), orm.WithContext(perms.NewContext(ctx, users[1]))
	must.OK(t, bos.First(&laterNote{}, shared.ID).Error)
	must.Fail(t, anns.First(&laterNote{}, diary).Error, gorm.ErrRecordNotFound)

	// A new row with the same key does not get the old one's share.
	must.OK(t, anns.Delete(&laterNote{}, shared.ID).Error, anns.Create(&laterNote{ID: shared.ID, Pinned: new(true)}).Error)
	must.Fail(t, bos.First(&laterNote{}, shared.ID).Error, gorm.ErrRecordNotFound)
}

// A Board has tags through a protected join table that has a key, and a colour from a public table.
type Board struct {
	ID       int64
	ColourID *int64
	Colour   *Colour
	Tags     []Tag    `gorm:"many2many:board_tags"`
	Accents  []Colour `gorm:"many2many:board_accents"`
}

type Tag struct {
	ID   int64
	Name string
}

type Colour struct {
	ID   int64
	Name string
}

type BoardTag struct {
	ID      int64
	BoardID int64 `gorm:"uniqueIndex:board_tag"`
	TagID   int64 `gorm:"uniqueIndex:board_tag"`
}

func testGORMJoinTables(t *testing.T, w *world, orm *gorm.DB) {
	ctx, own := t.Context(), sqldb.Std(w.db, w.bare.Dialect())
	must.OK(t, orm.SetupJoinTable(&Board{}, "Tags", &BoardTag{}), orm.WithContext(query.Unguarded(ctx)).AutoMigrate(&Board{}))
	for _, table := range []string{"boards", "tags", "board_tags"} {
		must.OK(t, must.Err(schema.Protect(ctx, own, schema.Table{Name: table, Defaults: private})))
	}
	must.OK(t, must.Err(schema.DeclarePublic(ctx, own, "colours")), must.Err(schema.DeclarePublic(ctx, own, "board_accents")))
	w.allowCreate(t, "boards", "board_tags")
	w.bare.Script(t, `INSERT INTO colours (id, name) VALUES (1, 'red');
		INSERT INTO tags (id, name, c_owner, c_unixperms) VALUES (1, 'work', 3, 452), (2, 'home', 3, 452), (3, 'secret', 3, 448);`)
	user, err := w.engine.User(ctx, ann)
	must.OK(t, err)
	orm = orm.WithContext(perms.NewContext(ctx, user))

	// GORM inserts the colour and the tags too, unless they exist. Ann may create neither.
	board := Board{Colour: &Colour{1, "red"}, Tags: []Tag{{1, "work"}}}
	must.OK(t, orm.Create(&board).Error)
	must.OK(t, orm.Model(&board).Association("Tags").Append(&Tag{2, "home"}))
	must.OK(t, orm.Model(&board).Association("Tags").Delete(&Tag{ID: 1}))
	must.Fail(t, orm.Model(&Board{ID: board.ID}).Association("Tags").Append(&Tag{4, "new"}), rowperm.ErrForbidden)
	w.bare.Script(t, fmt.Sprintf(`INSERT INTO board_tags (board_id, tag_id, c_owner) VALUES (%d, 3, 2);
		INSERT INTO board_accents (board_id, colour_id) VALUES (%[1]d, 1);`, board.ID))

	var found Board
	must.OK(t, orm.Joins("Colour").Preload("Tags").Preload("Accents").First(&found, board.ID).Error)
	if got := fmt.Sprint(found.Colour, found.Tags, found.Accents); got != "&{1 red} [{2 home}] [{1 red}]" {
		t.Errorf("got %s", got)
	}
	w.holds(t, "SELECT name FROM tags", "home", "secret", "work")
}

type gormLibrary struct{ db *gorm.DB }

func gormNote(r row) Note {
	return Note{ID: r.ID, Title: r.Title, OwnerID: r.Owner, GroupID: r.Group, Status: r.Status}
}

func (g gormLibrary) Create(ctx context.Context, r row) (int64, error) {
	note := gormNote(r)
	err := g.db.WithContext(ctx).Create(&note).Error
	return note.ID, err
}

func (g gormLibrary) CreateBatch(ctx context.Context, titles ...string) ([]int64, error) {
	notes := each(titles, func(title string) Note { return Note{Title: title} })
	err := g.db.WithContext(ctx).Create(&notes).Error
	return each(notes, func(n Note) int64 { return n.ID }), err
}

func (g gormLibrary) CreateWithComments(ctx context.Context, title string, bodies ...string) error {
	return g.db.WithContext(ctx).Create(&Note{Title: title, Comments: each(bodies, func(body string) Comment { return Comment{Body: body} })}).Error
}

func (g gormLibrary) Find(ctx context.Context, id int64) (row, error) {
	var n Note
	err := g.db.WithContext(ctx).First(&n, id).Error
	return row{n.ID, n.Title, n.OwnerID, n.GroupID, n.Status}, missingIf(err, gorm.ErrRecordNotFound)
}

func (g gormLibrary) Preload(ctx context.Context) (lines []string, err error) {
	var notes []Note
	err = g.db.WithContext(ctx).Preload("Comments").Find(&notes).Error
	for _, n := range notes {
		lines = append(append(lines, n.Title), each(n.Comments, func(c Comment) string { return n.Title + ": " + c.Body })...)
	}
	return lines, err
}

func (g gormLibrary) Join(ctx context.Context, body string) ([]string, error) {
	var notes []Note
	err := g.db.WithContext(ctx).Joins("JOIN comments ON comments.note_id = notes.id").Where("comments.body = ?", body).Find(&notes).Error
	return each(notes, func(n Note) string { return n.Title }), err
}

func (g gormLibrary) Count(ctx context.Context) (count int64, err error) {
	err = g.db.WithContext(ctx).Model(&Note{}).Count(&count).Error
	return count, err
}

func (g gormLibrary) Save(ctx context.Context, r row) error {
	return g.db.WithContext(ctx).Save(new(gormNote(r))).Error
}

func (g gormLibrary) Upsert(ctx context.Context, rows ...row) error {
	onConflict := clause.OnConflict{Columns: []clause.Column{{Name: "id"}}, DoUpdates: clause.AssignmentColumns([]string{"title"})}
	return g.db.WithContext(ctx).Clauses(onConflict).Create(new(each(rows, gormNote))).Error
}

func (g gormLibrary) SoftDelete(ctx context.Context, id int64) error {
	return g.db.WithContext(ctx).Delete(&Note{}, id).Error
}

func (g gormLibrary) Delete(ctx context.Context, id int64) error {
	return g.db.WithContext(ctx).Unscoped().Delete(&Note{}, id).Error
}

func (g gormLibrary) Attach(ctx context.Context, note, comment int64) error {
	return g.db.WithContext(ctx).Model(&Note{ID: note}).Association("Comments").Append(&Comment{ID: comment})
}

func (g gormLibrary) Transaction(ctx context.Context, work func(library) error) error {
	return g.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return work(gormLibrary{tx}) })
}
