package roles

import (
	"slices"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// MaxFormula is the most rule tests that the paths to one item may come to.
const MaxFormula = 5000

// Formula passes if all of its factors pass; with none it always does. Equal formulas are the same pointer.
type Formula struct {
	Factors []*Factor
	// Size counts the atoms in the formula when it is written out.
	Size int
	id   int
}

// Factor is an atom, such as a rule's name, or else a choice of formulas.
type Factor struct {
	Atom   string
	Choice []*Formula
	size   int
	id     int
}

// Formulas builds formulas. Listing the paths through stacked diamonds takes
// exponential space; taking out what the alternatives share keeps it linear.
type Formulas struct {
	factors  map[string]*Factor
	formulas map[string]*Formula
}

// NewFormulas returns an empty builder. It is not safe for concurrent use.
func NewFormulas() *Formulas {
	return &Formulas{factors: map[string]*Factor{}, formulas: map[string]*Formula{}}
}

// Always returns the formula that always passes.
func (b *Formulas) Always() *Formula { return b.formula(nil) }

// And returns the formula that also needs an atom.
func (b *Formulas) And(f *Formula, atom string) *Formula {
	return b.formula(append(slices.Clone(f.Factors), b.factor("a"+atom, Factor{Atom: atom, size: 1})))
}

// Or returns the formula that passes if any of one or more alternatives does.
func (b *Formulas) Or(alternatives []*Formula) *Formula {
	alternatives = weakest(alternatives)
	if len(alternatives) == 1 {
		return alternatives[0]
	}
	shared := slices.Clone(alternatives[0].Factors)
	for _, other := range alternatives[1:] {
		shared = slices.DeleteFunc(shared, func(f *Factor) bool { return !contains(other.Factors, f) })
	}
	var choice Factor
	key := []byte("c")
	for _, alternative := range alternatives {
		rest := b.formula(slices.DeleteFunc(slices.Clone(alternative.Factors), func(f *Factor) bool { return contains(shared, f) }))
		choice.Choice, choice.size = append(choice.Choice, rest), min(choice.size+rest.Size, MaxFormula+1)
		key = appendID(key, rest.id)
	}
	return b.formula(append(shared, b.factor(string(key), choice)))
}

// weakest drops each alternative that needs all that another needs.
func weakest(alternatives []*Formula) []*Formula {
	sorted := slices.Clone(alternatives)
	slices.SortFunc(sorted, func(a, b *Formula) int {
		if len(a.Factors) != len(b.Factors) {
			return len(a.Factors) - len(b.Factors)
		}
		return a.id - b.id
	})
	var kept []*Formula
	for _, candidate := range slices.Compact(sorted) {
		implied := slices.ContainsFunc(kept, func(weaker *Formula) bool {
			return !slices.ContainsFunc(weaker.Factors, func(f *Factor) bool { return !contains(candidate.Factors, f) })
		})
		if !implied {
			kept = append(kept, candidate)
		}
	}
	return kept
}

func (b *Formulas) factor(key string, f Factor) *Factor {
	if b.factors[key] == nil {
		f.id = len(b.factors)
		b.factors[key] = &f
	}
	return b.factors[key]
}

func (b *Formulas) formula(factors []*Factor) *Formula {
	slices.SortFunc(factors, byID)
	f := &Formula{Factors: slices.Compact(factors), id: len(b.formulas)}
	var key []byte
	for _, factor := range f.Factors {
		key, f.Size = appendID(key, factor.id), f.Size+factor.size
	}
	if known := b.formulas[string(key)]; known != nil {
		return known
	}
	b.formulas[string(key)] = f
	return f
}

func byID(a, b *Factor) int { return a.id - b.id }

func contains(sorted []*Factor, f *Factor) bool {
	_, found := slices.BinarySearchFunc(sorted, f, byID)
	return found
}

func appendID(key []byte, id int) []byte { return append(strconv.AppendInt(key, int64(id), 36), ' ') }

// Formula returns the rules, by name, on which holding a reached item depends.
func (c *Closure) Formula(item *Item) (*Formula, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.formulas == nil {
		c.formulas = NewFormulas()
	}
	return c.formulaOf(c.nodes[item.ID])
}

func (c *Closure) formulaOf(n *node) (*Formula, error) {
	switch {
	case n.formula != nil:
		return n.formula, nil
	case n.plain:
		return c.formulas.Always(), nil
	case n.visiting:
		return nil, fault.New(rowperm.ErrCycle, n.item.Name, "the item includes itself")
	}
	n.visiting = true
	defer func() { n.visiting = false }()

	f := c.formulas.Always()
	if !n.assigned {
		paths := make([]*Formula, len(n.parents))
		for i, parent := range n.parents {
			var err error
			if paths[i], err = c.formulaOf(parent); err != nil {
				return nil, err
			}
		}
		f = c.formulas.Or(paths)
	}
	if n.item.Rule != "" {
		f = c.formulas.And(f, n.item.Rule)
	}
	if f.Size > MaxFormula {
		return nil, fault.New(rowperm.ErrLimit, n.item.Name, "the paths to the item come to more than %d rule tests", MaxFormula)
	}
	n.formula = f
	return f, nil
}
