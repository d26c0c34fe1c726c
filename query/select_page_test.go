package query_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/sqldb"
)

// This file holds the SELECTs that need the wide tables: pages of one table, and what is built around them.

// generated is a SELECT. If ordered is set, its rows have only one right order.
type generated struct {
	text    string
	args    []any
	ordered bool
}

// generateSelect returns a random SELECT. With large, it mostly reads the table that a large round fills.
func generateSelect(random *rand.Rand, dialect sqldb.Dialect, large bool) generated {
	g := &generator{Rand: random, dialect: dialect, wide: true, tables: []string{"t_wide", "t_wide", "t_coded", "t_tagged", "t_tenant", "t_lookup"}}
	table := pick(g, append(wideTables, byInteger, byInteger)...)
	if large {
		table, g.tables = byInteger, g.tables[2:]
	}
	g.simple = g.oneIn(2)
	var s generated
	switch kind := g.IntN(40); {
	case kind < 20:
		s = g.widePage(table)
	case kind < 25:
		s = g.aroundPage(table)
	case kind < 31:
		s.text = g.summary(table)
	case kind < 35:
		s = g.wideJoin(table)
	case kind < 39:
		s.text = g.query(0)
	default:
		s.text = g.query(1)
	}
	s.text, s.args = g.bind(s.text)
	return s
}

// is reports whether the engine is among p, s and m.
func (g *generator) is(engines string) bool { return strings.Contains(engines, string(g.dialect[0])) }

// keepSimple reports whether to write a part of a page in a way that the fastest form accepts.
// Some pages are then just inside that form's limits, and others just outside.
func (g *generator) keepSimple() bool { return g.simple && !g.oneIn(6) }

// choose picks among choices that each start with their engines and a colon, such as "ps:NULLS FIRST".
func (g *generator) choose(choices ...string) string {
	for {
		if engines, text, _ := strings.Cut(pick(g, choices...), ":"); g.is(engines) {
			return text
		}
	}
}

func (g *generator) quote(name string) string {
	if g.is("m") {
		return "`" + name + "`"
	}
	return `"` + name + `"`
}

var argumentMark = regexp.MustCompile("\x00[0-9]+")

// argument returns a mark for a placeholder, which may be written anywhere, and any number of times.
func (g *generator) argument(value any) string {
	g.args = append(g.args, value)
	return fmt.Sprint("\x00", len(g.args)-1)
}

// bind turns the marks into placeholders. Numbered ones are not always in order.
func (g *generator) bind(text string) (bound string, args []any) {
	marks := argumentMark.FindAllString(text, -1)
	prefix := g.choose("p:$", "s:?", "sm:")
	if prefix != "" {
		slices.Sort(marks)
		marks = slices.Compact(marks)
	}
	for _, mark := range marks {
		index, _ := strconv.Atoi(mark[1:])
		args = append(args, g.args[index])
	}
	return argumentMark.ReplaceAllStringFunc(text, func(mark string) string {
		if prefix == "" {
			return "?"
		}
		return fmt.Sprint(prefix, slices.Index(marks, mark)+1)
	}), args
}

// number returns a small integer as a literal, a placeholder, or a cast of either.
func (g *generator) number(below int) string {
	n := g.IntN(below)
	if g.oneIn(2) {
		return fmt.Sprint(n)
	}
	return g.argument(n) + g.choose("psm:", "psm:", "p:::int", "p:::bigint")
}

// mention is a table in a FROM.
type mention struct {
	wideTable
	// from is its text, and alias the name by which the statement knows it.
	from, alias string
}

func (g *generator) mention(table wideTable) mention {
	m := mention{table, table.name, table.name}
	if g.oneIn(6) {
		m.from = g.choose("p:public.", "s:main.", "p:ONLY ", "psm:") + pick(g, table.name, g.quote(table.name))
		if table == byTenant {
			m.from = strings.TrimPrefix(m.from, "ONLY ")
		}
	}
	if g.oneIn(2) || slices.Contains(g.used, table.name) {
		m.alias = g.newName()
		m.from += pick(g, " ", " AS ") + m.alias
	}
	g.used = append(g.used, m.alias)
	return m
}

// own spells one of a mention's columns, with or without the table.
func (g *generator) own(m mention, column string) string {
	if g.oneIn(8) && column[0] >= 'a' {
		column = pick(g, strings.ToUpper(column), g.quote(column))
	}
	return pick(g, "", m.alias+".") + column
}

// sortable returns one of the wide tables' columns that has an order.
func (g *generator) sortable() string {
	for {
		if column := pick(g, wideColumns...); g.is(column.engines) && column.name != "doc" {
			return pick(g, column.name, column.name, column.name, "n", "c_owner")
		}
	}
}

// identity returns an item of a select list that tells rows apart, and the name by which ORDER BY may know it.
// Only such items take the name of a key, so that an order by that name is total whichever it means.
func (g *generator) identity(m mention) (item, name string) {
	key, id := g.own(m, m.key), g.own(m, "c_uid")
	if g.oneIn(2) {
		return key, m.key
	}
	item = g.choose("psm:"+key, "psm:"+id, "psm:-"+id, "psm:"+g.own(m, "code"), "p:"+id+"::text", "psm:CAST("+id+" AS char(9))")
	name = pick(g, m.key, m.key, g.quote(m.key), g.quote(strings.ToUpper(m.key)), "c_uid", "n", "c_owner", g.quote("Title"), g.quote("a b"), m.alias)
	if strings.Contains(item, "::") && g.oneIn(2) {
		return item, "c_uid"
	}
	return item + pick(g, " AS ", " ") + name, name
}

// extra returns any other item of a select list.
func (g *generator) extra(m mention) string {
	if g.keepSimple() || g.oneIn(2) {
		return pick(g, g.own(m, g.sortable()), g.own(m, g.sortable()), g.own(m, g.sortable())+" AS "+g.quote("Other"), m.alias+".*")
	}
	row := m.alias
	item := g.choose(
		"psm:count(*) OVER () AS total", "psm:rank() OVER (ORDER BY "+row+".n) AS place", "psm:sum("+row+".n) OVER (PARTITION BY "+row+".name) AS part",
		"psm:"+row+".n + 1", "psm:(SELECT count(*) FROM t_coded x WHERE x.n = "+row+".n) AS peers", "psm:'?' AS mark",
		"p:"+row, "p:to_jsonb("+row+")", "p:"+row+".to_jsonb", "p:("+row+").n", "p:("+row+".*)", "p:ROW("+row+".*)", "p:"+row+"::text",
		"p:(pair).a", "p:("+row+".pair).*", "p:tags[1]", "p:doc", "p:doc -> 'a'", "p:unnest(tags)", "p:generate_series(1, "+row+".n)",
		"p:"+row+".ctid", "p:tableoid::regclass", "p:"+g.argument("text")+"::text", "sm:"+g.argument("text")+" AS given",
		"s:"+row+".rowid", "s:_rowid_", "m:secret", "m:"+row+".secret + 1 AS more",
	)
	if m.wideTable == byHeir && (strings.Contains(item, "ctid") || strings.Contains(item, "tableoid")) {
		return row + ".n" // The repeats of a row must look the same.
	}
	return item
}

// keyValue returns a value to compare a table's key with.
func (g *generator) keyValue(m mention) string {
	var text string
	switch m.key {
	case "code":
		text = pick(g, "a5", "B", "b", "c3")
	case "tag":
		text = fmt.Sprintf("%x0000000-0000-4000-8000-000000000000", g.IntN(16))
	default:
		return pick(g, g.number(11), g.number(11), g.number(11), g.choose("psm:2.5", "ps:'3'", "psm:NULL", "psm:9999999999", "psm:1 + 1"))
	}
	return pick(g, "'"+text+"'", g.argument(text))
}

// pageWhere returns a WHERE, and an item for the select list if the two share an argument.
func (g *generator) pageWhere(m mention) (where, item string) {
	bound := func() string { return g.own(m, m.key) + pick(g, " > ", " >= ", " < ", " <= ") + g.keyValue(m) }
	if g.keepSimple() {
		return pick(g, "", " WHERE "+bound()), ""
	}
	switch g.IntN(12) {
	case 0, 1, 2:
		return " WHERE " + bound(), ""
	case 3:
		return " WHERE " + pick(g, "1 = 1", "("+bound()+")", bound()) + pick(g, " AND ", " AND ", " OR ") + bound(), ""
	case 4:
		return " WHERE " + g.own(m, m.key) + pick(g, " = "+g.keyValue(m), " IN ("+g.keyValue(m)+", "+g.keyValue(m)+")",
			" BETWEEN "+g.keyValue(m)+" AND "+g.keyValue(m), " > "+g.keyValue(m)+" IS NOT TRUE"), ""
	case 5:
		shared := g.argument(1.5)
		return " WHERE " + g.own(m, "c_uid") + " >= " + shared, g.choose("p:"+shared+"::numeric", "sm:"+shared+" AS given")
	case 6, 7:
		return g.where([]string{m.alias}, g.IntN(4)/3), ""
	}
	return "", ""
}

// pageOrder returns the terms of a total order.
func (g *generator) pageOrder(m mention, identity string) string {
	direction := func() string {
		return pick(g, "", "", " DESC", " DESC", " ASC") + pick(g, "", "", "", g.choose("ps: NULLS FIRST", "ps: NULLS LAST", "m:"))
	}
	if g.keepSimple() {
		return g.own(m, m.key) + direction()
	}
	last := pick(g, g.own(m, m.key), g.own(m, m.key), m.alias+"."+m.key, identity, identity, g.choose(
		"psm:1", "psm:-"+m.alias+".c_uid", "psm:("+m.key+")", `p:code COLLATE "C"`, "s:code COLLATE NOCASE", "m:"+m.alias+".code COLLATE utf8mb4_bin"))
	if last += direction(); g.is("p") && g.oneIn(20) {
		last = m.key + " USING >"
	}
	if g.oneIn(3) {
		return pick(g, g.own(m, g.sortable()), g.own(m, g.sortable()), "lower("+m.alias+".name)", m.alias+".n % 2") + direction() + ", " + last
	}
	return last
}

func (g *generator) limit() string {
	count, skip := g.number(6), g.number(4)
	if g.keepSimple() || g.oneIn(2) {
		return " LIMIT " + count + pick(g, "", "", " OFFSET "+skip)
	}
	return g.choose(
		"sm: LIMIT "+skip+", "+count, "p: OFFSET "+skip, "p: OFFSET "+skip+" LIMIT "+count, "p: LIMIT ALL", "p: LIMIT NULL OFFSET 2", "s: LIMIT -1 OFFSET 2",
		"ps: LIMIT 1 + 2", "ps: LIMIT (SELECT count(*) FROM t_tagged)", "p: LIMIT 2.5", "ps: LIMIT '3'", "ps: LIMIT 9223372036854775807 OFFSET 1",
		"pm: FETCH FIRST ROW ONLY", "pm: OFFSET 2 ROWS FETCH NEXT 3 ROWS ONLY", "pm: FETCH FIRST 2 ROWS WITH TIES", "psm:",
	)
}

func (g *generator) lock() string {
	if !g.oneIn(12) {
		return ""
	}
	return g.choose("s:", "pm: FOR UPDATE", "pm: FOR UPDATE SKIP LOCKED", "p: FOR KEY SHARE NOWAIT", "m: LOCK IN SHARE MODE")
}

func (g *generator) widePage(table wideTable) generated {
	m := g.mention(table)
	list, name := g.identity(m)
	where, shared := g.pageWhere(m)
	if shared != "" {
		list += ", " + shared
	}
	for range g.IntN(3) {
		list += ", " + g.extra(m)
	}
	if g.oneIn(8) && shared == "" {
		list, name = pick(g, "*", m.alias+".*"), m.key
	}
	options := pick(g, "", "", "", "", "", "", g.choose("psm:ALL ", "m:SQL_NO_CACHE ", "m:STRAIGHT_JOIN ", "m:SQL_CALC_FOUND_ROWS "))
	return generated{text: "SELECT " + options + list + " FROM " + m.from + where + " ORDER BY " + g.pageOrder(m, name) + g.limit() + g.lock(), ordered: true}
}

// narrowPage returns a page that has the columns c_uid and n, split before its ORDER BY and its LIMIT.
func (g *generator) narrowPage(table wideTable) (block, order, limit string) {
	m := g.mention(table)
	where, shared := g.pageWhere(m)
	if shared != "" {
		where = ""
	}
	return "SELECT c_uid, n FROM " + m.from + where, " ORDER BY " + g.pageOrder(m, m.key), g.limit()
}

// aroundPage puts a page in brackets, or inside another query.
func (g *generator) aroundPage(table wideTable) generated {
	block, order, limit := g.narrowPage(table)
	page, name := block+order+limit, g.newName()
	byID := " ORDER BY c_uid" + pick(g, "", " DESC")
	switch kind := g.IntN(8); {
	case kind < 2 && g.is("p"):
		// PostgreSQL joins the two tails into one.
		return generated{text: pick(g, "("+block+order+")"+limit, "("+block+")"+order+limit, "(("+page+"))"+g.lock(),
			"("+block+order+" LIMIT "+g.number(6)+") OFFSET "+g.number(4), "("+block+order+" OFFSET 2) LIMIT "+g.number(6)), ordered: true}
	case kind < 2 && g.is("m"):
		return generated{text: "(" + page + ")" + byID + g.limit(), ordered: true}
	case kind < 3:
		return generated{text: "SELECT * FROM (" + page + ") " + name + g.where([]string{name}, 0) + byID + g.limit(), ordered: true}
	case kind == 3:
		// The WITH item may take the name of the table that it reads.
		if g.is("p") && g.oneIn(3) {
			name = table.name
		}
		return generated{text: "WITH " + name + " AS " + g.choose("psm:", "ps:MATERIALIZED ", "ps:NOT MATERIALIZED ") + "(" + page + ") " +
			"SELECT a.c_uid, b.n FROM " + name + " a" + g.joinKind() + name + " b ON a.n = b.c_uid"}
	case kind == 4:
		block, order, limit = g.narrowPage(pick(g, table, byText))
		arm := g.choose("pm:(%s)", "s:SELECT * FROM (%s)")
		return generated{text: fmt.Sprintf(arm, page) + g.setOperator() + fmt.Sprintf(arm, block+order+limit) + " ORDER BY 1, 2" + g.limit(), ordered: true}
	case kind == 5:
		other := g.mention(pick(g, table, byTenant))
		return generated{text: "SELECT " + name + ".c_uid, " + other.alias + ".code FROM (" + page + ") " + name + g.joinKind() + other.from +
			g.on([]string{name}, []string{other.alias}, 0)}
	case kind == 6 && g.is("p"):
		inner := g.mention(table)
		return generated{text: "SELECT k.c_uid, x.c_uid FROM t_lookup k LEFT JOIN LATERAL (SELECT c_uid FROM " + inner.from + " WHERE " +
			pick(g, "c_uid > k.n", "k.c_uid > 1", "k.n = n") + " ORDER BY " + pick(g, "", "k.c_uid, ") + table.key + g.limit() + ") x ON true"}
	}
	inner := g.mention(table)
	return generated{text: "SELECT k.c_uid, (SELECT " + inner.alias + ".c_uid FROM " + inner.from + pick(g, "", " WHERE c_uid > k.n", " WHERE k.c_uid > 1") +
		" ORDER BY " + table.key + pick(g, "", " DESC") + " LIMIT 1) AS found FROM t_lookup k WHERE k.c_uid" + pick(g, " IN", " NOT IN") +
		" (SELECT c_uid FROM (" + page + ") " + name + ")"}
}

// summary returns a SELECT of one table whose rows each depend on many of the table's.
func (g *generator) summary(table wideTable) string {
	m := g.mention(table)
	from, shared := g.pageWhere(m)
	if shared != "" {
		from = ""
	}
	from = " FROM " + m.from + from
	// Without the sum, MariaDB answers 3 to the plain "SELECT max(id) ... WHERE id <= 2.5".
	highest := g.choose("ps:max(c_uid)", "m:max(c_uid + 0)")
	return g.choose(
		"psm:SELECT count(*)"+from, "psm:SELECT count(*) AS "+m.key+from+" ORDER BY "+m.key+" LIMIT 1",
		"psm:SELECT count(DISTINCT n), "+highest+", min(name)"+from+g.choose("psm:", "psm: LIMIT 1", "psm: HAVING count(*) > 2"),
		"psm:SELECT "+g.choose("psm:DISTINCT", "m:UNIQUE", "m:DISTINCTROW")+" c_owner, n"+from+" ORDER BY n, c_owner"+g.limit(),
		"psm:SELECT n, count(*) AS total"+from+" GROUP BY n ORDER BY 2, 1"+g.limit(),
		"psm:SELECT "+m.key+", name"+from+" GROUP BY "+m.key+g.choose("psm:, name", "sm:")+" ORDER BY "+m.key+g.limit(),
		"psm:SELECT c_uid, sum(n) OVER w AS running"+from+" WINDOW w AS (ORDER BY c_uid DESC) ORDER BY "+m.key+g.limit(),
		"psm:SELECT c_uid"+from+" ORDER BY rank() OVER (ORDER BY n), "+m.key+g.limit(),
		"psm:SELECT EXISTS (SELECT 1"+from+") AS found",
		"psm:WITH RECURSIVE walk (id) AS (SELECT c_uid"+from+" UNION SELECT x.n FROM "+table.name+" x JOIN walk ON x.c_uid = walk.id) SELECT id FROM walk",
		"pm:SELECT c_uid, n"+from+" ORDER BY "+pick(g, "n", "name", "flag DESC")+" FETCH FIRST 2 ROWS WITH TIES",
		"p:SELECT DISTINCT ON (n) n, c_uid"+from+" ORDER BY n, "+m.key+g.limit(),
		"p:SELECT n, count(*) FILTER (WHERE flag)"+from+" GROUP BY ROLLUP (n)", "m:SELECT n, count(*)"+from+" GROUP BY n WITH ROLLUP",
		"p:TABLE "+table.name+" ORDER BY "+m.key+g.limit(), "p:SELECT"+from+" ORDER BY "+m.key+g.limit(),
		"p:SELECT a, b FROM "+table.name+" x (b, a) ORDER BY b"+g.limit(), "p:SELECT c_uid, n FROM "+table.name+" x (n, c_uid) ORDER BY c_uid, n"+g.limit(),
	)
}

// wideJoin returns a join whose select list needs more of a table than its ordinary columns.
func (g *generator) wideJoin(table wideTable) generated {
	a, b := g.mention(table), g.mention(pick(g, byText, byUUID, byTenant))
	if g.oneIn(2) {
		a, b = b, a
	}
	// A join on a column that the guard also tests lets the planner put one table's column for the other's.
	using := " USING (" + pick(g, "n", "c_uid", "c_uid", "c_uid, name", "c_group", "c_owner", "code") + ")"
	from := a.from + g.joinKind() + b.from + pick(g, g.on([]string{a.alias}, []string{b.alias}, 0), using)
	if g.oneIn(8) {
		from = a.from + " NATURAL" + g.joinKind() + b.from
	}
	row := pick(g, a.alias, b.alias)
	list := pick(g, "*", "*", row+".*", row+"."+g.sortable(), g.choose("p:"+row, "p:to_jsonb("+row+")", "p:"+row+".ctid", "s:"+row+".rowid", "m:"+row+".secret"))
	text := "SELECT " + g.choose("psm:", "psm:", "m:STRAIGHT_JOIN ") + list + " FROM " + from + g.where([]string{a.alias, b.alias}, 0)
	if table == byHeir || g.oneIn(2) {
		return generated{text: text}
	}
	order := "ORDER BY " + pick(g, "", b.alias+".n, ") + a.alias + "." + a.key + pick(g, "", " DESC") + ", " + b.alias + ".c_uid"
	return generated{text: text + order + g.limit() + g.lock(), ordered: true}
}
