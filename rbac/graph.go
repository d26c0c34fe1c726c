package rbac

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
)

// Graph is the shared items and one organisation's, as of one moment.
type Graph struct {
	// Items are ordered by name. The disabled and the deleted are among them.
	Items []Item
	// Includes holds the names of each item's children, in order.
	Includes map[string][]string
	// Grants are the table-wide grants to the items that are in force.
	Grants []perms.ACLEntry

	byName map[string]storedItem
	names  map[int64]string
}

// LoadGraph reads all that a matrix of roles needs, in one statement.
func LoadGraph(ctx context.Context, user *perms.User) (*Graph, error) {
	r, err := readerFor(user)
	if err != nil {
		return nil, err
	}
	return r.graph(ctx)
}

// Inherited maps all that an item includes, at any depth, to the item that includes it directly
// on a shortest path. It leaves out what is disabled or deleted, and what is reachable only through that.
func (g *Graph) Inherited(name string) map[string]string {
	parents := map[string]string{}
	for _, step := range g.walk(g.Includes, []string{name}, func(Item) bool { return true }) {
		if step.from != "" {
			parents[step.name] = step.from
		}
	}
	return parents
}

// step is an item that a walk came to, from a neighbour, having begun at start.
type step struct{ name, from, start string }

// walk goes breadth first along links, through the items that are on and pass.
func (g *Graph) walk(links map[string][]string, starts []string, passes func(Item) bool) []step {
	var steps []step
	seen := map[string]bool{}
	visit := func(s step) {
		if item, known := g.byName[s.name]; known && !seen[s.name] && !item.off() && passes(item.Item) {
			seen[s.name], steps = true, append(steps, s)
		}
	}
	for _, name := range starts {
		visit(step{name: name, start: name})
	}
	for i := 0; i < len(steps); i++ { //nolint:intrange // Steps grows meanwhile.
		for _, name := range links[steps[i].name] {
			visit(step{name, steps[i].name, steps[i].start})
		}
	}
	return steps
}

// The sections of graphQuery. Links and grants borrow the columns of an item.
const (
	itemSection = iota
	linkSection
	grantSection
)

func graphQuery(d *dialect.Dialect) string {
	return "SELECT " + itemColumns + ", 0, " + d.NullInt + " FROM rowperm_items WHERE org IN ('', ?)" +
		" UNION ALL SELECT parent_id, '', '', '', '', '', '', '', '', '', 0, 0, 0, 0, 1, child_id" +
		" FROM rowperm_includes JOIN rowperm_items ON id = parent_id WHERE org IN ('', ?)" +
		" UNION ALL SELECT 0, g.org, g.subject, a.kind, '', '', '', '', g.table_name, g.action," +
		" CASE WHEN g.effect = 'allow' THEN 0 ELSE 1 END, 0, 0, 0, 2, g.expires_ms" +
		" FROM rowperm_table_grants g JOIN rowperm_actions a ON a.table_name = g.table_name AND a.name = g.action" +
		" WHERE g.org IN ('', ?) AND g.subject >= 'role:' AND g.subject < 'role;' AND " + inForce
}

func (r reader) graph(ctx context.Context) (*Graph, error) {
	g := &Graph{Includes: map[string][]string{}, byName: map[string]storedItem{}, names: map[int64]string{}}
	var links [][2]int64
	err := r.store.Each(ctx, func(scan store.Scan) error {
		var section int64
		var number sql.NullInt64
		row, err := scanItem(scan, &section, &number)
		switch section {
		case itemSection:
			g.Items, g.byName[row.Name], g.names[row.id] = append(g.Items, row.Item), row, row.Name
		case linkSection:
			links = append(links, [2]int64{row.id, number.Int64})
		case grantSection:
			g.Grants = append(g.Grants, borrowedGrant(row.Item, number))
		}
		return err
	}, graphQuery(r.store.Dialect), r.org, r.org, r.org, r.Now)
	if err != nil {
		return nil, err
	}
	g.settle(links)
	return g, nil
}

func borrowedGrant(row Item, expires sql.NullInt64) perms.ACLEntry {
	subject, kind, table, action, deny := row.Name, row.Kind, row.Rule, row.ValuePrefix, row.Default
	on := perms.EveryRow(table)
	if kind == "table" {
		on = perms.Table(table)
	}
	return perms.ACLEntry{Privilege: perms.Privilege{To: perms.ToRole(subject), Action: action, On: on, Deny: deny, Until: store.Time(expires)}, Org: row.Org}
}

// settle turns IDs into names, and sorts.
func (g *Graph) settle(links [][2]int64) {
	slices.SortFunc(g.Items, func(a, b Item) int { return strings.Compare(a.Name, b.Name) })
	for _, link := range links {
		if parent, child := g.names[link[0]], g.names[link[1]]; child != "" {
			g.Includes[parent] = append(g.Includes[parent], child)
		}
	}
	for _, children := range g.Includes {
		slices.Sort(children)
	}
	bySubject := make(map[string]string, len(g.names))
	for id, name := range g.names {
		bySubject[catalog.RoleSubject(id)] = name
	}
	for i := range g.Grants {
		g.Grants[i].To.Name = bySubject[g.Grants[i].To.Name]
	}
	g.Grants = slices.DeleteFunc(g.Grants, func(grant perms.ACLEntry) bool { return grant.To.Name == "" })
	slices.SortFunc(g.Grants, func(a, b perms.ACLEntry) int {
		return cmp.Or(strings.Compare(a.To.Name, b.To.Name), strings.Compare(a.On.Table, b.On.Table), strings.Compare(a.Action, b.Action),
			strings.Compare(a.Org, b.Org), cmp.Compare(store.Flag(a.Deny), store.Flag(b.Deny)))
	})
}
