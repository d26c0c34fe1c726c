package policy

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/schema"
)

// checkPublic refuses a public table that shares its rows with one that the same file protects. Package schema sees only one at a time.
func (p *plan) checkPublic(ctx context.Context) error {
	inheritance, err := introspect.ReadInheritance(ctx, p.store)
	for _, entry := range p.file.tables {
		if !entry.public || err != nil {
			continue
		}
		relation, err := introspect.Find(ctx, p.store, entry.name.text)
		if err != nil {
			return err
		}
		for _, ref := range inheritance.Relatives(relation.Ref) {
			if name := ref.Display(p.home); p.planned[name] != nil {
				return entry.name.at.Fail(rowperm.ErrConflict, "%q shares its rows with the protected table %s, so it cannot be public", entry.name.text, name)
			}
		}
	}
	return err
}

// checkRules refuses a rule that does not fit a table where it will apply, if the file has the rule or the table.
func (p *plan) checkRules(ctx context.Context) error {
	uses := rulefit.Uses(p.futureHierarchy())
	if len(uses) == 0 {
		return nil
	}
	users, _, err := p.usersToCheck(ctx)
	if err != nil {
		return err
	}
	checker := rulefit.NewChecker(p.store, p.home, users)
	for _, use := range uses {
		rule, table := p.rules[use.Rule], p.planned[use.Table]
		var at textfile.Position
		if i := slices.IndexFunc(p.file.rules, func(entry ruleEntry) bool { return entry.Name == use.Rule }); i >= 0 {
			at = p.file.rules[i].name.at
		} else if table != nil {
			at = table.at
		} else {
			continue
		}
		relation, err := introspect.Find(ctx, p.store, use.Table)
		if relation == nil {
			if ctx.Err() != nil {
				return err
			}
			continue
		}
		// SQL may read a column that is yet to be added, in any table, so it is then tried once that is done.
		if slices.ContainsFunc(p.protect, func(t *plannedTable) bool { return t.old.Name == "" || t.Tenant && !t.old.Tenant }) {
			err = checker.CheckColumns(ctx, rule, relation.Ref, table.accessColumns())
			p.then(phaseEdges, func(ctx context.Context, c core.Change) error {
				return at.Locate(rulefit.NewChecker(c.Store.Store, p.home, users).Check(ctx, rule, relation.Ref))
			})
		} else {
			err = checker.Check(ctx, rule, relation.Ref)
		}
		if err != nil {
			return at.Locate(err)
		}
	}
	return nil
}

// accessColumns names the columns that protecting the table adds if they are missing.
func (t *plannedTable) accessColumns() []string {
	if t == nil {
		return nil
	}
	names := func(c schema.Columns) []string { return []string{c.Owner, c.Group, c.Mode, c.Status, c.Org} }
	columns := []string{"c_owner", "c_group", "c_unixperms", "c_status", ""}
	if t.Tenant {
		columns[4] = "c_org"
	}
	for i := range columns {
		columns[i] = cmp.Or(names(t.Columns)[i], names(t.old.Columns)[i], columns[i])
	}
	return columns
}

// futureHierarchy returns the shared items, their links and their table-wide grants, as they will be.
func (p *plan) futureHierarchy() *store.Hierarchy {
	h := &store.Hierarchy{BySubject: map[string]*catalog.Item{}}
	for name, item := range p.items {
		h.Items, h.BySubject[catalog.RolePrefix+name] = append(h.Items, item), item
	}
	add := func(e edge) {
		holder := h.BySubject[e.holder]
		switch {
		case holder == nil:
		case e.verb == edgeIncludes:
			h.Includes = append(h.Includes, catalog.Include{Parent: holder, Child: p.items[e.what]})
		default:
			h.Grants = append(h.Grants, catalog.Grant{Subject: e.holder, Table: e.table, OnTable: p.isTableAction(e.table, e.what)})
		}
	}
	for e := range p.wanted {
		add(e)
	}
	if !p.prune {
		for e := range p.edges {
			add(e)
		}
	}
	return h
}

func (p *plan) isTableAction(table, name string) bool {
	if planned := p.planned[table]; planned != nil && planned.actions[name].OnTable {
		return true
	}
	builtIn, _ := catalog.BuiltinAction(name)
	return builtIn.OnTable || name == catalog.ListAll || slices.ContainsFunc(p.Tables, func(old schema.Table) bool {
		return old.Name == table && slices.ContainsFunc(old.Actions, func(a schema.Action) bool { return a.Name == name && a.OnTable })
	})
}
