package rewrite

import (
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/sqlscan"
)

// Flag replaces the placeholder of one argument with 1 if the row allows an action, and otherwise 0.
type Flag struct {
	Arg    int
	Action string
}

type flag struct {
	arg, need int
	source    *sqlscan.Source
}

// Fragment is a part of a statement, with the arguments of its placeholders.
type Fragment struct {
	Text string
	Args []any
}

// Outline is a SELECT taken apart, so that a listing can add to each part.
type Outline struct {
	// Head runs up to the select list, and From from there to the end of the FROM.
	Head, Columns, From Fragment
	// Where is the condition alone, and may be empty.
	Where Fragment
	// Joined says that the FROM has more than the one table.
	Joined bool
	// Table is the one that the request's actions apply to, and Qualifier names it.
	Table     *catalog.Table
	Qualifier string
}

// OutlineOf takes apart a SELECT, written by squirrel, that ends with its WHERE. The request must name an action.
func OutlineOf(user *core.User, request Request) (Outline, error) {
	if err := user.Check(); err != nil {
		return Outline{}, err
	}
	p, err := core.Attached(user.Engine(), newCache).plan(user, request)
	if err != nil {
		return Outline{}, err
	}
	listed, err := p.listed(request.Actions)
	if err != nil {
		return Outline{}, err
	}
	block := listed.source.Block
	where := block.Where.Span
	if !block.Plain {
		return Outline{}, fault.Invalid("a listing pages through rows, so its SELECT cannot have DISTINCT, GROUP BY or a window")
	}
	if strings.TrimSpace(p.stmt.Text[where.End:]) != "" {
		return Outline{}, fault.Invalid("a listing's SELECT must end with its WHERE: the listing adds ORDER BY and LIMIT")
	}
	fragment := func(start, end int) Fragment {
		f := Fragment{Text: p.stmt.Text[start:end]}
		for _, param := range p.stmt.Params {
			if start <= param.Start && param.End <= end {
				f.Args = append(f.Args, request.Args[param.Arg])
			}
		}
		return f
	}
	if slices.ContainsFunc(p.stmt.Params, func(param sqlscan.Param) bool { return p.stmt.Of(param.Span) != "?" }) {
		return Outline{}, fault.Invalid(`a listing's SELECT must use "?" for its placeholders`)
	}
	outline := Outline{
		Head: fragment(0, block.List.Start), Columns: fragment(block.List.Start, block.List.End),
		From: fragment(block.List.End, where.Start), Where: fragment(where.Start, where.End),
		Joined: block.Items > 1, Table: listed.table, Qualifier: listed.source.Qualifier,
	}
	if where.Empty() {
		outline.From.Text += " WHERE"
	}
	return outline, nil
}

// listed returns the one table in the outermost FROM that the actions apply to.
func (p *plan) listed(actions []string) (guard, error) {
	subjects, err := p.subjects(actions)
	if err != nil {
		return guard{}, err
	}
	i := slices.IndexFunc(p.guards, func(g guard) bool { return subjects[g.source] })
	if len(subjects) != 1 || len(p.stmt.Writes) > 0 || !p.guards[i].source.Block.Outermost || p.guards[i].source.Block.List.Empty() {
		return guard{}, fault.Invalid("a listing is one SELECT with a protected table in its FROM")
	}
	return p.guards[i], nil
}

func (p *plan) addFlags(request Request) error {
	if len(request.Flags) == 0 {
		return nil
	}
	listed, err := p.listed(request.Actions)
	if err != nil {
		return err
	}
	for _, f := range request.Flags {
		p.flags = append(p.flags, flag{f.Arg, p.need(listed.table, f.Action), listed.source})
	}
	return nil
}

func (pl placer) placeFlags() error {
	for _, f := range pl.flags {
		decision := pl.decisions[f.need]
		if ruleCaptures(decision, f.source.Alias) {
			return errCaptured(f.source.Alias, decision.Table)
		}
		param := pl.stmt.Params[slices.IndexFunc(pl.stmt.Params, func(param sqlscan.Param) bool { return param.Arg == f.arg })]
		i := slices.IndexFunc(pl.spelling, func(e edit) bool { return e.Span == param.Span })
		pl.spelling[i].write = func() {
			pl.Text("CASE WHEN ")
			pl.Scope(f.need, decision, f.source.Label).Check()
			pl.Text(" THEN 1 ELSE 0 END")
		}
	}
	return nil
}
