package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/schema"
)

// plannedTable is a protected table of the file, with the actions that it will have, pruning aside.
type plannedTable struct {
	schema.Table
	at    textfile.Position
	entry tableEntry
	// old is the table as it is registered, or a zero value.
	old     schema.Table
	actions map[string]schema.Action
}

// dryRun asks package schema what a change would do.
type dryRun func() (schema.Report, error)

// findTable returns nil for a table that is missing. The dry run then gives the better error, since it notices a renamed table.
func (p *plan) findTable(ctx context.Context, name word, explain dryRun) *introspect.Relation {
	relation, err := introspect.Find(ctx, p.store, name.text)
	if errors.Is(err, rowperm.ErrUnknownTable) {
		p.try(name.at, explain)
	}
	p.keepAt(name.at, err)
	return relation
}

// try reports whether a dry run would change anything. It passes on the warnings, and describes the changes of structure.
func (p *plan) try(at textfile.Position, run dryRun) (notes []string, changes bool) {
	if p.err != nil {
		return nil, false
	}
	report, err := run()
	if p.keepAt(at, err); err != nil || len(report.Changes) == 0 {
		return nil, false
	}
	for _, warning := range report.Warnings {
		p.warn("%s", warning)
	}
	counts := map[schema.ChangeKind]int{}
	for _, change := range report.Changes {
		if counts[change.Kind]++; change.Kind == schema.ChangeColumn {
			notes = append(notes, change.Description)
		}
	}
	for _, kind := range []schema.ChangeKind{schema.ChangeTrigger, schema.ChangeIndex, schema.ChangeStatistics} {
		if counts[kind] > 0 {
			notes = append(notes, fmt.Sprintf("%s changes: %d", kind, counts[kind]))
		}
	}
	return notes, true
}

func (p *plan) planTables(ctx context.Context) {
	ctx = introspect.RememberTriggers(ctx)
	public := map[word]introspect.Ref{}
	for _, entry := range p.file.tables {
		relation := p.findTable(ctx, entry.name, func() (schema.Report, error) {
			return schema.Protect(ctx, p.store.DB, schema.Table{Name: entry.name.text}, schema.DryRun())
		})
		if p.err != nil {
			return
		}
		name := relation.Display(p.home)
		switch {
		case p.defines("table", name):
			p.refuse(entry.name.at, rowperm.ErrInvalid, "%q is the table %q, which is in the file already", entry.name.text, name)
		case entry.public:
			public[entry.name] = relation.Ref
			p.planPublic(ctx, name, entry.name.at)
		default:
			p.planProtected(ctx, name, relation, entry)
		}
		p.define("table", name)
	}
	if len(public) > 0 {
		p.checkPublic(ctx, public)
	}
}

// checkPublic refuses a public table that shares its rows with one that the same file protects. Package schema sees only one at a time.
func (p *plan) checkPublic(ctx context.Context, public map[word]introspect.Ref) {
	inheritance, err := introspect.ReadInheritance(ctx, p.store)
	p.keep(err)
	for _, entry := range p.file.tables {
		if !entry.public || p.err != nil {
			continue
		}
		for _, ref := range inheritance.Relatives(public[entry.name]) {
			if name := ref.Display(p.home); p.planned[name] != nil {
				p.refuse(entry.name.at, rowperm.ErrConflict, "%q shares its rows with the protected table %s, so it cannot be public", entry.name.text, name)
			}
		}
	}
}

func (p *plan) planPublic(ctx context.Context, name string, at textfile.Position) {
	if notes, changes := p.try(at, func() (schema.Report, error) { return schema.DeclarePublic(ctx, p.store.DB, name, schema.DryRun()) }); changes {
		p.show(Change{Op: OpAdd, Kind: "table", Name: name, Fields: []Field{{Key: "public", After: "true"}}, Notes: notes})
		p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error {
			_, err := schema.DeclarePublic(ctx, c.Store.DB, name)
			return at.Locate(err)
		})
	}
}

func (p *plan) planProtected(ctx context.Context, name string, relation *introspect.Relation, entry tableEntry) {
	t := &plannedTable{at: entry.name.at, entry: entry, old: p.table(name), actions: map[string]schema.Action{}, Table: entry.settings}
	t.Name, t.Tenant, t.Overwrite = name, entry.tenant != nil && *entry.tenant, true
	if entry.tenant != nil && !t.Tenant && (t.old.Tenant || t.Columns.Org != "") {
		p.refuse(t.at, rowperm.ErrConflict, "%q has an organisation column, so it cannot have \"tenant: false\"", name)
	}
	p.planned[name] = t
	t.Defaults.Group, t.Defaults.Status = p.resolveDefaultGroup(entry.group, t.old.Defaults.Group), p.resolveStatus(entry.status)
	p.resolveActions(t)
	p.resolveFields(t, relation)
	if notes, changes := p.try(t.at, func() (schema.Report, error) { return schema.Protect(ctx, p.store.DB, t.Table, schema.DryRun()) }); changes {
		p.describeTable(t, notes)
		p.protect = append(p.protect, t)
		p.then(phaseDefinitions, t.run)
	}
}

func (t *plannedTable) run(ctx context.Context, c core.Change) error {
	_, err := schema.Protect(ctx, c.Store.DB, t.Table)
	if t.old.Name == "" && len(t.Actions) == 0 {
		// Protect gives a new table without actions the usual ones, which the file has said it does not want.
		for _, action := range schema.DefaultActions() {
			if err == nil {
				_, err = schema.RemoveAction(ctx, c.Store.DB, t.Name, action.Name)
			}
		}
	}
	return t.at.Locate(err)
}

func (p *plan) resolveActions(t *plannedTable) {
	for i, entry := range slices.Concat(t.entry.rowActions, t.entry.tableActions) {
		t.declare(schema.Action{
			Name: entry.name.text, OnTable: i >= len(t.entry.rowActions), BanSensitive: entry.banSensitive,
			Statuses: *cmp.Or(p.resolveStatus(entry.statuses), new(rowperm.Status)), To: p.resolveStatus(entry.to),
		})
	}
	for _, action := range schema.DefaultActions() {
		if _, declared := t.actions[action.Name]; t.old.Name == "" && !declared && !t.lists(action) {
			t.declare(action)
		}
	}
	for _, action := range t.old.Actions {
		if _, declared := t.actions[action.Name]; !declared {
			t.actions[action.Name] = action
		}
	}
	for _, grant := range t.entry.grants {
		builtIn, isBuiltIn := catalog.BuiltinAction(grant.action.text)
		if _, declared := t.actions[builtIn.Name]; isBuiltIn && !declared {
			t.declare(schema.Action{Name: builtIn.Name, OnTable: builtIn.OnTable})
		}
	}
}

// referToAction returns an action that a grant or a field names.
func (p *plan) referToAction(t *plannedTable, name word) schema.Action {
	action, known := t.actions[name.text]
	switch builtIn, isBuiltIn := catalog.BuiltinAction(name.text); {
	case !known && isBuiltIn:
		return schema.Action{Name: builtIn.Name, OnTable: builtIn.OnTable}
	case !known:
		p.refuse(name.at, rowperm.ErrUnknownAction, "%s has no action %q%s", t.Name, name.text, suggestion(name.text, sortedKeys(t.actions)))
	case p.prune && t.isExtra(action):
		p.refuse(name.at, rowperm.ErrConflict, "%q is used here, and pruning would remove it: list it among the table's actions", name.text)
	}
	return action
}

func (t *plannedTable) declare(action schema.Action) {
	t.Actions, t.actions[action.Name] = append(t.Actions, action), action
}

// lists reports whether the file lists the table's actions of this one's kind.
func (t *plannedTable) lists(action schema.Action) bool {
	if action.OnTable {
		return t.entry.tableActions != nil
	}
	return t.entry.rowActions != nil
}

// isExtra reports whether pruning removes an action. Built-in ones stay, since sharing a row can declare them.
func (t *plannedTable) isExtra(action schema.Action) bool {
	_, builtIn := catalog.BuiltinAction(action.Name)
	return t.lists(action) && !builtIn && actionNamed(t.Actions, action.Name).Name == ""
}

func (p *plan) describeTable(t *plannedTable, notes []string) {
	exists := t.old.Name != ""
	table := Change{Op: addOrChange(exists), Kind: "table", Name: t.Name, Notes: notes}
	p.altersTables = p.altersTables || table.Notes != nil
	flags := func(tenant, guests, public bool) []setting {
		return []setting{{"tenant", flagValue(tenant)}, {"guests", flagValue(guests)}, {"public", flagValue(public)}}
	}
	table.Fields = differences(flags(t.old.Tenant, t.old.Guests, slices.Contains(p.Public, t.Name)), flags(t.Tenant || t.old.Tenant, t.Guests, false))
	addFields := func(prefix string, before, after []setting) {
		for _, field := range differences(before, after) {
			if field.Key = prefix + field.Key; field.After != "" {
				table.Fields = append(table.Fields, field)
			}
		}
	}
	addFields("columns.", columnSettings(t.old.Columns), columnSettings(t.Columns))
	addFields("defaults.", p.defaultSettings(t.old.Defaults), p.defaultSettings(t.Defaults))

	var parts []Change
	for _, action := range t.Actions {
		old := actionNamed(t.old.Actions, action.Name)
		if fields := differences(p.actionSettings(old), p.actionSettings(action)); fields != nil || old.Name == "" {
			parts = append(parts, Change{Op: addOrChange(old.Name != ""), Kind: "action", Name: action.Name + " on " + t.Name, Fields: fields})
		}
	}
	parts = append(parts, describeFields(t)...)
	plain := exists && table.Fields == nil && table.Notes == nil
	if plain && parts == nil {
		table.Notes = []string{"register the columns that it has now"}
	}
	if !plain || parts == nil {
		p.show(table)
	}
	p.show(parts...)
}

// resolveFields settles a table's fields. One that the file does not list stays unless it is pruned, since removing it widens access.
func (p *plan) resolveFields(t *plannedTable, relation *introspect.Relation) {
	if t.entry.fields != nil {
		t.Fields = map[string]schema.Field{}
	}
	for _, field := range t.entry.fields {
		column, found := relation.Column(field.column.text)
		if !found {
			p.refuse(field.column.at, rowperm.ErrInvalid, "%s has no column %q%s", t.Name, field.column.text, suggestion(field.column.text, relation.ColumnNames()))
		} else if _, twice := t.Fields[column.Name]; twice {
			p.refuse(field.column.at, rowperm.ErrInvalid, "%q is the column %q, which is among the fields already", field.column.text, column.Name)
		}
		action := p.referToAction(t, field.write)
		if action.OnTable {
			p.refuse(field.write.at, rowperm.ErrInvalid, "%q is a table action, and a field needs an action on the row", action.Name)
		}
		t.Fields[column.Name] = schema.Field{Write: action.Name}
	}
	for _, column := range sortedKeys(t.old.Fields) {
		old, change := t.old.Fields[column], Change{Op: OpRemove, Kind: "field", Name: column + " on " + t.Name}
		_, listed := t.Fields[column]
		_, exists := relation.Column(column)
		switch action, declared := t.actions[old.Write]; {
		case listed, p.prune && t.Fields != nil:
		case !exists:
			p.refuse(t.at, rowperm.ErrConflict, "the field %q is no longer a column of %s: list the table's fields as they are now, and prune", column, t.Name)
		case p.prune && declared && t.isExtra(action):
			p.refuse(t.at, rowperm.ErrConflict, "the field %q needs %q, and pruning would remove it: list it among the table's actions", column, old.Write)
		case t.Fields != nil:
			t.Fields[column], p.diff.Left = old, append(p.diff.Left, change)
		}
	}
}

// describeFields lists how a table's fields change.
func describeFields(t *plannedTable) (changes []Change) {
	if t.Fields == nil {
		return nil
	}
	all := maps.Clone(t.Fields)
	maps.Copy(all, t.old.Fields)
	for _, column := range sortedKeys(all) {
		before, after := t.old.Fields[column], t.Fields[column]
		change := Change{Op: addOrChange(before.Write != ""), Kind: "field", Name: column + " on " + t.Name, Fields: differences(fieldSettings(before), fieldSettings(after))}
		if after.Write == "" {
			change.Op, change.Notes = OpRemove, []string{"changing the column will no longer need " + before.Write}
		}
		if before != after {
			changes = append(changes, change)
		}
	}
	return changes
}
