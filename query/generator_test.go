package query_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/sqldb"
)

// generator writes random statements that are valid on one engine and have one
// right answer. Every relation in them has the columns c_uid and n.
type generator struct {
	*rand.Rand
	dialect sqldb.Dialect
	// tables is what may stand in a FROM, including the WITH items in scope.
	tables []string
	names  int
	args   []any
	// wide allows what only the wide tables have, and a few statements that the engine rejects.
	wide bool
	// simple makes most parts of a page ordinary ones.
	simple bool
	// used lists the odd names that the statement has given to relations.
	used []string
}

func newGenerator(random *rand.Rand, dialect sqldb.Dialect, child string) *generator {
	return &generator{Rand: random, dialect: dialect, tables: []string{"t_parent", child, "t_parent", child, "t_lookup"}}
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) newName() string {
	if g.names++; g.wide && g.oneIn(4) {
		// These need quotes, or are also the name of a table or column: the statement's own, or rowperm's.
		name := pick(g, g.quote("An Alias"), g.quote("a?b"), g.quote("select"), "t_wide", "t_coded", "t_user", "n", "c_uid", "c_owner", "subject", "org", "listed")
		if !slices.Contains(g.used, name) {
			g.used = append(g.used, name)
			return name
		}
	}
	return fmt.Sprint("r", g.names)
}

// value returns a literal or a placeholder. Text must be generated in the order
// in which it is written, so that the arguments line up.
func (g *generator) value() string {
	if g.wide {
		return g.number(5)
	}
	n := g.IntN(5)
	if !g.oneIn(3) {
		return fmt.Sprint(n)
	}
	g.args = append(g.args, n)
	if g.dialect == sqldb.Postgres {
		return fmt.Sprintf("$%d::int", len(g.args))
	}
	return "?"
}

func (g *generator) space() string {
	return pick(g, " ", " ", " ", "\n", " /* ') OR t_child */ ", " -- ' ) FROM t_parent\n")
}

func (g *generator) column(names []string) string {
	return pick(g, names...) + pick(g, ".n", ".c_uid")
}

func (g *generator) predicate(names []string, depth int) string {
	const flat, all = 5, 9
	forms := flat
	if depth > 0 {
		forms = all
	}
	switch g.IntN(forms) {
	case 0:
		return g.column(names) + pick(g, " IS NULL", " IS NOT NULL")
	case 1:
		return g.column(names) + pick(g, " = ", " <= ") + g.column(names)
	case 2, 3:
		return g.column(names) + pick(g, " = ", " > ", " <> ", " <= ") + g.value()
	case 4:
		return g.predicate(names, depth-1) + g.space() + pick(g, "OR ", "OR ", "AND ") + g.predicate(names, depth-1)
	case 5:
		return "NOT (" + g.predicate(names, depth-1) + ")"
	case 6:
		from, inner := g.from(depth - 1)
		return pick(g, "", "NOT ") + "EXISTS (SELECT 1 FROM " + from + " WHERE " + g.column(inner) + " = " + g.column(names) + ")"
	case 7:
		from, inner := g.from(depth - 1)
		return g.column(names) + pick(g, " IN", " NOT IN") + " (SELECT " + g.column(inner) + " FROM " + from + ")"
	default:
		return g.column(names) + " < " + g.scalar(depth-1)
	}
}

func (g *generator) scalar(depth int) string {
	from, names := g.from(depth)
	return "(SELECT " + pick(g, "count(*)", "max("+g.column(names)+")") + " FROM " + from + g.where(names, depth) + ")"
}

func (g *generator) where(names []string, depth int) string {
	if g.oneIn(2) {
		return g.space()
	}
	return g.space() + "WHERE " + g.predicate(names, depth) + g.space()
}

func (g *generator) item(depth int) (text string, names []string) {
	name := g.newName()
	if depth > 0 && g.oneIn(4) {
		return "(" + g.query(depth-1) + ") " + name, []string{name}
	}
	return pick(g, g.tables...) + pick(g, " ", " AS ") + name, []string{name}
}

func (g *generator) from(depth int) (text string, names []string) {
	text, names = g.item(depth)
	for joins := g.IntN(depth + 2); joins > 0; joins-- {
		right, rightNames := g.item(depth)
		if depth > 0 && g.oneIn(5) {
			nested, nestedNames := g.item(0)
			right = "(" + right + g.joinKind() + nested + g.on(rightNames, nestedNames, 0) + ")"
			rightNames = append(rightNames, nestedNames...)
		}
		switch {
		case len(names) == 1 && len(rightNames) == 1 && joins == 1 && g.oneIn(3):
			text += g.joinKind() + right + " USING (n)"
		case g.wide && len(names) == 1 && len(rightNames) == 1 && joins == 1 && g.oneIn(8):
			text += " NATURAL" + g.joinKind() + right
		case joins == 1 && g.oneIn(6):
			text += pick(g, ", ", " CROSS JOIN ") + right
		default:
			kind := g.joinKind()
			if strings.Contains(kind, "FULL") {
				depth = -1 // PostgreSQL runs a full join only on an equality.
			}
			text += kind + right + g.on(names, rightNames, depth)
		}
		names = append(names, rightNames...)
	}
	return text, names
}

func (g *generator) joinKind() string {
	kinds := []string{" JOIN ", " LEFT JOIN ", " LEFT OUTER JOIN ", " RIGHT JOIN "}
	if g.dialect != sqldb.MySQL {
		kinds = append(kinds, " FULL JOIN ")
	}
	return pick(g, kinds...)
}

func (g *generator) on(left, right []string, depth int) string {
	text := " ON " + g.column(left) + " = " + g.column(right)
	if depth > 0 && g.oneIn(3) {
		text += pick(g, " OR ", " AND ") + g.predicate(right, depth-1)
	}
	return text
}

func (g *generator) block(depth int) string {
	from, names := g.from(depth)
	from = " FROM " + from + g.where(names, depth)
	a, b := g.column(names), g.column(names)
	switch g.IntN(6) {
	case 0:
		return "SELECT " + a + " AS c_uid, count(*) AS n" + from + "GROUP BY " + a
	case 1:
		return "SELECT DISTINCT " + a + " AS c_uid, " + b + " AS n" + from
	case 2:
		return "SELECT " + a + " AS c_uid, count(*) OVER (PARTITION BY " + b + ") AS n" + from
	default:
		return "SELECT " + a + " AS c_uid, " + b + " AS n" + from
	}
}

// page is a block of the form for which the guard has a special plan.
func (g *generator) page(depth int) string {
	name := g.newName()
	return "SELECT c_uid, n FROM " + pick(g, g.tables[:2]...) + " " + name + g.where([]string{name}, depth) +
		"ORDER BY " + pick(g, "", "n, ", name+".n DESC, ") + pick(g, "c_uid", "c_uid DESC") +
		" LIMIT " + g.value() + pick(g, "", "", " OFFSET 2")
}

func (g *generator) setOperator() string {
	if g.wide && g.is("p") && g.oneIn(4) {
		return pick(g, " EXCEPT ALL ", " INTERSECT ALL ")
	}
	return pick(g, " UNION ", " UNION ALL ", " EXCEPT ", " INTERSECT ")
}

func (g *generator) query(depth int) string {
	switch g.IntN(8) {
	case 0:
		return g.block(depth) + g.setOperator() + g.block(depth)
	case 1:
		return g.page(depth)
	case 2:
		if g.dialect == sqldb.MySQL && g.names > 0 {
			return g.block(depth) // MariaDB loses sight of an outer WITH inside another.
		}
		g.names++
		name := fmt.Sprint("r", g.names)
		with := "WITH " + name + " AS (" + g.block(0) + ") "
		g.tables = append(g.tables, name)
		defer func() { g.tables = g.tables[:len(g.tables)-1] }()
		return with + g.block(depth)
	default:
		return g.block(depth)
	}
}

// write returns an UPDATE or DELETE of t_child, and the action that it needs.
func (g *generator) write() (text, action string) {
	target := []string{"t_child"}
	switch g.IntN(4) {
	case 0:
		return "DELETE FROM t_child" + g.where(target, 1), "delete"
	case 1:
		return "UPDATE t_child SET name = 'new', n = " + g.value() + g.where(target, 1), "write"
	case 2:
		return "UPDATE t_child SET n = (SELECT count(*) FROM t_parent p WHERE p.n <= t_child.n)" + g.where(target, 1), "write"
	}
	from, names := g.from(0)
	match := " WHERE t_child.parent_id = " + g.column(names) + " OR " + g.predicate(target, 0)
	switch deletes := g.oneIn(2); {
	case g.dialect == sqldb.MySQL && deletes:
		return "DELETE t_child FROM t_child, " + from + match, "delete"
	case g.dialect == sqldb.MySQL:
		return "UPDATE t_child, " + from + " SET t_child.name = 'joined'" + match, "write"
	case g.dialect == sqldb.Postgres && deletes:
		return "DELETE FROM t_child USING " + from + match, "delete"
	default:
		return "UPDATE t_child SET name = 'joined' FROM " + from + match, "write"
	}
}
