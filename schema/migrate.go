package schema

import (
	"context"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// Migrate creates rowperm's own tables, or brings them up to date, and adopts
// t_user as the users table if none is registered. It also restores the users
// table's triggers if they are missing. It stores nothing that an earlier release would refuse.
//
// Any number of processes may call it at once. On PostgreSQL and SQLite the
// migration is one transaction; on MySQL a second call completes an interrupted
// one. A database of a later format gets [rowperm.ErrSchemaTooNew].
func Migrate(ctx context.Context, db sqldb.DB) error {
	s, err := store.On(db)
	if err != nil {
		return err
	}
	_, version, err := s.Format(ctx)
	if err != nil {
		return err
	}
	if version < catalog.MigratedFormat {
		if err := ddl.For(s.Dialect, "").Lock(ctx, s, func(locked store.Store) error { return applyMigrations(ctx, locked) }); err != nil {
			return err
		}
	}
	_, err = change(ctx, db, nil, adoptUsers)
	return err
}

func applyMigrations(ctx context.Context, s store.Store) error {
	// Whoever held the lock may have done the work.
	home, version, err := s.Format(ctx)
	if err != nil {
		return err
	}
	statements := migrationStatements(s.Dialect.Name, version)
	if home != "" && version == 0 {
		// A dump without data restores every table and trigger, and lacks only the first rows.
		missing, err := missingObjects(ctx, s, home)
		if err != nil {
			return err
		}
		if len(missing) == 0 {
			statements = slices.DeleteFunc(statements, func(statement string) bool { return !strings.HasPrefix(statement, "INSERT ") })
		}
	}
	return execAll(ctx, s, statements)
}

// Version returns the database's format version, which is 0 before the first
// migration, and the version that this release needs it to have. The two are
// equal for every format that this release reads.
func Version(ctx context.Context, db sqldb.DB) (current, needed int, err error) {
	s, err := store.On(db)
	if err != nil {
		return 0, 0, err
	}
	_, current, err = s.Format(ctx)
	return current, min(max(current, catalog.MigratedFormat), catalog.FormatVersion), err
}

func execAll(ctx context.Context, s store.Store, statements []string) error {
	for _, statement := range statements {
		if _, err := s.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
