package ormtest

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"github.com/rowperm/rowperm/internal/dev/must"
)

type execer interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// inSavepoint nests a transaction by hand, for the libraries that cannot.
func inSavepoint(ctx context.Context, tx execer, work func() error) error {
	if _, err := tx.ExecContext(ctx, "SAVEPOINT nested"); err != nil {
		return err
	}
	if err := work(); err != nil {
		return errors.Join(err, must.Err(tx.ExecContext(ctx, "ROLLBACK TO SAVEPOINT nested")))
	}
	return must.Err(tx.ExecContext(ctx, "RELEASE SAVEPOINT nested"))
}

// finish commits a transaction, unless its work failed.
func finish(tx driver.Tx, err error) error {
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
