package lineage

import (
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// StaleRecord finds the inputs that only the definitions of views show, and reports whether they differ from
// the recorded ones. They are recorded only where an account may be unable to read a definition.
func StaleRecord(ctx context.Context, s store.Store, home string, tables []*catalog.Table, users *catalog.Users) (inputs catalog.Inputs, stale bool, err error) {
	if !introspect.Hides(s) {
		return nil, false, nil
	}
	recorded, err := s.RecordedInputs(ctx)
	if err != nil {
		return nil, false, err
	}
	// No constraint keeps a view's key unique, so a look at a few tables shows whether there is any view.
	st, err := ReadStructure(ctx, s, home, slices.DeleteFunc(slices.Clone(tables), func(t *catalog.Table) bool { return t.StrictKey || t.Public }), users)
	if err != nil || !st.hasViews() && len(recorded) == 0 {
		return nil, false, err
	}
	if st, err = ReadStructure(ctx, s, home, tables, users); err != nil {
		return nil, false, err
	}
	if inputs, err = st.AllInputs(ctx, nil); err == nil && (st.Blind || st.lacksAny()) {
		// An account that cannot see everything may add to the record, but takes nothing from it.
		inputs, err = st.AllInputs(ctx, recorded)
		for name, kept := range recorded {
			if inputs[name] == nil && slices.ContainsFunc(tables, func(t *catalog.Table) bool { return t.Name == name }) {
				inputs[name] = kept
			}
		}
	}
	if err != nil {
		return nil, false, err
	}
	for name, all := range inputs {
		inputs[name] = slices.DeleteFunc(slices.Clone(all), func(input catalog.Input) bool { return !input.InView })
	}
	maps.DeleteFunc(inputs, func(_ string, inViews []catalog.Input) bool { return len(inViews) == 0 })
	return inputs, len(inputs)+len(recorded) > 0 && catalog.Encode(&inputs) != catalog.Encode(&recorded), nil
}

// lacksAny reports whether a registered relation is gone, or hidden from the account.
func (st *Structure) lacksAny() bool {
	return st.Users != nil && st.Outlines[st.UsersRef()] == nil ||
		slices.ContainsFunc(st.Tables, func(t *catalog.Table) bool { return !t.Public && st.Outlines[st.Ref(t)] == nil })
}

func (st *Structure) hasViews() bool {
	for _, outline := range st.Outlines {
		if outline.Type.IsView() {
			return true
		}
	}
	return false
}
