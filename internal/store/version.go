package store

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Home returns the schema that holds rowperm's tables, once it has checked that
// they are of this release's format. It runs nothing that fails on a database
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

// CheckVersion refuses a format version other than this release's.
func CheckVersion(version int64) error {
	switch {
	case version < catalog.FormatVersion:
		return fault.New(rowperm.ErrNotMigrated, "", "it has format %d and this release needs %d: run `rowperm migrate` or schema.Migrate",
			version, catalog.FormatVersion)
	case version > catalog.FormatVersion:
		return fault.New(rowperm.ErrSchemaTooNew, "", "it has format %d and this release knows %d: upgrade rowperm", version, catalog.FormatVersion)
	}
	return nil
}
