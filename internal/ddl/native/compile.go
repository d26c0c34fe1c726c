package native

import (
	"context"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store"
)

// tableFunctionPrefix starts the name of each function that serves one table.
const tableFunctionPrefix = "table_"

// Warning is something that the policies do not cover.
type Warning struct{ Message, Fix string }

// compiler works out every object that the database should have.
type compiler struct {
	plan        *Plan
	store       store.Store
	searchPath  string
	storedRules []storedRule

	shared []string
	// functions maps each name to what follows it in its definition.
	functions map[string]string
}

func (c *compiler) warn(fix, format string, args ...any) {
	c.plan.Warnings = append(c.plan.Warnings, Warning{fmt.Sprintf(format, args...), fix})
}

func compile(ctx context.Context, s store.Store, p *Plan) (*compiler, error) {
	at, c := p.site, &compiler{plan: p, store: s, functions: map[string]string{}}
	// These are read first, so that a change in between makes policies that are out of date, not wrong.
	fingerprints := map[string]string{}
	err := s.Each(ctx, func(scan store.Scan) error {
		var name, fingerprint string
		err := scan(&name, &fingerprint, &c.searchPath)
		fingerprints[name] = fingerprint
		return err
	}, "SELECT t.name, "+at.fingerprint()+", (SELECT string_agg(quote_ident(s), ', ') FROM unnest(current_schemas(false)) s) FROM rowperm_tables t")
	if err != nil {
		return nil, err
	}
	users, err := introspect.UsersInEffect(ctx, s, at.home)
	if err != nil {
		return nil, err
	}
	tables, err := s.Tables(ctx, at.home)
	if err != nil {
		return nil, err
	}
	if c.storedRules, err = readRules(ctx, s); err != nil {
		return nil, err
	}
	c.shared = at.base(users)
	structure, err := lineage.ReadStructure(ctx, s, at.home, tables, users)
	if err != nil {
		return nil, err
	}
	inputs, err := structure.AllInputs(ctx, nil)
	if err != nil {
		return nil, err
	}
	for _, table := range tables {
		if table.Public {
			continue
		}
		table.SetInputs(inputs[table.Name])
		if err := c.addTable(ctx, at, table, fingerprints[table.Name]); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *compiler) addTable(ctx context.Context, at site, table *catalog.Table, fingerprint string) error {
	ref := introspect.RefOf(at.home, table.Schema, table.Relation)
	relation, err := introspect.Describe(ctx, c.store, ref)
	switch {
	case err != nil:
		return err
	case relation == nil:
		// It may have been renamed, and would then lose its policies.
		return fault.New(rowperm.ErrUnknownTable, table.Name, "it is protected but does not exist: unprotect it first")
	case relation.Type != introspect.Table && relation.Type != introspect.Partitioned:
		c.warn("grant it to no role that the policies are meant to bind", "the %s %s cannot have row security", relation.Type, table.Name)
		return nil
	}
	t := &tableCompiler{viewer: viewer{site: at, table: table}, compiler: c, relation: relation}
	if err := t.compile(ctx, fingerprint); err != nil {
		return err
	}
	// Restrictive policies only narrow what a permissive one admits, and the application's own must not be widened.
	if !c.plan.has.relation(ref).ownPermissive {
		t.objects = append(t.objects, at.newPolicy("base", table.SQL, "USING (true)"))
	}
	c.plan.has.relation(ref).wanted = t.objects
	return c.closeChildren(ctx, at, table)
}

// closeChildren shuts partitions to statements that name them, which their parent's policies do not bind.
func (c *compiler) closeChildren(ctx context.Context, at site, table *catalog.Table) error {
	return c.store.Each(ctx, func(scan store.Scan) error {
		var child introspect.Ref
		var foreign bool
		if err := scan(&child.Schema, &child.Name, &foreign); err != nil {
			return err
		}
		if foreign {
			c.warn("grant only "+table.Name+" to the roles that the policies bind",
				"the foreign partition %s cannot have row security of its own", child.Display(at.home))
		} else if r := c.plan.has.relation(child); r.wanted == nil {
			r.wanted = []object{at.newPolicy("closed", at.Qualify(child.Schema, child.Name), "AS RESTRICTIVE USING (false)")}
		}
		return nil
	}, `WITH RECURSIVE children AS (
			SELECT inhrelid FROM pg_catalog.pg_inherits WHERE inhparent = to_regclass(CAST(? AS text))
			UNION SELECT i.inhrelid FROM pg_catalog.pg_inherits i JOIN children ON i.inhparent = children.inhrelid)
		SELECT n.nspname::text, c.relname::text, c.relkind = 'f'
		FROM children JOIN pg_catalog.pg_class c ON c.oid = inhrelid JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		ORDER BY 1, 2`, table.SQL)
}
