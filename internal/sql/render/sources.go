package render

import (
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/sqldb"
)

// sources is a decision sorted by the index that finds each part's rows. It
// depends only on the decision's shape.
type sources struct {
	// common is what every row must pass, object denies aside.
	common cond.Expr
	// owner, if set, is the user's ID: their rows pass if owned does.
	owner *cond.Value
	owned cond.Expr
	// groups and other are set if the group's and the others' read bit allow.
	groups *cond.InGroups
	other  bool
	// rules holds the alternatives that none of rowperm's indexes serves.
	rules []cond.Expr
	// unshared is every alternative but the object grants.
	unshared    cond.Expr
	allow, deny *cond.Granted
}

func sourcesOf(d *cond.Decision) sources {
	allow, allows := splitGranted(d.Allow)
	deny, denies := splitGranted(d.Deny)
	src := sources{
		common: cond.All(d.Require, cond.Negate(cond.Any(denies...))),
		owned:  cond.False, unshared: cond.Any(allows...), allow: allow, deny: deny,
	}
	for _, alternative := range allows {
		parts, ok := alternative.(cond.And)
		if !ok {
			parts = cond.And{alternative}
		}
		hasBit := func(bit rowperm.Mode) bool {
			last, _ := parts[len(parts)-1].(cond.HasBits)
			return last == cond.HasBits{Column: d.Table.Mode, Bits: int64(bit)}
		}
		owns := slices.IndexFunc(parts, func(part cond.Expr) bool {
			test, ok := part.(cond.Equals)
			return ok && test.Column == d.Table.Owner.Name && test.Value.Kind != "" && (src.owner == nil || src.owner == test.Value)
		})
		switch groups, inGroups := parts[0].(cond.InGroups); {
		case owns >= 0:
			test, _ := parts[owns].(cond.Equals)
			src.owner, src.owned = test.Value, cond.Any(src.owned, cond.All(slices.Concat(parts[:owns], parts[owns+1:])...))
		case inGroups && src.groups == nil && len(parts) == 2 && hasBit(rowperm.GroupRead):
			src.groups = &groups
		case len(parts) == 1 && hasBit(rowperm.OtherRead):
			src.other = true
		default:
			src.rules = append(src.rules, alternative)
		}
	}
	// Each rule gets a branch, in case the application has an index for it, up to a point.
	const mostRuleBranches = 4
	if len(src.rules) > mostRuleBranches {
		src.rules = []cond.Expr{cond.Any(src.rules...)}
	}
	return src
}

func splitGranted(e cond.Expr) (granted *cond.Granted, rest []cond.Expr) {
	for _, alternative := range cond.Alternatives(e) {
		if g, ok := alternative.(*cond.Granted); ok && granted == nil {
			granted = g
		} else {
			rest = append(rest, alternative)
		}
	}
	return granted, rest
}

func (src sources) hasMask() bool { return src.groups != nil && src.groups.Mask != nil }

// shaped writes the index-backed forms of a scope's decision.
type shaped struct {
	Scope
	sources
}

func (s Scope) shaped() shaped { return shaped{s, sourcesOf(s.decision)} }

func (s shaped) key() string   { return s.Column(s.decision.Table.Key.Name) }
func (s shaped) mode() string  { return s.Column(s.decision.Table.Mode) }
func (s shaped) group() string { return s.Column(s.decision.Table.Group) }

func (s shaped) ownedRows() {
	s.Expr(cond.All(cond.Equals{Column: s.decision.Table.Owner.Name, Value: s.owner}, s.owned))
}

func (s shaped) groupRows() {
	if s.w.dialect.Name == sqldb.SQLite {
		// SQLite takes any list to be long and each group to be of average size, and would scan.
		s.w.around("likelihood(%s, 0.001)", func() { s.inList(s.group(), s.groups.Groups) })
	} else {
		s.inIndexedList(s.group(), s.groups.Groups)
	}
	s.w.Text(" AND ", GroupReadable(s.mode()))
}

func (s shaped) overlapsMask() {
	s.w.Text("(", s.group(), " & ")
	s.value(s.groups.Mask, nil)
	s.w.Text(") <> 0")
}

// openRows tests for the rows that the open index holds and the user may read.
func (s shaped) openRows() {
	other := ModeBit(s.mode(), rowperm.OtherRead) + " <> 0"
	if table := s.decision.Table; s.w.dialect.Name == sqldb.SQLite && table.StrictKey && table.Key.Kind == catalog.Int {
		// SQLite uses indexes for an OR only if each part compares an indexed column.
		s.w.Text(s.key(), " >= -9223372036854775808 AND ")
	}
	switch {
	case !s.hasMask():
		s.w.Text(other)
	case s.other:
		s.w.Text(Open(s.mode(), s.group()), " AND (", other, " OR ")
		s.overlapsMask()
		s.w.Text(")")
	default:
		s.w.Text(SeveralGroups(s.mode(), s.group()), " = 1 AND ")
		s.overlapsMask()
	}
}

// unsharedTests returns the tests whose OR is unshared, each in the words of its index.
func (s shaped) unsharedTests(ownedRows, groupRows func()) (tests []func()) {
	if s.groups != nil {
		tests = append(tests, groupRows)
	}
	if s.owner != nil {
		tests = append(tests, ownedRows)
	}
	if s.other || s.hasMask() {
		tests = append(tests, s.openRows)
	}
	for _, rule := range s.rules {
		tests = append(tests, func() { s.Expr(rule) })
	}
	return tests
}

// anyOf writes the OR of some tests.
func (w *Writer) anyOf(tests []func()) {
	w.Text("(")
	if len(tests) == 0 {
		w.Text("1 = 0")
	}
	w.separated(" OR ", tests)
	w.Text(")")
}

func (w *Writer) separated(separator string, parts []func()) {
	for i, part := range parts {
		if i > 0 {
			w.Text(separator)
		}
		part()
	}
}
