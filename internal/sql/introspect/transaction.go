package introspect

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// InTransaction reports whether the caller passed an open transaction, on the
// databases where that changes how DDL is run. On SQLite it is always false.
func InTransaction(ctx context.Context, s store.Store) (bool, error) {
	switch s.Dialect.Name {
	case sqldb.Postgres:
		if _, err := s.Exec(ctx, "SELECT set_config('rowperm.in_transaction', 'yes', true)"); err != nil {
			return false, err
		}
		var inside bool
		_, err := s.One(ctx, []any{&inside}, "SELECT current_setting('rowperm.in_transaction', true) IS NOT DISTINCT FROM 'yes'")
		return inside, err
	case sqldb.MySQL:
		// A savepoint outlives its statement only inside a transaction.
		if _, err := s.Exec(ctx, "SAVEPOINT rowperm_probe"); err != nil {
			return false, err
		}
		_, err := s.Exec(ctx, "RELEASE SAVEPOINT rowperm_probe")
		return err == nil, fault.Database(ctx.Err())
	default:
		return false, nil
	}
}
