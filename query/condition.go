package query

import (
	"regexp"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// Predicate is a bare condition on one table's rows. It is a squirrel Sqlizer.
type Predicate struct {
	user                 *core.User
	action, table, alias string
}

// Condition returns the condition under which a user may do an action to a row,
// for a SELECT that the guard refuses. For an ORM, use [Open] instead.
//
// It guards nothing by itself. The caller must AND it with the whole of their
// own condition, and do so for every mention of every protected table.
func Condition(user *perms.User, action, table string) Predicate {
	return Predicate{user: (*core.User)(user), action: action, table: table}
}

var identifier = regexp.MustCompile(`^(\w+|"\w+"|` + "`\\w+`)$")

// As gives the alias by which the statement knows the table: one word, quoted or not.
func (p Predicate) As(alias string) Predicate {
	p.alias = alias
	return p
}

// ToSql returns the condition in parentheses, with a "?" for each argument.
// The arguments hold the user's rights and the time, so use them at once.
func (p Predicate) ToSql() (string, []any, error) { //nolint:revive,staticcheck // The name is squirrel's.
	if p.alias != "" && !identifier.MatchString(p.alias) {
		return "", nil, fault.New(rowperm.ErrInvalid, p.alias, "an alias is one word of letters, digits and underscores")
	}
	return rewrite.Condition(p.user, p.action, p.table, p.alias)
}
