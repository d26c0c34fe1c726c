package introspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/spare"
)

// RuleTrial has the database analyse SQL rules. It evaluates nothing, and a failure does not end the caller's transaction.
type RuleTrial struct {
	store store.Store
	// samples stand for the user's values that are not text. That of an unusual type is NULL.
	samples map[catalog.Placeholder]string
}

const sampleUUID = "'00000000-0000-0000-0000-00000000000a'"

// NewRuleTrial reads the types of the users' values. Users may be nil.
func NewRuleTrial(ctx context.Context, s store.Store, home string, users *catalog.Users) (*RuleTrial, error) {
	t := &RuleTrial{s, map[catalog.Placeholder]string{}}
	if users == nil {
		return t, nil
	}
	add := func(field string, kind catalog.Kind) {
		if kind != catalog.Text {
			t.samples[catalog.Placeholder{Source: "user", Field: field}] = cmp.Or(map[catalog.Kind]string{catalog.Int: "'1'", catalog.UUID: sampleUUID}[kind], "NULL")
		}
	}
	if add("", users.Key.Kind); len(users.Attributes) == 0 {
		return t, nil
	}
	relation, err := Describe(ctx, s, RefOf(home, users.Schema, users.Relation))
	if relation != nil {
		for _, name := range users.Attributes {
			column, _ := relation.Column(name)
			add(name, column.Kind)
		}
	}
	return t, err
}

// Try returns the database's error if it refuses a rule on the rows of a table or a subquery, whoever the user is.
func (t *RuleTrial) Try(ctx context.Context, rule catalog.Rule, rows string) error {
	return t.run(ctx, rule, rows, func(catalog.Placeholder) string { return "NULL" })
}

// Fit finds for which users a rule's types clash with those of some rows. After any other
// error it finds none: the rule then stays in statements, which report the cause.
func (t *RuleTrial) Fit(ctx context.Context, rule catalog.Rule, rows string) (misfit catalog.Misfit) {
	if !t.isClash(t.run(ctx, rule, rows, func(catalog.Placeholder) string { return "'x'" })) {
		return misfit
	}
	if misfit.Always = t.isClash(t.Try(ctx, rule, rows)); misfit.Always {
		return misfit
	}
	// Some text stands where another type is needed. That works for the users whose text spells one.
	misfit.Unless = map[catalog.Placeholder]catalog.Kind{}
	pieces, _ := rule.Pieces()
	for _, piece := range pieces {
		if piece.Source == "" || piece.Source == "row" || t.samples[piece.Placeholder] != "" {
			continue
		}
		takes := func(sample string) bool {
			return t.run(ctx, rule, rows, func(p catalog.Placeholder) string {
				return cmp.Or(map[catalog.Placeholder]string{piece.Placeholder: sample}[p], "NULL")
			}) == nil
		}
		switch {
		case takes("'2.5'"): // It is text, or a type that takes more than whole numbers.
		case takes("'2'"):
			misfit.Unless[piece.Placeholder] = catalog.Int
		case takes(sampleUUID):
			misfit.Unless[piece.Placeholder] = catalog.UUID
		}
	}
	return misfit
}

// isClash looks in the text too, since not every driver's error has a method for its code.
func (t *RuleTrial) isClash(err error) bool {
	var failure interface{ SQLState() string }
	return err != nil && slices.ContainsFunc(t.store.Dialect.TypeErrors, func(code string) bool {
		return errors.As(err, &failure) && failure.SQLState() == code || strings.Contains(err.Error(), code)
	})
}

// run tries a rule, with the constants that text gives for the user's values that are text.
func (t *RuleTrial) run(ctx context.Context, rule catalog.Rule, rows string, text func(catalog.Placeholder) string) error {
	var condition strings.Builder
	pieces, _ := rule.Pieces() // A malformed rule has none, which the database refuses.
	for _, piece := range pieces {
		switch condition.WriteString(piece.Text); piece.Source {
		case "":
		case "row":
			condition.WriteString(" rowperm_row." + t.store.Dialect.Quote(piece.Field) + " ")
		default:
			condition.WriteString(" " + cmp.Or(t.samples[piece.Placeholder], text(piece.Placeholder)) + " ")
		}
	}
	run := func(s store.Store) error {
		return s.EachNative(ctx, func(store.Scan) error { return nil }, "SELECT 1 FROM "+rows+" rowperm_row WHERE 1 = 0 AND ("+condition.String()+")")
	}
	// A pool needs no savepoint, and a pooler in statement mode would refuse one.
	if t.store.Dialect.ErrorsAbort && !spare.InPool(t.store.DB) && !spare.Idle(t.store.DB) {
		return t.store.Tx(ctx, run)
	}
	return run(t.store)
}

// ColumnTypes holds the types of some columns of one relation, by name.
type ColumnTypes map[string]string

// ReadColumnTypes reads the columns with some names in each relation of a schema. It locks no table, and is not for SQLite.
func ReadColumnTypes(ctx context.Context, s store.Store, schema string, names []string) (map[string]ColumnTypes, error) {
	types := map[string]ColumnTypes{}
	query, args := inSchema(readerFor(s).columnTypes, schema, names)
	err := s.Each(ctx, func(scan store.Scan) error {
		var relation, column, columnType string
		err := scan(&relation, &column, &columnType)
		if types[relation] == nil {
			types[relation] = ColumnTypes{}
		}
		types[relation][column] = columnType
		return err
	}, query, args...)
	return types, err
}

// Rows returns what to try a rule on for a table, and a text that is the same for all tables
// that would give the same result. Both are empty if the table lacks one of the columns.
func (c ColumnTypes) Rows(s store.Store, table string, columns []string) (rows, shape string) {
	var items []string
	for _, column := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		if c[column] == "" {
			return "", ""
		}
		items = append(items, fmt.Sprintf("CAST(NULL AS %s) AS %s", c[column], s.Dialect.Quote(column)))
	}
	if shape = "(SELECT " + strings.Join(items, ", ") + ")"; readerFor(s).castsToAnyType {
		// A migration may have locked the table itself.
		return shape, shape
	}
	return table, shape
}
