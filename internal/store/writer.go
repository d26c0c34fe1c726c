package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"hash/maphash"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

// A write says which cached users it makes stale: Everybody, one user's subject, or OrgPrefix followed by
// an organisation's name. PostgreSQL's triggers announce changes under the same names.
const (
	Everybody = "*"
	OrgPrefix = "org:"
)

// Author is who makes a change.
type Author struct {
	// Name is the actor in the audit log.
	Name string
	Now  func() time.Time
	// Evict is called when the outermost change has ended, with the cached users that may now be stale.
	Evict func(stale []string)
}

// Writer is a change in progress. Each typed write adds its own audit entry
// and notes which cached users to evict, so a caller can forget neither.
type Writer struct {
	Store
	author Author
	batch  *batch
	// summarised is set inside [Writer.Summarise].
	summarised bool
}

// batch is what a change shares with the changes nested in it.
type batch struct {
	locked bool
	ended  atomic.Bool
	stale  []string
}

// batchTx is a Writer's handle. A change that starts on it, in any package, joins the batch.
type batchTx struct {
	sqldb.DB
	batch *batch
}

// InBatch reports whether the store's handle is that of a change.
func (s Store) InBatch() bool {
	_, ok := s.DB.(batchTx)
	return ok
}

// Write runs a change that takes no user, under the policy lock. It is logged under the
// context's actor, and empties the user cache of every engine that was opened on the same handle.
func (s Store) Write(ctx context.Context, work func(w Writer) error) error {
	actor, _ := ctx.Value(actorKey{}).(string)
	author := Author{cmp.Or(actor, "system"), time.Now, func([]string) { s.writeCounter().Add(1) }}
	return s.WriteAs(ctx, author, true, work)
}

// WriteAs runs work in a transaction, or in a savepoint inside one. Whatever reads
// the policy and then writes it must ask for the lock.
func (s Store) WriteAs(ctx context.Context, author Author, lock bool, work func(w Writer) error) error {
	outer, nested := s.DB.(batchTx)
	b := outer.batch
	if !nested {
		b = &batch{}
		defer func() {
			if b.ended.Store(true); len(b.stale) > 0 {
				author.Evict(b.stale)
			}
		}()
	} else if b.ended.Load() {
		return &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "the user belongs to a batch that has ended", Cause: sql.ErrTxDone}
	}
	wasLocked := b.locked
	err := s.Tx(ctx, func(tx Store) error {
		if lock && !b.locked {
			if err := tx.lockPolicy(ctx); err != nil {
				return err
			}
			b.locked = true
		}
		tx.DB = batchTx{tx.DB, b}
		return work(Writer{Store: tx, author: author, batch: b})
	})
	if err != nil {
		// Rolling back to a savepoint gives up the locks taken since.
		b.locked = wasLocked
	}
	return err
}

// lockPolicy makes every other change of policy wait until this transaction
// ends. One lock for all of them cannot deadlock, and makes a check such as
// "would this close a cycle?" hold until the commit.
func (s Store) lockPolicy(ctx context.Context) error {
	// Whoever takes the lock also changes its row. A transaction whose snapshot is older than that
	// gets an error from PostgreSQL. On MySQL, its locking read differs from its plain one.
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

// write runs one statement and logs it. See [Writer.Log] for stale.
func (w Writer) write(ctx context.Context, stale string, entry Entry, query string, args ...any) error {
	if _, err := w.Exec(ctx, query, args...); err != nil {
		return err
	}
	return w.Log(ctx, stale, entry)
}

// Summarise runs work, and logs the given entries in place of those of its writes.
// A policy file and an import use it to log in their own terms.
func (w Writer) Summarise(ctx context.Context, entries []Entry, work func(w Writer) error) error {
	inner := w
	inner.summarised = true
	if err := work(inner); err != nil {
		return err
	}
	return w.Log(ctx, "", entries...)
}

// outdate notes which cached users to evict when the batch ends. An empty name means none.
func (w Writer) outdate(stale string) {
	if b := w.batch; stale != "" && (len(b.stale) == 0 || b.stale[len(b.stale)-1] != stale) {
		b.stale = append(b.stale, stale)
	}
}

// Imports and schema changes take a database handle and no engine, so they cannot reach a user cache. They
// add to a counter chosen by the handle, and a cache empties itself when its handle's counter has changed.
// Handles share counters, which bounds the memory and at worst costs another engine a read.
var (
	writeCounters [1 << 14]atomic.Uint32
	handleSeed    = maphash.MakeSeed()
)

func (s Store) writeCounter() *atomic.Uint32 {
	if !reflect.ValueOf(s.DB).Comparable() {
		return &writeCounters[0]
	}
	return &writeCounters[maphash.Comparable(handleSeed, s.DB)%uint64(len(writeCounters))]
}

// WriteCount returns a function whose result changes with each [Store.Write] on this handle.
func (s Store) WriteCount() func() uint32 { return s.writeCounter().Load }
