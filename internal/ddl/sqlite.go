package ddl

import (
	"context"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

var sqlite = Syntax{
	Lock: func(ctx context.Context, s store.Store, work func(store.Store) error) error { return s.Tx(ctx, work) },

	IDTypes: standardIDTypes,
	// SQLite cannot change a default, so the rows are updated.
	AddColumn: func(w Writer, table string, c Column, triggers []introspect.Trigger) []string {
		return append([]string{"ALTER TABLE " + table + " ADD COLUMN " + w.Define(c, c.Future)},
			withoutTriggers(w, triggers, "UPDATE "+table+" SET "+w.Quote(c.Name)+" = "+c.Existing)...)
	},

	Triggers: sqliteTriggers,
	CreateTrigger: func(w Writer, name string, t Trigger) []string {
		return createInline(w.Qualify(t.On.Schema, name), w.Quote(t.On.Name), t)
	},
	DropTrigger: dropInline,
	same:        func(_ Writer, a, b string) string { return a + " IS " + b + " COLLATE BINARY" },

	CreateIndex: func(w Writer, relation *introspect.Relation, index Index) Step {
		name := w.Qualify(relation.Schema, w.IndexName(relation.Ref, index))
		return Step{SQL: []string{"DROP INDEX IF EXISTS " + name, "CREATE INDEX " + name + " ON " + w.Quote(relation.Name) + " " + index.Definition}}
	},
	DropIndex: func(w Writer, relation *introspect.Relation, name string) Step {
		return Step{SQL: []string{"DROP INDEX " + w.Qualify(relation.Schema, name)}}
	},
	Analyze: "ANALYZE ",
	// SQLite never refreshes statistics, and would plan for a tiny table for ever.
	MinAnalyzed:    1000,
	partialIndexes: true,
}

// withoutTriggers keeps a statement from firing the application's triggers, which might stamp every row as edited.
func withoutTriggers(w Writer, triggers []introspect.Trigger, statement string) []string {
	statements := []string{statement}
	for _, trigger := range triggers {
		// A stored definition names no schema, so only those of the main database can be made again.
		if trigger.On.Schema == w.Home {
			statements = append(append([]string{dropInline(w, trigger)}, statements...), trigger.SQL)
		}
	}
	return statements
}

func sqliteTriggers(w Writer, c Cleanup) []Trigger {
	// A trigger cannot reach into another database.
	if c.Relation.Type != introspect.Table || c.Relation.Schema != w.Home {
		return nil
	}
	// REPLACE deletes a row without firing its delete trigger, so a new row starts by clearing its key.
	return []Trigger{
		{"insert", c.Relation.Ref, "AFTER INSERT", "FOR EACH ROW", block(c.forget("NEW")...)},
		{"update", c.Relation.Ref, "AFTER UPDATE", "FOR EACH ROW WHEN " + c.changed(w), block(c.rekey(w)...)},
		{"delete", c.Relation.Ref, "AFTER DELETE", "FOR EACH ROW", block(c.forget("OLD")...)},
	}
}
