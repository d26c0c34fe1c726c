package store

import (
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// Scope selects records by their organisation. The zero value selects those that belong to none.
type Scope struct {
	org             string
	withShared, all bool
}

// AllOrgs selects every record.
var AllOrgs = Scope{all: true}

// OwnedBy selects the records of one organisation, or of none if the name is empty.
func OwnedBy(org string) Scope { return Scope{org: org} }

// VisibleIn selects the records of one organisation, and the shared ones.
func VisibleIn(org string) Scope { return Scope{org: org, withShared: true} }

// Around is VisibleIn, except that it selects every record if the name is empty.
func Around(org string) Scope { return Scope{org: org, withShared: true, all: org == ""} }

// conditions builds the WHERE clause of a listing, and what follows it.
type conditions struct {
	tests []string
	args  []any
	tail  string
}

// where starts with a test that a column holds an organisation in the scope.
func (s Scope) where(column string) *conditions { return new(conditions).scope(column, s) }

func (c *conditions) scope(column string, s Scope) *conditions {
	if s.withShared {
		return c.andIf(!s.all, column+" IN ('', ?)", s.org)
	}
	return c.andIf(!s.all, column+" = ?", s.org)
}

func (c *conditions) and(test string, args ...any) *conditions {
	c.tests, c.args = append(c.tests, test), append(c.args, args...)
	return c
}

func (c *conditions) andIf(wanted bool, test string, args ...any) *conditions {
	if wanted {
		c.and(test, args...)
	}
	return c
}

// among tests a column against a list, unless the list is nil. An empty list matches nothing.
func (c *conditions) among(d *dialect.Dialect, column string, texts []string) *conditions {
	if len(texts) == 1 {
		return c.and(column+" = ?", texts[0])
	}
	return c.andIf(texts != nil, column+dialect.Fill(d.InList[catalog.Text], "?"), d.List(texts))
}

// amongInts is among for integers.
func (c *conditions) amongInts(d *dialect.Dialect, column string, numbers []int64) *conditions {
	return c.andIf(numbers != nil, column+dialect.Fill(d.InList[catalog.Int], "?"), d.IntList(numbers))
}

// inForce leaves out what has expired by a Unix millisecond, unless that is 0.
func (c *conditions) inForce(now int64) *conditions {
	return c.andIf(now != 0, "(expires_ms IS NULL OR expires_ms > ?)", now)
}

// orderBy sorts the records. A limit other than 0 is an argument, so no test may be added after it.
func (c *conditions) orderBy(columns string, limit int) *conditions {
	if c.tail = " ORDER BY " + columns; limit > 0 {
		c.tail, c.args = c.tail+" LIMIT ?", append(c.args, limit)
	}
	return c
}

func (c *conditions) sql() string {
	if c.tests == nil {
		return c.tail
	}
	return " WHERE " + strings.Join(c.tests, " AND ") + c.tail
}

// hasPrefix tests that a subject is of one kind, as a range that an index can serve. The semicolon follows the colon in ASCII.
func hasPrefix(column, prefix string) string {
	return column + " >= '" + prefix + "' AND " + column + " < '" + strings.TrimSuffix(prefix, ":") + ";'"
}
