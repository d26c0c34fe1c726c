package ormtest

import (
	"context"
	"database/sql"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	sq "github.com/Masterminds/squirrel"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jmoiron/sqlx"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/driver/pgdriver"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/ormtest/ent"
	"github.com/rowperm/rowperm/internal/dev/ormtest/sqlc/pgxqueries"
	"github.com/rowperm/rowperm/internal/dev/ormtest/sqlc/stdqueries"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// This is the code of docs/libraries.md, word for word. The other tests run it.

func withGORM(url string) (*gorm.DB, error) {
	db, err := query.Open("pgx", url)
	if err != nil {
		return nil, err
	}
	return gorm.Open(postgres.New(postgres.Config{Conn: db}))
}

func withBun(url string) *bun.DB {
	connector := pgdriver.NewConnector(pgdriver.WithDSN(url))
	return bun.NewDB(sql.OpenDB(query.Connector(connector)), pgdialect.New())
}

func withEnt(url string) (*ent.Client, error) {
	db, err := query.Open("pgx", url, query.Strict())
	if err != nil {
		return nil, err
	}
	return ent.NewClient(ent.Driver(entsql.OpenDB(dialect.Postgres, db))), nil
}

func withSqlx(db *sql.DB) *sqlx.DB { return sqlx.NewDb(db, "postgres") }

func withSquirrel(db *sql.DB) sq.StatementBuilderType {
	return sq.StatementBuilder.PlaceholderFormat(sq.Dollar).RunWith(db)
}

func withSqlc(db *sql.DB) *stdqueries.Queries { return stdqueries.New(db) }

func withSqlcForPgx(pool *pgxpool.Pool) *pgxqueries.Queries { return pgxqueries.New(query.Pgx(pool)) }

func migrate(ctx context.Context, orm *gorm.DB, db *sql.DB, kind sqldb.Dialect) error {
	if err := orm.WithContext(query.Unguarded(ctx)).AutoMigrate(&Note{}); err != nil {
		return err
	}
	own := sqldb.Std(db, kind)
	if err := schema.Migrate(ctx, own); err != nil {
		return err
	}
	_, err := schema.Protect(ctx, own, schema.Table{
		Name:     "notes",
		Columns:  schema.Columns{Owner: "owner_id", Group: "group_id", Status: "status"},
		Defaults: schema.Defaults{Mode: new(rowperm.Mode(0o700))},
		Fields:   map[string]schema.Field{"deleted_at": {Write: "delete"}},
	})
	return err
}

func createShared(ctx context.Context, orm *gorm.DB, kind sqldb.Dialect, note *Note, reader int64) error {
	return orm.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := tx.Create(note).Error; err != nil {
			return err
		}
		user := perms.FromContext(ctx).In(sqldb.Std(tx.Statement.ConnPool, kind))
		return perms.Grant(ctx, user, perms.Privilege{To: perms.ToUser(reader), Action: "read", On: perms.Row("notes", note.ID)})
	})
}

func titlesFor(request context.Context, pool *sql.DB, user *perms.User) (titles []string, err error) {
	db := sqlx.NewDb(query.ForUser(request, pool, user), "postgres")
	err = db.Select(&titles, "SELECT title FROM notes")
	return titles, err
}
