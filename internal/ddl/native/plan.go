package native

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// Step is one change. The steps of a plan must run in order, in one transaction.
type Step struct {
	// Table is empty for a step that serves all tables.
	Table       string
	Description string
	SQL         []string
}

// Plan leads from what the database has to what is wanted.
type Plan struct {
	Steps    []Step
	Warnings []Warning

	site
	has *found
}

// Installed reports whether the database has native policies.
func Installed(ctx context.Context, s store.Store, home string) (bool, error) {
	if !s.Dialect.RowSecurity {
		return false, nil
	}
	return s.One(ctx, []any{new(int64)}, "SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = CAST(? AS text)", siteOf(s.Dialect, home).schema)
}

// Install plans what is missing or out of date. With all, it plans the rest again too.
func Install(ctx context.Context, s store.Store, home string, all bool) (*Plan, error) {
	p, err := newPlan(ctx, s, home)
	if err != nil {
		return nil, err
	}
	wanted, err := compile(ctx, s, p)
	if err != nil {
		return nil, err
	}
	if sum := digest(wanted.shared...); all || sum != p.has.sharedDigest {
		p.add("", "install the functions that set and read the transaction's user",
			append(wanted.shared, "COMMENT ON SCHEMA "+p.Quote(p.schema)+" IS "+p.Literal(sum))...)
	}

	var create, drop []string
	for _, name := range slices.Sorted(maps.Keys(wanted.functions)) {
		if all || !slices.Contains(p.has.functions, name) {
			create = append(create, "CREATE OR REPLACE FUNCTION "+p.object(name)+wanted.functions[name], "GRANT EXECUTE ON FUNCTION "+p.object(name)+" TO PUBLIC")
		}
	}
	p.add("", "install the functions for rules and new rows", create...)
	for _, ref := range p.refs() {
		if r := p.has.relation(ref); r.wanted == nil {
			p.release(ref)
		} else if all || !r.upToDate() {
			p.secure(ref, r.wanted)
		}
	}
	for _, name := range p.has.functions {
		if wanted.functions[name] == "" {
			drop = append(drop, "DROP FUNCTION IF EXISTS "+p.object(name))
		}
	}
	p.add("", "drop the functions that are no longer used", drop...)
	return p, nil
}

// Remove plans to take away all that [Install] makes.
func Remove(ctx context.Context, s store.Store, home string) (*Plan, error) {
	p, err := newPlan(ctx, s, home)
	if err != nil {
		return nil, err
	}
	for _, ref := range p.refs() {
		p.release(ref)
	}
	if p.has.installed {
		p.add("", "drop the functions that set and read the transaction's user",
			"DROP FUNCTION IF EXISTS "+p.Qualify(home, "rowperm_set_user")+", "+p.Qualify(home, "rowperm_set_guest"),
			"DROP SCHEMA "+p.Quote(p.schema)+" CASCADE")
	}
	return p, nil
}

func newPlan(ctx context.Context, s store.Store, home string) (*Plan, error) {
	if !s.Dialect.RowSecurity {
		return nil, fault.New(rowperm.ErrInvalid, string(s.Dialect.Name), "only PostgreSQL has native policies")
	}
	at := siteOf(s.Dialect, home)
	has, err := find(ctx, s, at)
	return &Plan{site: at, has: has}, err
}

func (p *Plan) add(table, description string, statements ...string) {
	if len(statements) > 0 {
		p.Steps = append(p.Steps, Step{table, description, statements})
	}
}

func (p *Plan) refs() []introspect.Ref {
	return slices.SortedFunc(maps.Keys(p.has.relations), func(a, b introspect.Ref) int {
		return cmp.Or(cmp.Compare(a.Schema, b.Schema), cmp.Compare(a.Name, b.Name))
	})
}

func (r *foundRelation) upToDate() bool {
	return r.secured && !r.disabled && len(r.objects) == len(r.wanted) &&
		!slices.ContainsFunc(r.wanted, func(o object) bool { return r.objects[o.name] == "" })
}

func (p *Plan) secure(ref introspect.Ref, objects []object) {
	statements := append(p.drops(ref), "ALTER TABLE "+p.Qualify(ref.Schema, ref.Name)+" ENABLE ROW LEVEL SECURITY")
	for _, o := range objects {
		statements = append(statements, o.create)
	}
	p.add(ref.Display(p.home), "install the policies of "+ref.Display(p.home), statements...)
}

// release leaves row security on if the application has policies of its own there.
func (p *Plan) release(ref introspect.Ref) {
	statements := p.drops(ref)
	if len(statements) > 0 && !p.has.relation(ref).ownPolicies {
		statements = append(statements, "ALTER TABLE "+p.Qualify(ref.Schema, ref.Name)+" DISABLE ROW LEVEL SECURITY")
	}
	p.add(ref.Display(p.home), "remove the policies of "+ref.Display(p.home), statements...)
}

func (p *Plan) drops(ref introspect.Ref) (statements []string) {
	objects := p.has.relation(ref).objects
	for _, name := range slices.Sorted(maps.Keys(objects)) {
		statements = append(statements, "DROP "+objects[name]+" IF EXISTS "+p.Quote(name)+" ON "+p.Qualify(ref.Schema, ref.Name))
	}
	return statements
}
