package importer

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// write adds what is missing.
func (m *merge) write(ctx context.Context, w store.Writer) error {
	if err := inChunks(ctx, m, w, countOrgs, m.missing.orgs, store.Orgs.Add); err != nil {
		return err
	}
	for i, rule := range m.missing.rules {
		if err := w.PutRule(ctx, rule); err != nil {
			return err
		}
		m.report(countRules, i+1, len(m.missing.rules))
	}
	for _, kind := range []catalog.ItemKind{catalog.Role, catalog.Permission} {
		if err := inChunks(ctx, m, w, counted[kind], m.missing.items[kind], store.Items.Add); err != nil {
			return err
		}
	}
	if len(m.missing.links)+len(m.missing.assignments) == 0 {
		return nil
	}
	// Links and assignments need the new items' IDs.
	stored, err := w.Items(ctx, store.ItemFilter{Scope: store.AllOrgs})
	if err != nil {
		return err
	}
	for i := range stored {
		m.stored[keyOf(&stored[i])] = &stored[i]
	}
	includes := make([]catalog.Include, len(m.missing.links))
	for i, l := range m.missing.links {
		includes[i] = catalog.Include{Parent: m.stored[l.parent], Child: m.stored[l.child]}
	}
	if err := inChunks(ctx, m, w, countLinks, includes, store.Includes.Add); err != nil {
		return err
	}
	assignments := make([]catalog.Assignment, len(m.missing.assignments))
	for i, a := range m.missing.assignments {
		assignments[i] = catalog.Assignment{Subject: catalog.UserSubject(a.user), Org: a.org, ItemID: m.stored[a.item].ID}
	}
	return inChunks(ctx, m, w, countAssignments, assignments, store.Assignments.Add)
}

// inChunks writes records, and reports its progress.
func inChunks[T any](ctx context.Context, m *merge, w store.Writer, what string, records []T, add func(context.Context, store.Writer, ...T) error) error {
	const size = 900
	done := 0
	for chunk := range slices.Chunk(records, size) {
		if err := add(ctx, w, chunk...); err != nil {
			return err
		}
		done += len(chunk)
		m.report(what, done, len(records))
	}
	return nil
}
