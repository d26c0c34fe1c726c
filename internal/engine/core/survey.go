package core

import (
	"context"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/spare"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// A migration changes no revision, so a survey is repeated: in the background once it is
// surveyEvery old, and by a load itself if it has become surveyLimit old all the same.
const surveyEvery, surveyLimit = 10 * time.Second, time.Minute

// survey is what the structure of the application's tables adds to the stored policy. It is never changed once in use.
type survey struct {
	at time.Time
	// It holds for the layers with these definitions, and this count of changes to the schema, where the database keeps one.
	definitions uint64
	version     int64
	// If pinned is set, it holds only at this revision, because a repair changes nothing else that is stored.
	pinned   bool
	revision int64

	// These maps are keyed by table. Digest sums them up, and is 0 if they are empty.
	inputs      catalog.Inputs
	misfits     map[string]map[string]catalog.Misfit
	unsafe      map[string]error
	usersUnsafe error
	digest      int64

	trials  map[trial]catalog.Misfit
	triedAt time.Time
}

func (s *survey) holdsFor(layer *snapshot.Layer, version int64) bool {
	return s != nil && s.definitions == layer.Structure.Definitions && s.version == version && (!s.pinned || s.revision == layer.StoredRevision())
}

// surveys belongs to one engine.
type surveys struct {
	latest atomic.Pointer[survey]
	// begun is the Unix millisecond at which the last one began, even if it failed.
	begun atomic.Int64
	// turn is held during a survey. A migration's lock can hold one up, and must not tie up a connection for each load.
	turn chan struct{}
}

// applySurvey completes a shared layer that is being built.
func (e *Engine) applySurvey(ctx context.Context, layer *snapshot.Layer, records []snapshot.Record) error {
	// The layer is still being written to, so no other goroutine may read it.
	s, err := e.currentSurvey(ctx, layer, records, false)
	if err != nil {
		return err
	}
	for name, table := range layer.Tables {
		table.SetInputs(s.inputs[name])
		table.Misfits, table.Unsafe = s.misfits[name], s.unsafe[name]
	}
	layer.Structure.UsersUnsafe = s.usersUnsafe
	layer.SetDigest(s.digest)
	return nil
}

// stillValid reports whether the structure still means what it did when a layer was built. If so, the layer and all that is cached for it stay.
func (e *Engine) stillValid(ctx context.Context, layer *snapshot.Layer, records []snapshot.Record) (bool, error) {
	// Where the database counts its changes, few can go unnoticed, and a second connection may be to another database in memory.
	s, err := e.currentSurvey(ctx, layer, records, e.store.Dialect.SchemaVersion == "")
	return err == nil && s.digest == layer.Structure.Digest, err
}

// currentSurvey returns the latest survey if that will do. However many loads call it, one of them surveys.
func (e *Engine) currentSurvey(ctx context.Context, layer *snapshot.Layer, records []snapshot.Record, inBackground bool) (*survey, error) {
	all, now := &e.shared.surveys, e.Now()
	version := records[slices.IndexFunc(records, func(r snapshot.Record) bool { return r.Section == snapshot.Revision })].Flags
	last := all.latest.Load()
	if !last.holdsFor(layer, version) {
		return e.awaitSurvey(ctx, layer, version, now)
	}
	overdue := now.Sub(last.at).Abs() >= surveyLimit
	if now.Sub(time.UnixMilli(all.begun.Load())).Abs() < surveyEvery || !overdue && (!inBackground || !spare.InPool(e.shared.opened)) {
		return last, nil
	}
	select {
	case all.turn <- struct{}{}:
	default:
		return last, nil
	}
	if overdue {
		defer func() { <-all.turn }()
		s, err := e.survey(ctx, layer, last, version, now)
		if err != nil {
			// The next load tries again, so that none goes on with an old survey just because a new one fails.
			all.begun.Store(0)
		}
		return s, err
	}
	go func() {
		defer func() { <-all.turn }()
		// A web framework may reuse the request's context, so not even its values are kept.
		ctx, cancel := context.WithTimeout(context.Background(), surveyEvery)
		defer cancel()
		// If it keeps failing, the survey becomes overdue, and a load reports the error.
		_, _ = (&Engine{store: e.Opened(), shared: e.shared}).survey(ctx, layer, last, version, now)
	}()
	return last, nil
}

// awaitSurvey is for a load that has no survey to go on with.
func (e *Engine) awaitSurvey(ctx context.Context, layer *snapshot.Layer, version int64, now time.Time) (*survey, error) {
	all := &e.shared.surveys
	// A transaction does not wait, since it may hold the lock or the connection that the other load needs.
	if !e.inTx {
		select {
		case all.turn <- struct{}{}:
			defer func() { <-all.turn }()
		case <-ctx.Done():
			return nil, fault.Database(ctx.Err())
		}
	}
	last := all.latest.Load()
	if last.holdsFor(layer, version) {
		return last, nil
	}
	return e.survey(ctx, layer, last, version, now)
}

// survey reads the structure, and makes the result the latest in place of last, which may be nil.
func (e *Engine) survey(ctx context.Context, layer *snapshot.Layer, last *survey, version int64, now time.Time) (*survey, error) {
	e.shared.surveys.begun.Store(now.UnixMilli())
	s := &survey{
		at: now, definitions: layer.Structure.Definitions, version: version, revision: layer.StoredRevision(),
		misfits: map[string]map[string]catalog.Misfit{}, unsafe: map[string]error{}, trials: map[trial]catalog.Misfit{}, triedAt: now,
	}
	if last.holdsFor(layer, version) && now.Sub(last.triedAt).Abs() < trialAge {
		s.trials, s.triedAt = maps.Clone(last.trials), last.triedAt
	}
	tables := slices.SortedFunc(maps.Values(layer.Tables), func(a, b *catalog.Table) int { return strings.Compare(a.Name, b.Name) })
	st, err := lineage.ReadStructure(ctx, e.store, e.shared.home, tables, layer.Users)
	if err != nil {
		return nil, err
	}
	if s.inputs, err = st.AllInputs(ctx, layer.Structure.Recorded); err != nil {
		return nil, err
	}
	if err := e.findMisfits(ctx, layer, s); err != nil {
		return nil, err
	}
	s.findUnsafe(st, ddl.For(e.store.Dialect, e.shared.home))
	// A repair that a transaction sees may yet be rolled back.
	s.pinned = len(s.unsafe) > 0 || s.usersUnsafe != nil || e.inTx && last != nil && last.pinned
	if len(s.inputs)+len(s.misfits)+len(s.unsafe) > 0 || s.usersUnsafe != nil {
		hash := fnv.New64a()
		_, _ = fmt.Fprint(hash, s.inputs, s.misfits, s.unsafe, s.usersUnsafe)
		s.digest = int64(hash.Sum64() >> 1)
	}
	e.shared.surveys.latest.CompareAndSwap(last, s)
	return s, nil
}

func (s *survey) findUnsafe(st *lineage.Structure, w ddl.Writer) {
	for _, table := range st.Tables {
		switch outline := st.Outlines[st.Ref(table)]; {
		case outline == nil:
		case table.Public:
			if shown := st.Overlapping(outline.Ref, false); shown != nil {
				s.unsafe[table.Name] = fault.New(rowperm.ErrRefused, table.Name, "it is declared public, but shares its rows with the protected table %s: "+
					"use that table, and run `%s`", shown[0].Name, suggest.Command("unprotect", table.Name))
			} else if was := introspect.FormerName(outline, st.Tables); was != "" {
				s.unsafe[table.Name] = fault.New(rowperm.ErrRefused, table.Name, "it is declared public, but is the protected table %s under a new name: "+
					"run `%s`, and then `%s`", was, suggest.Command("unprotect", table.Name), suggest.Command("rename", was, table.Name))
			}
		case w.LacksTriggers(outline, w.RowCleanup(&introspect.Relation{Ref: outline.Ref, Type: outline.Type}, table)):
			s.unsafe[table.Name] = lostTriggers(table.Name, "an old row's grants", suggest.Command("protect", table.Name))
		}
	}
	if st.Users != nil && !st.Users.Assumed {
		outline := st.Outlines[st.UsersRef()]
		if outline != nil && w.LacksTriggers(outline, w.UserCleanup(&introspect.Relation{Ref: outline.Ref, Type: outline.Type}, st.Users)) {
			name := outline.Display(st.Home)
			s.usersUnsafe = lostTriggers(name, "a deleted user's grants and roles", suggest.Command("users", name))
		}
	}
}

func lostTriggers(table, inherited, repair string) error {
	return fault.New(rowperm.ErrNotMigrated, table, "rowperm's triggers on it are missing or disabled, as after a rebuild, "+
		"so a reused key would inherit %s: run `%s`, or make the same call with package schema", inherited, repair)
}
