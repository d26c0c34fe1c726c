// Package rulefit finds the tables on whose rows a rule is evaluated, and checks that it can be.
package rulefit

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// Checker checks rules against tables as the database has them now.
type Checker struct {
	store store.Store
	home  string
	// Users is nil if there is no users table.
	Users     *catalog.Users
	relations map[introspect.Ref]*introspect.Relation
	trial     *introspect.RuleTrial
}

// NewChecker returns a checker for one look at a database.
func NewChecker(s store.Store, home string, users *catalog.Users) *Checker {
	return &Checker{store: s, home: home, Users: users, relations: map[introspect.Ref]*introspect.Relation{}}
}

func (c *Checker) describe(ctx context.Context, ref introspect.Ref) (relation *introspect.Relation, err error) {
	if relation = c.relations[ref]; relation == nil {
		relation, err = introspect.Describe(ctx, c.store, ref)
		c.relations[ref] = relation
	}
	return relation, err
}

// Check returns [rowperm.ErrRule] if a rule reads a column that the table lacks, compares one of
// the wrong type, or has SQL that the database refuses. A table that is gone passes.
func (c *Checker) Check(ctx context.Context, rule catalog.Rule, ref introspect.Ref) (err error) {
	if err := c.CheckColumns(ctx, rule, ref, nil); err != nil || rule.Kind != catalog.RuleSQL {
		return err
	}
	if c.trial == nil {
		if c.trial, err = introspect.NewRuleTrial(ctx, c.store, c.home, c.Users); err != nil {
			return err
		}
	}
	// If the table cannot be read at all, a failure says nothing about the rule.
	table := c.store.Dialect.Qualify(ref.Schema, ref.Name)
	err = c.trial.Try(ctx, rule, table)
	if err == nil || c.trial.Try(ctx, catalog.Rule{Kind: catalog.RuleSQL, SQL: "1 = 1"}, table) != nil {
		return fault.Database(ctx.Err())
	}
	var failure *rowperm.Error
	if errors.As(err, &failure) && failure.Cause != nil {
		err = failure.Cause
	}
	return fault.New(rowperm.ErrRule, rule.Name, "it applies to %s, where the database refuses its SQL: %v", ref.Display(c.home), err)
}

// CheckColumns is Check without running the SQL, for a table that is about to get some more columns.
func (c *Checker) CheckColumns(ctx context.Context, rule catalog.Rule, ref introspect.Ref, coming []string) error {
	names := rule.Columns()
	if names == nil {
		return nil
	}
	relation, err := c.describe(ctx, ref)
	if relation == nil {
		return err
	}
	for _, name := range names {
		column, found := relation.Column(name)
		switch table := ref.Display(c.home); {
		case found && (column.Name == name || !c.store.Dialect.ExactNames):
			other, what, err := c.comparedWith(ctx, rule)
			if own := familyOf(column); err == nil && own != "" && other != "" && own != other {
				err = fault.New(rowperm.ErrRule, rule.Name, "it applies to %s, where it compares the column %s, of type %s, with %s, which is %s",
					table, name, column.Type, what, other)
			}
			if err != nil {
				return err
			}
		case !slices.Contains(coming, name):
			return fault.New(rowperm.ErrRule, rule.Name, "it applies to %s, which has no column %q%s", table, name, suggest.Hint(name, relation.ColumnNames()))
		}
	}
	return nil
}

// comparedWith returns the family of the value that a rule compares its column with, and says what that value is.
func (c *Checker) comparedWith(ctx context.Context, rule catalog.Rule) (family, what string, err error) {
	switch {
	case c.Users == nil:
	case rule.Kind == catalog.RuleColumnIsUser:
		return familyOf(introspect.Column{Kind: c.Users.Key.Kind}), "the user's ID", nil
	case rule.Kind == catalog.RuleColumnIsAttribute && slices.Contains(c.Users.Attributes, rule.Attribute):
		users, err := c.describe(ctx, introspect.RefOf(c.home, c.Users.Schema, c.Users.Relation))
		if users == nil {
			return "", "", err
		}
		column, _ := users.Column(rule.Attribute)
		return familyOf(column), "the attribute " + rule.Attribute, nil
	}
	return "", "", nil
}

var timeType = regexp.MustCompile(`(?i)^(date|time|datetime|timestamp|timestamptz)\b`)

// familyOf names the values that a column holds. It is empty for text and the like, which can spell anything.
func familyOf(column introspect.Column) string {
	switch {
	case column.Kind == catalog.Int:
		return "an integer"
	case column.Kind == catalog.UUID:
		return "a UUID"
	case timeType.MatchString(column.Type):
		return "a date or a time"
	case column.Type == "boolean":
		return "a boolean"
	}
	return ""
}
