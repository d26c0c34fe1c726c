package rewrite

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/lru"
	"github.com/rowperm/rowperm/internal/util/spare"
)

// A hint is a rough count of a table's rows, or of those that one user can reach.
// It only chooses among forms that give the same rows, so it may be old or missing.

const (
	// largeTable is where the counting of a table's rows stops.
	largeTable = 100_000
	// sampleRows is how many rows are read to see how thinly a user's are spread.
	sampleRows = 1000

	// A large table stays large, so it is counted less often.
	hintAge, largeAge, retryAge = time.Minute, 5 * time.Minute, 10 * time.Second
	// spareTimeout bounds a count on a second connection, which may wait for the caller's own locks.
	spareTimeout = time.Second
	mostHints    = 50_000
)

// Asker runs a SELECT of one value, and returns that as text.
type Asker func(ctx context.Context, sql string, args []any) (string, error)

// hints belongs to one engine.
type hints struct {
	known  *lru.Cache[hintKey, hint]
	forced atomic.Pointer[cond.Form]
}

// hintKey has only a table, and perhaps an organisation, for the hint about a table.
type hintKey struct {
	table, org, user, shape string
	most                    int64
}

type hint struct {
	counted bool
	// until is when to count again, in Unix milliseconds.
	until int64

	// These describe a table. Heirs is the number of tables that inherit from it.
	rows, heirs int64
	indexed     []string

	// These count a user's object grants, their other rows, and how many of those are in the sample.
	shared, unshared, sampled int64
	rules                     render.Indexing
}

func hintsOf(e *core.Engine) *hints {
	return core.Attached(e, func() *hints { return &hints{known: lru.New[hintKey, hint](mostHints)} })
}

// Force makes an engine use one form wherever that is exact, whatever the counts say. It is for tests.
func Force(e *core.Engine, form cond.Form) { hintsOf(e).forced.Store(&form) }

// counter takes the hints for one decision.
type counter struct {
	core.Access
	*hints
	request  Request
	decision *cond.Decision
}

// table returns the hint about the decision's table.
func (c counter) table() hint {
	table, d := c.decision.Table, c.User.Store().Dialect
	key := hintKey{table: table.SQL}
	if table.Tenant() {
		key.org = c.User.Org()
	}
	return c.hint(key, func(s *survey) (h hint, age time.Duration) {
		name := []any{cmp.Or(table.Schema, c.User.Policy().Home()), table.Relation}
		h.rows = s.number(c.statement("count rows", render.Scope.CountRows, largeTable))
		if d.Heirs != "" {
			h.heirs = s.number(d.Heirs, name)
		}
		if list := s.text(d.IndexedColumns, name); s.err == nil {
			s.err = json.Unmarshal([]byte(list), &h.indexed)
		}
		if h.rows < largeTable {
			return h, hintAge
		}
		return h, largeAge
	})
}

// reach returns the hint about the user, whose counts stop soon after most.
func (c counter) reach(most int64, indexed []string) hint {
	key := hintKey{c.decision.Table.SQL, c.User.Org(), c.User.ID(), c.decision.Shape, most}
	return c.hint(key, func(s *survey) (h hint, age time.Duration) {
		// Such a rule's rows can be neither counted nor gathered without reading the whole table.
		if h.rules = render.RuleIndexing(c.decision, indexed); h.rules == render.Unindexed {
			return h, hintAge
		}
		h.shared = s.number(c.statement("count shared", render.Scope.CountShared, most))
		h.unshared = s.number(c.statement("count unshared", render.Scope.CountUnshared, most))
		if h.unshared >= most {
			h.sampled = s.number(c.statement("count sampled", render.Scope.CountSampled, sampleRows))
		}
		return h, hintAge
	})
}

func (c counter) statement(purpose string, write func(render.Scope), most int64) (string, []any) {
	return c.Statement(purpose, []any{most}, []*cond.Decision{c.decision}, func(w *render.Writer, _ []render.Scope) {
		write(w.Scope(0, c.decision, privateAlias))
	})
}

// hint returns what is known, after counting if that is old and a connection is free.
func (c counter) hint(key hintKey, count func(*survey) (hint, time.Duration)) hint {
	known, _ := c.known.Get(key)
	if c.Now < known.until {
		return known
	}
	ask := c.asker()
	if ask == nil {
		return known
	}
	// Until the count is done, and for a while if it fails, statements use what was known before.
	known.until = c.Now + retryAge.Milliseconds()
	c.known.Put(key, known, 1)
	ctx := cmp.Or(c.request.Context, context.Background())
	s := survey{ask: func(sql string, args []any) (string, error) { return ask(ctx, sql, args) }}
	fresh, age := count(&s)
	if s.err != nil {
		return known
	}
	fresh.counted, fresh.until = true, c.Now+age.Milliseconds()
	c.known.Put(key, fresh, 1)
	return fresh
}

// asker finds a connection that is outside the caller's transaction, and needs no waiting for. It may find none.
func (c counter) asker() Asker {
	own := c.User.Store()
	if c.request.RunsOnUser && spare.Idle(own.DB) {
		return askerOn(own)
	}
	for _, db := range []store.Store{own, c.User.Engine().Opened()} {
		if spare.InPool(db.DB) {
			return func(ctx context.Context, sql string, args []any) (string, error) {
				ctx, cancel := context.WithTimeout(ctx, spareTimeout)
				defer cancel()
				return askerOn(db)(ctx, sql, args)
			}
		}
	}
	return c.request.Ask
}

func askerOn(db store.Store) Asker {
	return func(ctx context.Context, sql string, args []any) (answer string, err error) {
		var value any
		err = db.EachNative(ctx, func(scan store.Scan) error { return scan(&value) }, sql, args...)
		switch value := value.(type) {
		case int64:
			answer = strconv.FormatInt(value, 10)
		case []byte:
			answer = string(value)
		case string:
			answer = value
		}
		return answer, err
	}
}

// survey asks several questions, and stops at the first error.
type survey struct {
	ask func(sql string, args []any) (string, error)
	err error
}

func (s *survey) text(sql string, args []any) (answer string) {
	if s.err == nil {
		answer, s.err = s.ask(sql, args)
	}
	return answer
}

func (s *survey) number(sql string, args []any) (n int64) {
	if answer := s.text(sql, args); s.err == nil {
		n, s.err = strconv.ParseInt(answer, 10, 64)
	}
	return n
}
