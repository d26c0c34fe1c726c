package render

import (
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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
		args[i] = r.value(t.dialect, callerArgs, now, decisions)
	}
	return args
}

// Params returns how many arguments Bind gives.
func (t *Template) Params() int { return len(t.refs) }

func (r ref) value(d *dialect.Dialect, callerArgs []any, now int64, decisions []*cond.Decision) any {
	if r.source == fromCaller {
		return callerArgs[r.index]
	}
	switch v := decisions[r.source].Values[r.index]; {
	case r.element > 0:
		return v.Elements()[r.element-1]
	case v.Clock:
		return now
	case v.List && v.Kind == catalog.Int:
		return v.Encoded(func() string { return d.IntList(v.Ints) })
	case v.List:
		return v.Encoded(func() string { return d.List(v.Texts) })
	case v.Kind == "" && d.TextAboveNumbers:
		return numberIfExact(v.Arg)
	default:
		return v.Arg
	}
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
