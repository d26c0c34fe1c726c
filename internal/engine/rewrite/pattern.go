package rewrite

import (
	"cmp"
	"regexp"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

var patternPart = regexp.MustCompile(`\{[a-z]+\}`)

// pattern returns a function that writes one of the dialect's patterns, with a part for each {name}.
func (pl placer) pattern(pattern string, parts map[string]func()) func() {
	return func() {
		at := 0
		for _, match := range patternPart.FindAllStringIndex(pattern, -1) {
			pl.Text(pattern[at:match[0]])
			parts[pattern[match[0]+1:match[1]-1]]()
			at = match[1]
		}
		pl.Text(pattern[at:])
	}
}

// about returns the parts of a pattern that asks the database about a table or one of its columns.
func (pl placer) about(source *sqlscan.Source, table *catalog.Table, column string) map[string]func() {
	literal := func(text string) func() { return pl.words(pl.dialect.Literal(text)) }
	return map[string]func(){
		"schema": literal(cmp.Or(table.Schema, source.Schema)), "table": literal(table.Relation), "column": literal(column),
		"qualified": literal(table.SQL), "relation": pl.words(table.SQL), "name": pl.words(pl.dialect.Quote(column)),
	}
}
