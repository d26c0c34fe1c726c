package store

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Home returns the schema that holds rowperm's tables, once it has checked that
// this release reads their format. It runs nothing that fails on a database
// without them, which would abort a PostgreSQL transaction.
func (s Store) Home(ctx context.Context) (string, error) {
	var home string
	var version int64
	found, err := s.One(ctx, []any{&home}, s.Dialect.Home)
	if found {
		_, err = s.One(ctx, []any{&version}, "SELECT COALESCE(MAX(version), 0) FROM rowperm_migrations")
	}
	if err != nil {
		return "", err
	}
	return home, CheckVersion(version)
}

// CheckVersion refuses a format version that this release does not read.
func CheckVersion(version int64) error {
	switch {
	case version < catalog.MigratedFormat:
		return fault.New(rowperm.ErrNotMigrated, "", "it has format %d and this release needs %d: run `rowperm migrate` or schema.Migrate",
			version, catalog.MigratedFormat)
	case version > catalog.FormatVersion:
		return fault.New(rowperm.ErrSchemaTooNew, "", "it has format %d and this release knows %d: upgrade rowperm", version, catalog.FormatVersion)
	}
	return nil
}

// RaiseFormat records that the database holds something of a later format, unless it says so already.
// Call it under the policy lock, in a transaction that also changes the shared revision.
func (s Store) RaiseFormat(ctx context.Context, version int) error {
	if version <= catalog.MigratedFormat {
		return nil
	}
	recorded, err := s.One(ctx, []any{new(int64)}, "SELECT 1 FROM rowperm_migrations WHERE version = ?", version)
	if err == nil && !recorded {
		_, err = s.Exec(ctx, "INSERT INTO rowperm_migrations (version) VALUES (?)", version)
	}
	return err
}
