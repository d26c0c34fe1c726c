package lineage

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/introspect"
)

// node is a table, a view or a subquery.
type node struct {
	// relation is nil for a subquery.
	relation *introspect.Relation
	columns  []string
	// A view has a branch for each SELECT of a UNION. A table has one, for its generated columns.
	branches []*branch
	// named lists the relations in a view's definition.
	named []*node
	// visiting stops the search for an anchor in a query that names itself.
	visiting bool
}

// branch is one SELECT.
type branch struct {
	// items has an expression for each column.
	items   []expression
	sources []*source
	// filters are the parts of the WHERE, and conditions all else that picks or pairs rows.
	filters, conditions []expression
}

// source is one entry of a FROM.
type source struct {
	*node
	alias string
	// names are the node's columns, as this entry calls them.
	names []string
	// function is set for a call. Its columns are not known, so any name may mean its one, which depends on the arguments.
	function bool
	// merged lists the columns that USING or NATURAL leaves out of a star.
	merged []string
}

type reference struct {
	source *source
	column int
}

type expression struct {
	references []reference
	// subqueries give their values, and probes only whether they have a row.
	subqueries, probes []*node
	// aggregates is set if it may be computed from several rows.
	aggregates bool
}

// scope is what names mean at one place of a definition. A name that could mean several columns means them all.
type scope struct {
	find    func(schema, name string) *node
	common  map[string]*node
	sources []*source
}

func (s scope) with(sources ...*source) scope {
	s.sources = slices.Concat(s.sources, sources)
	return s
}

func (s scope) subquery(ts tokens) *node {
	n := &node{}
	s.query(n, ts)
	return n
}

// query fills in a node, which the query itself may name if it is recursive.
func (s scope) query(n *node, ts tokens) {
	if ts.at(0).is("with") {
		s, ts = s.commonTables(ts[1:])
	}
	for _, part := range ts.split(setOperators...) {
		if part.at(0).is("all", "distinct") {
			part = part[1:]
		}
		b, names := s.branch(part)
		if ts.has("intersect", "except") {
			b.conditions = append(b.conditions, b.items...)
		}
		if n.branches = append(n.branches, b); n.columns == nil {
			n.columns = names
		}
	}
}

// commonTables reads what follows WITH, and returns the rest.
func (s scope) commonTables(ts tokens) (scope, tokens) {
	if ts.at(0).is("recursive") {
		ts = ts[1:]
	}
	// A name may come before its definition on SQLite, so all are known before any is read.
	outer, bodies, nodes := s.common, []tokens{}, []*node{}
	s.common = map[string]*node{}
	maps.Copy(s.common, outer)
	for more := true; more; {
		n := &node{}
		if ts.at(1).kind == group {
			n.columns = ts[1].inner.firsts()
		}
		s.common[strings.ToLower(ts.at(0).text)] = n
		for ts = ts.from(ts.index("as")); len(ts) > 0 && ts[0].kind != group; {
			ts = ts[1:]
		}
		nodes, bodies = append(nodes, n), append(bodies, ts.at(0).inner)
		if ts = ts.from(1); ts.at(0).is("search", "cycle") {
			ts = ts.from(ts.index("select"))
		}
		if more = ts.at(0).is(","); more {
			ts = ts[1:]
		}
	}
	// The second reading sees the columns of those that come later.
	for range min(len(nodes), 2) {
		for i, n := range nodes {
			n.branches = nil
			s.query(n, bodies[i])
		}
	}
	return s, ts
}

var afterFrom = []string{"where", "group", "having", "window", "order", "limit", "offset", "fetch", "for"}

func (s scope) branch(ts tokens) (b *branch, names []string) {
	b = &branch{}
	if ts.at(0).is("values") {
		for i := range ts.at(1).inner.split(",") {
			b.items, names = append(b.items, s.expression(ts)), append(names, "column"+strconv.Itoa(i+1))
		}
		return b, names
	}
	if first := ts.at(0); first.kind == group {
		ts = slices.Concat(tokens{{word, "select", nil}, {symbol, "*", nil}, {word, "from", nil}}, ts)
	}
	tail := ts.from(ts.index(afterFrom...))
	ts = ts[:len(ts)-len(tail)]
	list := ts[:ts.index("from")].from(1)
	s = s.from(b, ts.from(ts.index("from")+1))
	var conditions tokens
	if list.at(0).is("distinct", "all") {
		if list = list[1:]; list.at(0).is("on") {
			conditions, list = slices.Clone(list[1:2]), list.from(2)
		}
	}
	for _, item := range list.split(",") {
		names = append(names, s.item(b, item, tail.has("group"))...)
	}

	// The clauses that follow may name an item, by its alias or its position.
	own := &source{node: &node{branches: []*branch{{items: b.items}}}, names: names}
	aliases := &source{node: own.node, names: slices.Clone(names)}
	for i, name := range names {
		if s.resolve([]string{name}) != nil {
			aliases.names[i] = ""
		}
	}
	if tail.at(0).is("where") {
		end := 1 + tail[1:].index(afterFrom...)
		for _, part := range tail[1:end].conjuncts() {
			b.filters = append(b.filters, s.with(aliases).expression(part))
		}
		tail = tail[end:]
	}
	if conditions == nil && !tail.has("limit", "offset", "fetch") {
		// The order decides no value, but the relations in it count as named.
		s.expression(tail[tail.index("order"):])
		tail = tail[:tail.index("order")]
	}
	rest := s.with(own).expression(append(conditions, tail...))
	for i, t := range tail {
		if position, err := strconv.Atoi(t.text); err == nil && tail.at(i-1).is("by", ",") {
			rest.references = append(rest.references, reference{own, position - 1})
		}
	}
	b.conditions = append(b.conditions, rest)
	return b, names
}

// item adds one entry of a select list, and returns the names of its columns.
func (s scope) item(b *branch, ts tokens, grouped bool) (names []string) {
	last := len(ts) - 1
	if ts.at(last).is("*") {
		for _, from := range b.sources {
			for i, name := range from.names {
				if last == 0 && !containsFold(from.merged, name) || last > 0 && strings.EqualFold(from.alias, ts.at(last-2).text) {
					b.items, names = append(b.items, expression{references: []reference{{from, i}}}), append(names, name)
				}
			}
		}
		return names
	}
	name := ts.at(last).text
	if ts.at(last - 1).is("as") {
		ts = ts[:last-1]
	}
	e := s.expression(ts)
	e.aggregates = e.aggregates || grouped && slices.ContainsFunc(ts, func(t token) bool { return t.kind == group })
	b.items = append(b.items, e)
	return []string{name}
}

var joinWords = []string{"natural", "left", "right", "full", "inner", "outer", "cross"}

// from adds the entries of a FROM, and returns the scope that has them.
func (s scope) from(b *branch, ts tokens) scope {
	natural := false
	for _, part := range ts.split(",", "join", "straight_join") {
		next := false
		for part.at(len(part) - 1).is(joinWords...) {
			next, part = next || part[len(part)-1].is("natural"), part[:len(part)-1]
		}
		end, before := part.index("on", "using"), len(b.sources)
		s = s.entry(b, part[:end])
		for _, right := range b.sources[before:] {
			for _, name := range right.names {
				shared := natural && slices.ContainsFunc(b.sources[:before], func(left *source) bool { return containsFold(left.names, name) })
				if shared || part.at(end).is("using") && containsFold(part.at(end+1).inner.firsts(), name) {
					right.merged = append(right.merged, name)
					b.conditions = append(b.conditions, s.expression(tokens{{quoted, name, nil}}))
				}
			}
		}
		b.conditions, natural = append(b.conditions, s.expression(part[end:])), next
	}
	return s
}

func (s scope) entry(b *branch, ts tokens) scope {
	if ts.at(0).is("lateral", "only") {
		ts = ts[1:]
	}
	if len(ts) == 0 {
		return s
	}
	path, length := ts.path()
	from := &source{alias: path[len(path)-1]}
	switch first := ts[0]; {
	case first.kind == group && first.inner.isQuery():
		from.node = s.subquery(first.inner)
	case first.kind == group:
		before := len(b.sources)
		if s = s.from(b, first.inner); len(ts) > 1 {
			// An alias for a join stands for each of its entries.
			for _, inner := range b.sources[before:] {
				inner.alias = aliasOf(ts[1:]).at(0).text
			}
		}
		return s
	case ts.at(length).kind == group || ts.at(length).is("from"):
		arguments := []expression{s.expression(ts[length:])}
		if len(path) == 1 {
			// SQLite can call a virtual table.
			arguments[0].subqueries = append(arguments[0].subqueries, s.table(path))
		}
		from.node, from.function = &node{columns: []string{""}, branches: []*branch{{items: arguments, conditions: arguments}}}, true
		length = 1 + slices.IndexFunc(ts, func(t token) bool { return t.kind == group })
		if ts.at(length).is("with") {
			length += 2
		}
	default:
		from.node = s.table(path)
	}
	from.names = slices.Clone(from.columns)
	if alias := aliasOf(ts.from(length)); alias.at(0).isName() {
		if from.alias = alias[0].text; alias.at(1).kind == group {
			copy(from.names, alias[1].inner.firsts())
		}
	}
	b.sources = append(b.sources, from)
	return s.with(from)
}

// aliasOf returns the tokens that start with an entry's alias, if it has one.
func aliasOf(ts tokens) tokens {
	if ts.at(0).is("as") {
		return ts[1:]
	}
	if ts.at(0).is("indexed", "not", "use", "force", "ignore", "tablesample", "partition", "with") {
		return nil
	}
	return ts
}

func (s scope) table(path []string) *node {
	if len(path) > 1 {
		return s.find(path[len(path)-2], path[len(path)-1])
	}
	if n := s.common[strings.ToLower(path[0])]; n != nil {
		return n
	}
	return s.find("", path[0])
}

func (s scope) expression(ts tokens) (e expression) {
	s.collect(&e, ts)
	return e
}

func (s scope) collect(e *expression, ts tokens) {
	for i := 0; i < len(ts); i++ {
		t, before := ts[i], ts.at(i-1)
		switch {
		case t.kind == group && !t.inner.isQuery():
			s.collect(e, t.inner)
		case t.kind == group && before.is("exists"):
			e.probes = append(e.probes, s.subquery(t.inner))
		case t.kind == group:
			e.subqueries = append(e.subqueries, s.subquery(t.inner))
		case t.is("over"):
			e.aggregates = true
		case t.kind == symbol, t.kind == text && !ts.at(i+1).is("."), before.is("::"):
		default:
			path, length := ts[i:].path()
			e.references, i = append(e.references, s.resolve(path)...), i+length-1
			if before.is("in") {
				// On SQLite a table may follow IN.
				e.subqueries = append(e.subqueries, s.table(path))
			}
		}
	}
}

// resolve returns the columns that a name may mean. PostgreSQL writes a whole row as its alias and a star.
func (s scope) resolve(path []string) (found []reference) {
	name, qualifier := path[len(path)-1], ""
	if len(path) > 1 {
		qualifier = path[len(path)-2]
	}
	for _, from := range s.sources {
		if qualifier != "" && !strings.EqualFold(qualifier, from.alias) {
			continue
		}
		for i, column := range from.names {
			if strings.EqualFold(name, column) || name == "*" || from.function {
				found = append(found, reference{from, i})
			}
		}
	}
	return found
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}
