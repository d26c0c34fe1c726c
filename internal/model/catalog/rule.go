package catalog

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// RuleKind says how a rule is evaluated without Go code.
type RuleKind string

// The kinds of rule. Any of them may also have a Go form, which named checks prefer.
const (
	// RuleCode has only a Go form.
	RuleCode RuleKind = "code"
	// RuleSQL is a condition with the placeholders {row.COLUMN}, {user}, {user.ATTRIBUTE} and {org}.
	RuleSQL RuleKind = "sql"
	// RuleColumnIsUser passes if Column equals the user's ID.
	RuleColumnIsUser RuleKind = "column_is_user"
	// RuleColumnIsAttribute passes if Column equals the user's Attribute.
	RuleColumnIsAttribute RuleKind = "column_is_attribute"
	// RuleColumnInValues passes if Column is among the user's values for Prefix.
	RuleColumnInValues RuleKind = "column_in_values"
	// RuleParamIsUser passes if the parameter Param equals the user's ID.
	RuleParamIsUser RuleKind = "param_is_user"
)

// Rule is a named rule. Its JSON is rowperm_rules.definition.
type Rule struct {
	Name string `json:"-"`
	// Description has a column of its own, and is not read when the policy is loaded.
	Description string   `json:"-"`
	Kind        RuleKind `json:"kind"`
	Column      string   `json:"column,omitempty"`
	// Param is the parameter that a named check compares. It defaults to Column.
	Param     string `json:"param,omitempty"`
	Attribute string `json:"attribute,omitempty"`
	Prefix    string `json:"prefix,omitempty"`
	SQL       string `json:"sql,omitempty"`
}

// Check refuses a rule that cannot be stored, or whose arguments do not fit its kind.
func (r Rule) Check() error {
	if err := cmp.Or(CheckName("rule", r.Name), CheckText(r.Name, "description", r.Description), CheckText(r.Name, "column", r.Column),
		CheckText(r.Name, "parameter", r.Param), CheckText(r.Name, "attribute", r.Attribute), CheckText(r.Name, "prefix", r.Prefix),
		CheckText(r.Name, "SQL", r.SQL)); err != nil {
		return err
	}
	var needed []string
	want := Rule{Name: r.Name, Description: r.Description, Kind: r.Kind}
	switch r.Kind {
	case RuleCode:
	case RuleSQL:
		if _, err := r.Pieces(); err != nil {
			return err
		}
		want.SQL, needed = r.SQL, []string{strings.TrimSpace(r.SQL)}
	case RuleColumnIsUser:
		want.Column, want.Param, needed = r.Column, r.Param, []string{r.Column}
	case RuleColumnIsAttribute:
		want.Column, want.Param, want.Attribute, needed = r.Column, r.Param, r.Attribute, []string{r.Column, r.Attribute}
	case RuleColumnInValues:
		want.Column, want.Param, want.Prefix, needed = r.Column, r.Param, r.Prefix, []string{r.Column, r.Prefix}
	case RuleParamIsUser:
		want.Param, needed = r.Param, []string{r.Param}
	default:
		return fault.New(rowperm.ErrInvalid, r.Name, "%q is not a kind of rule", r.Kind)
	}
	for _, argument := range needed {
		if argument == "" {
			return fault.New(rowperm.ErrInvalid, r.Name, "an argument that a %s rule needs is empty", r.Kind)
		}
	}
	if want != r {
		return fault.New(rowperm.ErrInvalid, r.Name, "it has an argument that a %s rule does not take", r.Kind)
	}
	return nil
}

// Piece is plain SQL, followed by at most one placeholder.
type Piece struct {
	Text string
	Placeholder
}

// Placeholder is a value in a SQL rule. Source is "row", "user", "org" or empty. Field is the column or attribute, if any.
type Placeholder struct{ Source, Field string }

// Misfit says for which users the types in a SQL rule clash with those of a table. The zero value means none.
type Misfit struct {
	Always bool
	// Unless holds the kind that each of some values must spell, although it is text.
	Unless map[Placeholder]Kind
}

var ruleToken = regexp.MustCompile(`'[^'\\]*'|"[^"\\]*"|` + "`[^`]*`" +
	`|\{(?:(row|user)\.([^{}\s]+)|(user|org))\}|--|/\*|[(){};?$#\\'"` + "`" + `\[\]]`)

// Pieces splits a SQL rule at its placeholders. It refuses whatever could reach
// outside the parentheses that the rule is put in, or disturb the statement's parameters.
func (r Rule) Pieces() ([]Piece, error) {
	var pieces []Piece
	start, depth := 0, 0
	for _, match := range ruleToken.FindAllStringSubmatchIndex(r.SQL, -1) {
		token := r.SQL[match[0]:match[1]]
		switch {
		case match[2] >= 0:
			pieces = append(pieces, Piece{r.SQL[start:match[0]], Placeholder{r.SQL[match[2]:match[3]], r.SQL[match[4]:match[5]]}})
			start = match[1]
		case match[6] >= 0:
			pieces = append(pieces, Piece{r.SQL[start:match[0]], Placeholder{Source: r.SQL[match[6]:match[7]]}})
			start = match[1]
		case token == "(":
			depth++
		case token == ")" && depth > 0:
			depth--
		case len(token) < 2 || token == "--" || token == "/*" || strings.Contains(token, "?"):
			return nil, fault.New(rowperm.ErrInvalid, r.Name, "%q at byte %d cannot stand in a SQL rule, which is one condition "+
				"without comments or parameters; its placeholders are {row.COLUMN}, {user}, {user.ATTRIBUTE} and {org}", token, match[0])
		}
	}
	if depth != 0 {
		return nil, fault.New(rowperm.ErrInvalid, r.Name, "a parenthesis in the SQL rule is not closed")
	}
	return append(pieces, Piece{Text: r.SQL[start:]}), nil
}

// Columns lists the row's columns that the rule reads.
func (r Rule) Columns() []string {
	if r.Column != "" {
		return []string{r.Column}
	}
	var columns []string
	pieces, _ := r.Pieces()
	for _, piece := range pieces {
		if piece.Source == "row" {
			columns = append(columns, piece.Field)
		}
	}
	return columns
}
