package native

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/store"
)

type storedRule struct {
	catalog.Rule
	token string
}

// rowRule is a rule's SQL form on one table.
type rowRule struct {
	token string
	// decidable fails for a user who lacks something that the rule reads.
	decidable, passes cond.Expr
}

func readRules(ctx context.Context, s store.Store) (rules []storedRule, err error) {
	err = s.Each(ctx, func(scan store.Scan) error {
		var rule storedRule
		var definition string
		if err := scan(&rule.Name, &definition, &rule.token); err != nil {
			return err
		}
		err := catalog.Decode(rule.Name, definition, &rule.Rule)
		rules = append(rules, rule)
		return err
	}, "SELECT min(r.name), r.definition, "+ruleToken()+" FROM rowperm_rules r GROUP BY r.definition ORDER BY 3")
	return rules, err
}

// addRule gives the table a rule's SQL form, if it has one that fits.
func (t *tableCompiler) addRule(ctx context.Context, rule storedRule) error {
	if !core.FitsTable(rule.Rule, t.table) || !t.relation.Has(rule.Columns()...) {
		return nil
	}
	r := rowRule{token: rule.token, decidable: cond.True}
	among := func(texts string) cond.Expr {
		return cond.Among{Column: rule.Column, Values: list(catalog.Text, texts)}
	}
	switch rule.Kind {
	case catalog.RuleColumnIsUser:
		r.passes = among("ARRAY[" + t.id("id", catalog.Text) + "]")
	case catalog.RuleColumnIsAttribute:
		r.decidable, r.passes = t.hasAttribute(rule.Attribute), among("ARRAY["+t.attribute(rule.Attribute)+"]")
	case catalog.RuleColumnInValues:
		values, prefix := t.fact("values", "jsonb"), t.Literal(rule.Prefix)
		r.decidable = test(once(values + " -> " + prefix + " IS DISTINCT FROM 'null'"))
		r.passes = among("CAST(" + values + " ->> " + prefix + " AS text[])")
	case catalog.RuleSQL:
		return t.addSQLRule(ctx, rule)
	default:
		return nil
	}
	t.rules = append(t.rules, r)
	return nil
}

func (s site) attribute(name string) string {
	return s.fact("attributes", "jsonb") + " ->> " + s.Literal(name)
}

// hasAttribute passes for a NULL attribute too, and all of a guest's are NULL.
func (s site) hasAttribute(name string) cond.Expr {
	return test(once(s.fact("attributes", "jsonb") + " -> " + s.Literal(name) + " IS NOT NULL OR NOT " + s.fact("signed_in", "boolean")))
}

// addSQLRule makes the rule a function that runs as its owner. In the policy itself
// its subqueries would see only what the user sees, and a NOT EXISTS would pass too often.
func (t *tableCompiler) addSQLRule(ctx context.Context, rule storedRule) error {
	pieces, err := rule.Pieces()
	var types []string
	if err == nil {
		types, err = t.valueTypes(ctx, pieces)
	}
	if err != nil {
		if errors.Is(err, rowperm.ErrDatabase) && !isFaultOfStatement(err) {
			return err
		}
		t.warn("correct the rule, if it is meant for this table", "on %s the rule %q fails every allow and passes every deny: %v", t.table.Name, rule.Name, err)
		return nil
	}

	r := rowRule{token: rule.token, decidable: cond.True}
	var body strings.Builder
	var parameters, arguments []string
	for _, piece := range pieces {
		body.WriteString(piece.Text)
		value := t.id("id", catalog.Text)
		switch {
		case piece.Source == "":
			continue
		case piece.Source == "row":
			column := t.table.SQL + "." + t.Quote(piece.Field)
			parameters, arguments = append(parameters, column+"%TYPE"), append(arguments, column)
			fmt.Fprintf(&body, "$%d", len(parameters))
			continue
		case piece.Source == "org":
			value = t.id("org", catalog.Text)
		case piece.Field != "":
			value, r.decidable = t.attribute(piece.Field), cond.All(r.decidable, t.hasAttribute(piece.Field))
		}
		parameters, arguments = append(parameters, types[0]), append(arguments, once("CAST("+value+" AS "+types[0]+")"))
		types = types[1:]
		fmt.Fprintf(&body, "$%d", len(parameters))
	}
	function := t.addFunction("rule", fmt.Sprintf("(%s) RETURNS boolean LANGUAGE sql STABLE\n"+
		"SECURITY DEFINER SET search_path = %s, pg_temp SET row_security = off AS %s",
		strings.Join(parameters, ", "), t.searchPath, dollarQuote("SELECT ("+body.String()+") IS TRUE")))
	r.passes = test(function + "(" + strings.Join(arguments, ", ") + ")")
	t.rules = append(t.rules, r)
	return nil
}

// valueTypes asks which type each of the user's values takes in a rule, as it would as a statement's parameter.
func (t *tableCompiler) valueTypes(ctx context.Context, pieces []catalog.Piece) (types []string, err error) {
	var where strings.Builder
	count := 0
	for _, piece := range pieces {
		where.WriteString(piece.Text)
		if piece.Source == "row" {
			where.WriteString("rowperm_row." + t.Quote(piece.Field))
		} else if piece.Source != "" {
			count++
			where.WriteString("$" + strconv.Itoa(count))
		}
	}
	name := objectPrefix + strings.ToLower(rand.Text())
	err = t.store.Tx(ctx, func(tx store.Store) error {
		if _, err := tx.Exec(ctx, "PREPARE "+name+" AS SELECT FROM "+t.table.SQL+" rowperm_row WHERE ("+where.String()+")"); err != nil {
			return err
		}
		types, err = store.Column[string](ctx, tx, `SELECT format('%s.%I', CAST(y.typnamespace AS regnamespace), y.typname)
			FROM pg_catalog.pg_prepared_statements s, unnest(s.parameter_types) WITH ORDINALITY p (id, place), pg_catalog.pg_type y
			WHERE s.name = CAST(? AS text) AND y.oid = p.id ORDER BY p.place`, name)
		if err == nil {
			_, err = tx.Exec(ctx, "DEALLOCATE "+name)
		}
		return err
	})
	return types, err
}

// isFaultOfStatement tells an error in SQL text from a lack of privilege, a lost connection and the like.
func isFaultOfStatement(err error) bool {
	var failure interface{ SQLState() string }
	if !errors.As(err, &failure) || failure.SQLState() == "42501" {
		return false
	}
	return slices.Contains([]string{"42", "22", "0A", "3F"}, failure.SQLState()[:2])
}
