package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store/orphan"
	"github.com/rowperm/rowperm/sqldb"
)

// keeper says, for a table's triggers, what rowperm keeps about each of its
// rows: a protected row's grants, or all that belongs to a user.
type keeper struct {
	// prefix starts the triggers' names.
	prefix   string
	relation *introspect.Relation
	// identity lists the columns that say which row it is: the key, then any organisation.
	identity []string
	holdings []holding
	// watched lists the columns of a user that a cache holds; subject spells that user for it.
	watched []string
	subject func(row string) string
}

// holding is one of rowperm's tables, as far as it is about the keeper's rows.
// The functions take OLD, NEW or an alias, and return SQL.
type holding struct {
	table string
	// all selects what is held about any row, and about what is held about one.
	all   string
	about func(row string) string
	// column holds the row's key, spelled as value.
	column string
	value  func(row string) string
	// On MySQL the grants are deleted through a row of the table anchors, spelled as anchor.
	anchors string
	anchor  func(row string) string
}

// own names one of rowperm's tables from a trigger on the relation.
func (p *plan) own(relation *introspect.Relation, table string) string {
	if relation.Schema == p.home {
		return table
	}
	return p.Dialect.Quote(p.home) + "." + table
}

func (p *plan) rowKeeper(relation *introspect.Relation, table *catalog.Table) keeper {
	d := p.Dialect
	grants := holding{
		table:  p.own(relation, "rowperm_row_grants"),
		all:    "table_name = " + d.Literal(table.Name),
		about:  func(row string) string { return orphan.GrantOn(d, table, row) },
		column: d.GrantKey[table.Key.Kind],
		value:  func(row string) string { return orphan.Key(d, table, row) },
	}
	if d.Name == sqldb.MySQL {
		grants.anchors = p.own(relation, "rowperm_row_anchors")
		grants.anchor = func(row string) string {
			return fmt.Sprintf("CONCAT(%s, X'00', %s, X'00', %s)", orphan.Text(d, "", d.Literal(table.Name)),
				orphan.Org(d, table, row), orphan.Text(d, "", unpadded(table.Key, row+"."+d.Quote(table.Key.Name))))
		}
	}
	k := keeper{prefix: namePrefix(table.Name), relation: relation, identity: []string{table.Key.Name}, holdings: []holding{grants}}
	if table.Tenant() {
		k.identity = append(k.identity, table.Org.Name)
	}
	return k
}

// unpadded spells a MySQL integer without the zeros of ZEROFILL.
func unpadded(column catalog.Column, expression string) string {
	if column.Kind == catalog.Int {
		return expression + " + 0"
	}
	return expression
}

// usersPrefix starts the names of the triggers on the users table. No table's name holds a NUL.
func (p *plan) usersPrefix() string {
	if p.Dialect.Name == sqldb.Postgres {
		// Installations in two schemas may share a users table.
		return namePrefix("\x00users\x00" + p.home)
	}
	return namePrefix("\x00users")
}

func (p *plan) userKeeper(relation *introspect.Relation, users *catalog.Users) keeper {
	d := p.Dialect
	spell := func(prefix, row string) string {
		key := row + "." + d.Quote(users.Key.Name)
		if d.Name == sqldb.MySQL {
			key = unpadded(users.Key, key)
		}
		return orphan.Text(d, prefix, key)
	}
	k := keeper{
		prefix: p.usersPrefix(), relation: relation, identity: []string{users.Key.Name},
		watched: slices.Concat([]string{users.Key.Name, users.Username, users.Memberships}, users.Attributes),
		subject: func(row string) string { return spell(catalog.UserPrefix, row) },
	}
	k.watched = slices.DeleteFunc(k.watched, func(name string) bool { return name == "" })
	for _, c := range orphan.UserColumns() {
		h := holding{
			table:  p.own(relation, c.Table),
			all:    fmt.Sprintf("%s LIKE '%s%%'", c.Column, c.Prefix),
			about:  func(row string) string { return c.Table + "." + c.Column + " = " + spell(c.Prefix, row) },
			column: c.Column,
			value:  func(row string) string { return spell(c.Prefix, row) },
		}
		if d.Name == sqldb.MySQL && c.Table == "rowperm_row_grants" {
			h.anchors, h.anchor = p.own(relation, "rowperm_subject_anchors"), h.value
		}
		k.holdings = append(k.holdings, h)
	}
	return k
}

// forget deletes what is held about a row.
func (k keeper) forget(row string) []string {
	var statements []string
	for _, h := range k.holdings {
		statements = append(statements, "DELETE FROM "+h.rows(row))
	}
	return statements
}

// rows is what follows DELETE FROM, to forget a row.
func (h holding) rows(row string) string {
	if h.anchor != nil {
		return h.anchors + " WHERE anchor = " + h.anchor(row)
	}
	return h.table + " WHERE " + h.about(row)
}

// move hands what is held about OLD to NEW, if a further condition holds.
func (k keeper) move(condition string) []string {
	var statements []string
	for _, h := range k.holdings {
		statements = append(statements,
			fmt.Sprintf("UPDATE %s SET %s = %s WHERE %s AND %s", h.table, h.column, h.value("NEW"), h.about("OLD"), condition))
	}
	return statements
}

// same tests whether two rows agree exactly in the columns, NULLs included.
func same(d *dialect.Dialect, a, b string, columns []string) string {
	var tests []string
	for _, column := range columns {
		left, right := a+"."+d.Quote(column), b+"."+d.Quote(column)
		switch d.Name {
		case sqldb.Postgres:
			tests = append(tests, left+" IS NOT DISTINCT FROM "+right)
		case sqldb.MySQL:
			tests = append(tests, orphan.Text(d, "", left)+" <=> "+orphan.Text(d, "", right))
		default:
			tests = append(tests, left+" IS "+right+" COLLATE BINARY")
		}
	}
	return strings.Join(tests, " AND ")
}

// changed tests whether an update made the row another one.
func (k keeper) changed(d *dialect.Dialect) string {
	return "NOT (" + same(d, "OLD", "NEW", k.identity) + ")"
}

// movable tests whether such a row keeps its grants: it has a key, and stays in its organisation.
func (k keeper) movable(d *dialect.Dialect) string {
	test := "NEW." + d.Quote(k.identity[0]) + " IS NOT NULL"
	if len(k.identity) > 1 {
		test += " AND " + same(d, "OLD", "NEW", k.identity[1:])
	}
	return test
}

// rekey runs when a row has changed.
func (k keeper) rekey(d *dialect.Dialect) []string {
	return slices.Concat(k.forget("NEW"), k.move(k.movable(d)), k.forget("OLD"))
}

func block(statements ...string) string {
	return "  " + strings.Join(statements, ";\n  ") + ";\n"
}

// ifThen is written the same way on PostgreSQL and MySQL.
func ifThen(condition string, statements ...string) string {
	return "IF " + condition + " THEN\n    " + strings.Join(statements, ";\n    ") + ";\n  END IF"
}
