package store

import (
	"context"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Format returns the schema that holds rowperm's tables and their format version, which is 0 if there are none.
// It runs nothing that fails on such a database, which would abort a PostgreSQL transaction.
func (s Store) Format(ctx context.Context) (home string, version int, err error) {
	found, err := s.One(ctx, []any{&home}, s.Dialect.Home)
	if found {
		_, err = s.One(ctx, []any{&version}, "SELECT COALESCE(MAX(version), 0) FROM rowperm_migrations")
	}
	return home, version, err
}

// Home returns the schema that holds rowperm's tables, once it has checked that this release reads their format.
func (s Store) Home(ctx context.Context) (string, error) {
	home, version, err := s.Format(ctx)
	if err != nil {
		return "", err
	}
	return home, CheckVersion(int64(version))
}

// CreateVersions makes the table in which [RecordVersion] records each format.
const CreateVersions = "CREATE TABLE IF NOT EXISTS rowperm_migrations (version integer PRIMARY KEY)"

// RecordVersion returns the statement that ends a migration.
func RecordVersion(version int) string {
	return fmt.Sprintf("INSERT INTO rowperm_migrations (version) VALUES (%d)", version)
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

// raiseFormat records that the database holds something of a later format, unless it says so already.
func (w Writer) raiseFormat(ctx context.Context, version int) error {
	_, current, err := w.Format(ctx)
	if err == nil && current < version {
		_, err = w.Exec(ctx, RecordVersion(version))
	}
	return err
}
