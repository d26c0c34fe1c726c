package policy

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rulefit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

// checkRules refuses a rule that does not fit a table where it will apply, if the file has the rule or the table.
func (p *plan) checkRules(ctx context.Context) {
	if len(p.rules) == 0 {
		return
	}
	users, _ := p.usersToCheck(ctx)
	checker := rulefit.NewChecker(p.store, p.home, users)
	for _, use := range rulefit.Uses(p.futureHierarchy()) {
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
		if errors.Is(err, rowperm.ErrUnknownTable) {
			continue
		}
		if p.keep(err); p.err != nil {
			return
		}
		// A rule's SQL may read a column that this plan adds to any table. In that case the SQL is tried after the columns are added.
		if slices.ContainsFunc(p.protect, func(t *plannedTable) bool { return t.old.Name == "" || t.Tenant && !t.old.Tenant }) {
			err = checker.CheckColumns(ctx, rule, relation.Ref, table.accessColumns())
			p.then(phaseEdges, func(ctx context.Context, c core.Change) error {
				return at.Locate(rulefit.NewChecker(c.Store.Store, p.home, users).Check(ctx, rule, relation.Ref))
			})
		} else {
			err = checker.Check(ctx, rule, relation.Ref)
		}
		p.keepAt(at, err)
	}
}

// accessColumns names the columns that protecting the table adds if they are missing.
func (t *plannedTable) accessColumns() []string {
	if t == nil {
		return nil
	}
	asked, old, usual := t.Columns, t.old.Columns, usualColumns
	if !t.Tenant {
		usual.Org = ""
	}
	return []string{
		cmp.Or(asked.Owner, old.Owner, usual.Owner), cmp.Or(asked.Group, old.Group, usual.Group), cmp.Or(asked.Mode, old.Mode, usual.Mode),
		cmp.Or(asked.Status, old.Status, usual.Status), cmp.Or(asked.Org, old.Org, usual.Org),
	}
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
	return builtIn.OnTable || name == catalog.ListAll || actionNamed(p.table(table).Actions, name).OnTable
}
