package render

import (
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// Template is a statement whose parameters are not bound yet. It is never changed.
type Template struct {
	SQL     string
	dialect *dialect.Dialect
	refs    []ref
}

// Bind returns the statement's arguments. The decisions must have the shapes of
// those it was written with; now is the time of the check, in Unix milliseconds.
func (t *Template) Bind(callerArgs []any, now int64, decisions ...*cond.Decision) []any {
	args := make([]any, len(t.refs))
	for i, r := range t.refs {
		if r.source == fromCaller {
			args[i] = callerArgs[r.index]
			continue
		}
		switch v := decisions[r.source].Values[r.index]; {
		case r.element > 0:
			args[i] = v.Elements()[r.element-1]
		case v.Clock:
			args[i] = now
		case v.List && v.Kind == catalog.Int:
			args[i] = v.Encoded(func() string { return t.dialect.IntList(v.Ints) })
		case v.List:
			args[i] = v.Encoded(func() string { return t.dialect.List(v.Texts) })
		case v.Kind == "" && t.dialect.Name == sqldb.SQLite:
			args[i] = numberIfExact(v.Arg)
		default:
			args[i] = v.Arg
		}
	}
	return args
}

// numberIfExact turns text into the number that is spelled exactly so. SQLite
// sorts all text above all numbers, so a rule's '3' >= 5 would pass.
func numberIfExact(arg any) any {
	text, _ := arg.(string)
	if n, ok := catalog.Int.Arg(text); ok {
		return n
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil && strconv.FormatFloat(f, 'f', -1, 64) == strings.TrimSuffix(text, ".0") &&
		strings.Contains(text, ".") {
		return f
	}
	return arg
}
