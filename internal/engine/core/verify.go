package core

import (
	"context"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// verifyEvery is how long a migration can go unnoticed where the database does not count changes to its schema.
const verifyEvery = 10 * time.Second

// verdict is what the structure of the application's tables adds to the stored policy. Its maps are keyed by table.
type verdict struct {
	inputs      map[string][]catalog.Input
	unsafe      map[string]error
	usersUnsafe error
	damaged     bool
}

func (v verdict) digest() int64 {
	if len(v.inputs)+len(v.unsafe) == 0 && v.usersUnsafe == nil {
		return 0
	}
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, v.inputs, v.unsafe, v.usersUnsafe)
	return int64(hash.Sum64() >> 1)
}

// verify completes a shared layer that is being built.
func (e *Engine) verify(ctx context.Context, layer *snapshot.Layer, records []snapshot.Record) error {
	v, err := e.inspect(ctx, layer)
	if err != nil {
		return err
	}
	for name, table := range layer.Tables {
		table.SetInputs(v.inputs[name])
		table.Unsafe = v.unsafe[name]
	}
	layer.SetDigest(v.digest())
	layer.Structure.Damaged, layer.Structure.UsersUnsafe = v.damaged, v.usersUnsafe
	layer.Structure.CheckedAt.Store(e.Now().UnixMilli())
	layer.Structure.Version.Store(schemaVersion(records))
	return nil
}

// stillValid reports whether the structure gives the verdict that a layer was built with. It looks only now
// and then, but each time while a table is damaged, so that a repair counts at once.
func (e *Engine) stillValid(ctx context.Context, layer *snapshot.Layer, records []snapshot.Record) (bool, error) {
	s := &layer.Structure
	now, last, version := e.Now().UnixMilli(), s.CheckedAt.Load(), schemaVersion(records)
	due := max(now-last, last-now) >= verifyEvery.Milliseconds() && s.CheckedAt.CompareAndSwap(last, now)
	if !due && version == s.Version.Load() && (!s.Damaged || e.store.Dialect.SchemaVersion != "") {
		return true, nil
	}
	v, err := e.inspect(ctx, layer)
	if err != nil || v.digest() != s.Digest {
		s.CheckedAt.Store(0)
		return false, err
	}
	s.Version.Store(version)
	return true, nil
}

func schemaVersion(records []snapshot.Record) int64 {
	return records[slices.IndexFunc(records, func(r snapshot.Record) bool { return r.Section == snapshot.Revision })].Flags
}

func (e *Engine) inspect(ctx context.Context, layer *snapshot.Layer) (v verdict, err error) {
	tables := slices.SortedFunc(maps.Values(layer.Tables), func(a, b *catalog.Table) int { return strings.Compare(a.Name, b.Name) })
	st, err := lineage.ReadStructure(ctx, e.store, e.shared.home, tables, layer.Users)
	if err != nil {
		return v, err
	}
	w := ddl.For(e.store.Dialect, e.shared.home)
	v.unsafe = map[string]error{}
	for _, table := range tables {
		switch outline := st.Outlines[st.Ref(table)]; {
		case outline == nil:
		case table.Public:
			if shown := st.Overlapping(outline.Ref, false); shown != nil {
				v.unsafe[table.Name] = fault.New(rowperm.ErrRefused, table.Name, "it is declared public, but shares its rows with the protected table %s: "+
					"use that table, and run `%s`", shown[0].Name, suggest.Command("unprotect", table.Name))
			}
		case w.LacksTriggers(outline, w.RowCleanup(&introspect.Relation{Ref: outline.Ref, Type: outline.Type}, table)):
			v.damaged, v.unsafe[table.Name] = true, lostTriggers(table.Name, "an old row's grants", suggest.Command("protect", table.Name))
		}
	}
	if layer.Users != nil && !layer.Users.Assumed {
		outline := st.Outlines[st.UsersRef()]
		if outline != nil && w.LacksTriggers(outline, w.UserCleanup(&introspect.Relation{Ref: outline.Ref, Type: outline.Type}, layer.Users)) {
			name := outline.Display(st.Home)
			v.damaged, v.usersUnsafe = true, lostTriggers(name, "a deleted user's grants and roles", suggest.Command("users", name))
		}
	}
	v.inputs, err = st.AllInputs(ctx)
	return v, err
}

func lostTriggers(table, inherited, repair string) error {
	return fault.New(rowperm.ErrNotMigrated, table, "rowperm's triggers on it are missing or disabled, as after a rebuild, "+
		"so a reused key would inherit %s: run `%s`, or make the same call with package schema", inherited, repair)
}
