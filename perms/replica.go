package perms

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

const longestPoll = 50 * time.Millisecond

// Position is a place in PostgreSQL's write-ahead log. A later one is greater.
type Position uint64

// String returns PostgreSQL's own form, such as 16/B374D848.
func (p Position) String() string { return fmt.Sprintf("%X/%X", uint64(p)>>32, uint32(p)) }

// ParsePosition reads what [Position.String] wrote.
func ParsePosition(text string) (Position, error) {
	before, after, _ := strings.Cut(text, "/")
	high, highErr := strconv.ParseUint(before, 16, 32)
	low, lowErr := strconv.ParseUint(after, 16, 32)
	if highErr != nil || lowErr != nil {
		return 0, fault.New(rowperm.ErrInvalid, text, "a position has the form 16/B374D848")
	}
	return Position(high<<32 | low), nil
}

// CurrentPosition returns a position that comes after everything committed on a
// PostgreSQL primary so far. Take it once a revoke has committed, and give it to [AwaitPosition].
func CurrentPosition(ctx context.Context, primary sqldb.DB) (Position, error) {
	s, inside, err := onPostgres(ctx, primary)
	if err != nil {
		return 0, err
	}
	if inside {
		return 0, fault.Invalid("a position taken inside a transaction comes before its commit: take it afterwards, on the pool")
	}
	// Only the insert position covers an asynchronous commit. If it is ahead of what is
	// flushed, taking a transaction ID adds a commit record, so that replicas soon get that far.
	var text string
	_, err = s.One(ctx, []any{&text, new(bool)}, `SELECT CAST(lsn AS text),
		CASE WHEN lsn > pg_current_wal_flush_lsn() THEN pg_current_xact_id() IS NULL ELSE false END
		FROM pg_current_wal_insert_lsn() lsn`)
	if err != nil {
		return 0, err
	}
	return ParsePosition(text)
}

// AwaitPosition returns nil once the server behind a transaction has replayed
// the log up to a position. If that takes longer than wait, which may be zero, it
// returns rowperm.ErrStale. Load the user afterwards, with [Engine.In] and the same transaction.
//
// It needs a READ COMMITTED transaction: the next statement on a pool could go to
// another replica, and a stricter transaction keeps the snapshot from before the wait.
func AwaitPosition(ctx context.Context, tx sqldb.DB, position Position, wait time.Duration) error {
	s, inside, err := onPostgres(ctx, tx)
	if err != nil {
		return err
	}
	if !inside {
		return fault.Invalid("only a transaction stays on one server: pass a transaction, not a pool or a connection")
	}
	deadline := time.Now().Add(wait)
	for pause := time.Millisecond; ; pause = min(2*pause, longestPoll) {
		reached, err := replayed(ctx, s)
		if err != nil || reached >= position {
			return err
		}
		left := time.Until(deadline)
		if left <= 0 {
			return fault.New(rowperm.ErrStale, "", "the server has replayed up to %s, and %s is needed: read from the primary", reached, position)
		}
		select {
		case <-ctx.Done():
			return fault.Database(ctx.Err())
		case <-time.After(min(pause, left)):
		}
	}
}

func replayed(ctx context.Context, s store.Store) (Position, error) {
	var isolation, text string
	_, err := s.One(ctx, []any{&isolation, &text}, `SELECT current_setting('transaction_isolation'),
		CAST(CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_insert_lsn() END AS text)`)
	if err != nil {
		return 0, err
	}
	if !strings.HasPrefix(isolation, "read ") {
		return 0, fault.Invalid("the transaction is %s, so its snapshot may be older than the position: use READ COMMITTED", strings.ToUpper(isolation))
	}
	return ParsePosition(text)
}

func onPostgres(ctx context.Context, db sqldb.DB) (s store.Store, inTransaction bool, err error) {
	if s, err = store.On(db); err != nil {
		return s, false, err
	}
	if !s.Dialect.LogPositions {
		return s, false, fault.Invalid("only PostgreSQL has positions")
	}
	inTransaction, err = introspect.InTransaction(ctx, s)
	return s, inTransaction, err
}
