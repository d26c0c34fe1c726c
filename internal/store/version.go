package store

import (
	"context"
	"crypto/rand"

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

// LockPolicy makes every other change of policy wait until this transaction
// ends. One lock for all of them cannot deadlock, and makes a check such as
// "would this close a cycle?" hold until the commit.
func (s Store) LockPolicy(ctx context.Context) error {
	// Every holder writes the row, so one whose snapshot is older than the last change
	// gets an error from PostgreSQL, and sees a difference below on MySQL.
	const read = "SELECT value FROM rowperm_settings WHERE name = 'lock'"
	var locked, seen string
	found, err := s.One(ctx, []any{&locked}, read+s.Dialect.ForUpdate)
	if err != nil {
		return err
	}
	if !found {
		return fault.New(rowperm.ErrNotMigrated, "", "the row 'lock' is missing from rowperm_settings")
	}
	if _, err := s.One(ctx, []any{&seen}, read); err != nil {
		return err
	}
	if seen != locked {
		return fault.New(rowperm.ErrConflict, "", "the policy changed after this transaction began: retry it")
	}
	_, err = s.Exec(ctx, "UPDATE rowperm_settings SET value = ? WHERE name = 'lock'", rand.Text())
	return err
}
