package query_test

import (
	"fmt"
	"math/big"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func TestCopyFromStoresEachRowAsItWasWhenRead(t *testing.T) {
	w := newWorld(t, testdb.Postgres(t))
	w.Script(t, `CREATE TYPE mood AS ENUM ('calm');
		ALTER TABLE t_parent ADD data bytea, ADD list int[], ADD amount numeric, ADD doc jsonb, ADD at timestamptz, ADD mood mood;
		CREATE TABLE t_plain (LIKE t_parent INCLUDING DEFAULTS);`)
	ctx := perms.NewContext(t.Context(), w.user(t, ann))
	columns := []string{"c_uid", "c_owner", "name", "n", "data", "list", "amount", "doc", "at", "mood"}

	// The source has one buffer for each column, and refills them for every row.
	reusing := func(firstOwner int64) pgx.CopyFromSource {
		key, owner, data, list, digits, doc := new(int), new(int64), make([]byte, 0, 8), []int32{0}, new(big.Int), map[string]int{}
		return pgx.CopyFromSlice(1000, func(i int) ([]any, error) {
			*key, *owner, list[0], doc["i"] = 100+i, ann, int32(i), i
			if i == 0 {
				*owner = firstOwner
			}
			amount := pgtype.Numeric{Int: digits.SetInt64(int64(i)), Exp: -2, Valid: true}
			return []any{key, owner, "", nil, fmt.Append(data, i), list, amount, doc, time.Unix(int64(i), 0), "calm"}, nil
		})
	}
	must.OK(t, must.Err(w.Pool.CopyFrom(ctx, pgx.Identifier{"t_plain"}, columns, reusing(ann))))

	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol} {
		config := w.Pool.Config()
		config.ConnConfig.DefaultQueryExecMode = mode
		pool := must.Value(pgxpool.NewWithConfig(ctx, config))
		t.Cleanup(pool.Close)
		db := query.Pgx(pool)

		must.Fail(t, must.Err(db.CopyFrom(ctx, pgx.Identifier{"t_parent"}, columns, reusing(bo))), rowperm.ErrForbidden)
		must.OK(t, must.Err(db.CopyFrom(ctx, pgx.Identifier{"t_parent"}, columns, reusing(ann))))
		wantStored(t, w, "SELECT count(*) FROM (TABLE t_parent INTERSECT TABLE t_plain) same", "1000")
		w.Run(t, "DELETE FROM t_parent")
	}
}
