// Package lineage finds what a column is computed from, through generated columns and views at any depth.
//
// It reads the definitions that the database has stored. In doubt it finds too much: a name that
// could mean several columns means them all. It does not look inside functions or triggers.
package lineage

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Column is a column of a table or view.
type Column struct {
	Relation introspect.Ref
	Name     string
}

// Trace is what some columns depend on. It includes those columns, and their relation.
type Trace struct {
	Columns   map[Column]bool
	Relations map[introspect.Ref]bool

	seen map[visit]bool
}

// visit is a column of a node, or with allRows the choice of its rows.
type visit struct {
	node   *node
	column int
}

const allRows = -1

// Tracer reads each relation once. After a failure it finds nothing more, and Err says why.
type Tracer struct {
	Err error
	// Blind is set once it has met a view whose definition, or one of whose tables, the account may not see.
	Blind bool
	store store.Store
	nodes map[introspect.Ref]*node
}

// New returns a tracer for one look at a database.
func New(s store.Store) *Tracer { return &Tracer{store: s, nodes: map[introspect.Ref]*node{}} }

// Columns lists a relation's columns.
func (t *Tracer) Columns(ctx context.Context, ref introspect.Ref) []string {
	return t.node(ctx, ref).columns
}

// Values traces the columns from which the values of some columns are computed.
func (t *Tracer) Values(ctx context.Context, ref introspect.Ref, columns ...string) Trace {
	n, trace := t.node(ctx, ref), newTrace()
	for _, column := range n.positions(columns) {
		trace.value(n, column)
	}
	return trace
}

// Inputs adds to Values the columns that decide which values go with a row's key, such as those of
// a join. The key comes first. A filter that only decides whether the row is shown is left out.
func (t *Tracer) Inputs(ctx context.Context, ref introspect.Ref, columns ...string) Trace {
	n, trace := t.node(ctx, ref), t.Values(ctx, ref, columns...)
	trace.pairing(n, n.positions(columns))
	return trace
}

// Reads lists the other relations that a definition names anywhere, at any depth.
func (t *Tracer) Reads(ctx context.Context, ref introspect.Ref) (refs []introspect.Ref) {
	found := []*node{t.node(ctx, ref)}
	for i := 0; i < len(found); i++ {
		for _, n := range found[i].named {
			if n.relation != nil && !slices.Contains(found, n) {
				found, refs = append(found, n), append(refs, n.relation.Ref)
			}
		}
	}
	return refs
}

// node reads a relation. One that does not exist has no columns.
func (t *Tracer) node(ctx context.Context, ref introspect.Ref) *node {
	if n := t.nodes[ref]; n != nil {
		return n
	}
	n := &node{}
	if t.nodes[ref] = n; t.Err != nil {
		return n
	}
	if n.relation, t.Err = introspect.Describe(ctx, t.store, ref); n.relation == nil {
		return n
	}
	n.columns = n.relation.ColumnNames()
	var definitions map[string]string
	switch definitions, t.Err = introspect.Definitions(ctx, t.store, n.relation); {
	case n.relation.Type.IsView():
		t.readView(ctx, n, tokenize(t.store.Dialect.Name, definitions[""]))
	case n.relation.Type == introspect.Virtual:
		t.readVirtual(ctx, n, tokenize(t.store.Dialect.Name, definitions[""]))
	default:
		t.readTable(n, definitions)
	}
	return n
}

// readVirtual follows a full-text index to the table that holds its content, and a list of words to its index.
func (t *Tracer) readVirtual(ctx context.Context, n *node, ts tokens) {
	ts = ts.from(ts.index("using") + 1)
	for _, argument := range ts.at(1).inner.split(",") {
		if argument.at(0).is("content") && argument.at(1).is("=") || ts.at(0).is("fts5vocab", "fts4aux") {
			n.named = append(n.named, t.node(ctx, introspect.Ref{Schema: n.relation.Schema, Name: argument.at(len(argument) - 1).text}))
		}
	}
	n.branches = []*branch{{items: slices.Repeat([]expression{{subqueries: n.named}}, len(n.columns))}}
}

func (t *Tracer) readTable(n *node, definitions map[string]string) {
	b := &branch{items: make([]expression, len(n.columns))}
	s := scope{sources: []*source{{node: n, alias: n.relation.Name, names: n.columns}}, find: func(_, _ string) *node { return &node{} }}
	whole := tokenize(t.store.Dialect.Name, definitions[""])
	for i, column := range n.relation.Columns {
		ts := tokenize(t.store.Dialect.Name, definitions[column.Name])
		if at := slices.IndexFunc(whole, func(t token) bool { return t.kind == group }); at >= 0 && column.Generated {
			// SQLite has only the table's own text, which lists the columns in order.
			entry := whole[at].inner.split(",")[i]
			ts = entry.at(entry.index("as") + 1).inner
		}
		b.items[i] = s.expression(ts)
	}
	n.branches = []*branch{b}
}

func (t *Tracer) readView(ctx context.Context, n *node, ts tokens) {
	if ts.at(0).is("create") {
		ts = ts.from(ts.index("as") + 1)
	}
	if len(ts) == 0 {
		t.Blind = true
		return
	}
	path, err := introspect.PathInView(ctx, t.store, n.relation.Ref)
	t.Err = cmp.Or(t.Err, err)
	s := scope{find: func(schema, name string) *node {
		schemas := path
		if schema != "" {
			schemas = []string{schema}
		}
		for _, schema := range schemas {
			if found := t.node(ctx, introspect.Ref{Schema: schema, Name: name}); found.relation != nil {
				n.named = append(n.named, found)
				return found
			}
		}
		t.Blind = t.Blind || schema != "" && introspect.Hides(t.store)
		return &node{}
	}}
	s.query(n, ts[:ts.index(";")])
	if slices.ContainsFunc(n.branches, func(b *branch) bool { return len(b.items) != len(n.columns) }) {
		// The text was not understood, so each column may come from anything that it names.
		n.branches = []*branch{{items: slices.Repeat([]expression{{subqueries: n.named}}, len(n.columns))}}
	}
}

func (n *node) positions(columns []string) (positions []int) {
	for _, name := range columns {
		if n.relation != nil {
			if column, found := n.relation.Column(name); found {
				positions = append(positions, slices.Index(n.columns, column.Name))
			}
		}
	}
	return positions
}

func newTrace() Trace {
	return Trace{Columns: map[Column]bool{}, Relations: map[introspect.Ref]bool{}, seen: map[visit]bool{}}
}

// enter reports whether a visit is the first.
func (t *Trace) enter(n *node, column int) bool {
	if t.seen[visit{n, column}] {
		return false
	}
	if t.seen[visit{n, column}] = true; n.relation != nil {
		if t.Relations[n.relation.Ref] = true; column != allRows {
			t.Columns[Column{n.relation.Ref, n.columns[column]}] = true
		}
	}
	return true
}

func (t *Trace) value(n *node, column int) {
	if column < 0 || !t.enter(n, column) {
		return
	}
	for _, b := range n.branches {
		if column < len(b.items) {
			t.expression(b.items[column])
		}
	}
}

func (t *Trace) expression(e expression) {
	for _, r := range e.references {
		t.value(r.source.node, r.column)
	}
	for _, n := range e.subqueries {
		for column := range n.columns {
			t.value(n, column)
		}
	}
	for _, n := range slices.Concat(e.subqueries, e.probes) {
		t.rows(n, nil)
	}
}

// rows traces what decides which rows a node has, apart from the filters that read only one source.
func (t *Trace) rows(n *node, except *source) {
	if except == nil && !t.enter(n, allRows) {
		return
	}
	for _, b := range n.branches {
		for _, e := range slices.Concat(b.conditions, slices.DeleteFunc(slices.Clone(b.filters), func(e expression) bool { return e.within(except) })) {
			t.expression(e)
		}
		for _, from := range b.sources {
			t.rows(from.node, nil)
		}
	}
}

// within reports whether an expression reads one row of one source, and nothing else.
func (e expression) within(from *source) bool {
	return from != nil && !e.aggregates && len(e.subqueries)+len(e.probes) == 0 &&
		!slices.ContainsFunc(e.references, func(r reference) bool { return r.source != from })
}

// pairing traces what decides which values of the other columns go with the first.
func (t *Trace) pairing(n *node, columns []int) {
	anchor, inner := n.anchor(columns)
	switch {
	case anchor == nil:
		t.rows(n, nil)
	case slices.ContainsFunc(columns, func(column int) bool { return !n.branches[0].items[column].within(anchor) }):
		t.rows(n, anchor)
	default:
		t.pairing(anchor.node, inner)
	}
}

// anchor returns the source that the first column comes from, with the columns read there, if these name one stored row.
func (n *node) anchor(columns []int) (anchor *source, inner []int) {
	if len(n.branches) != 1 || n.isTable() || n.visiting {
		return nil, nil
	}
	n.visiting = true
	defer func() { n.visiting = false }()
	items := n.branches[0].items
	for i, column := range columns {
		if column >= len(items) || items[column].aggregates || i == 0 && len(items[column].references) == 0 {
			return nil, nil
		}
		for _, r := range items[column].references {
			if anchor = cmp.Or(anchor, r.source); r.source == anchor {
				inner = append(inner, r.column)
			}
		}
	}
	if anchor == nil || !anchor.identifiedBy(inner) {
		return nil, nil
	}
	return anchor, inner
}

func (n *node) identifiedBy(columns []int) bool {
	if !n.isTable() {
		anchor, _ := n.anchor(columns)
		return anchor != nil
	}
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = n.columns[column]
	}
	return n.relation.UniqueOn(names...)
}

func (n *node) isTable() bool { return n.relation != nil && !n.relation.Type.IsView() }
