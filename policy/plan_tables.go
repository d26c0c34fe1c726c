package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	// old is the registration, or a zero value.
	old     schema.Table
	actions map[string]schema.Action
}

// notesOf passes on a report's warnings, and describes its changes of structure.
func (p *plan) notesOf(report schema.Report) []string {
	for _, warning := range report.Warnings {
		p.warn("%s", warning)
	}
	var notes []string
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
	return notes
}

func (p *plan) planTables(ctx context.Context) error {
	for _, entry := range p.file.tables {
		at := entry.name.at
		relation, err := introspect.Find(ctx, p.store, entry.name.text)
		if errors.Is(err, rowperm.ErrUnknownTable) {
			// Protect knows a registered table under its new name.
			_, explained := schema.Protect(ctx, p.store.DB, schema.Table{Name: entry.name.text}, schema.DryRun())
			err = cmp.Or(explained, err)
		}
		if err != nil {
			return at.Locate(err)
		}
		name := relation.Display(p.home)
		if p.defines("table", name) {
			return at.Invalid("%q is the table %q, which is in the file already", entry.name.text, name)
		}
		p.define("table", name)
		if entry.public {
			err = p.planPublic(ctx, name, at)
		} else {
			err = p.planProtected(ctx, name, relation, entry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) planPublic(ctx context.Context, name string, at textfile.Position) error {
	report, err := schema.DeclarePublic(ctx, p.store.DB, name, schema.DryRun())
	if err != nil || len(report.Changes) == 0 {
		return at.Locate(err)
	}
	p.diff.Changes = append(p.diff.Changes, Change{
		Op: OpAdd, Kind: "table", Name: name, Fields: []Field{{Key: "public", After: "true"}}, Notes: p.notesOf(report),
	})
	p.then(phaseDefinitions, func(ctx context.Context, c core.Change) error {
		_, err := schema.DeclarePublic(ctx, c.Store.DB, name)
		return at.Locate(err)
	})
	return nil
}

func (p *plan) planProtected(ctx context.Context, name string, relation *introspect.Relation, entry tableEntry) error {
	t := &plannedTable{at: entry.name.at, entry: entry, actions: map[string]schema.Action{}, Table: schema.Table{
		Name: name, Columns: entry.columns, Guests: entry.guests, OwnerType: entry.ownerType, OrgType: entry.orgType,
		Tenant: entry.tenant != nil && *entry.tenant, Defaults: schema.Defaults{Mode: entry.mode, NoOwner: entry.noOwner}, Overwrite: true,
	}}
	if at := slices.IndexFunc(p.Tables, func(old schema.Table) bool { return old.Name == name }); at >= 0 {
		t.old = p.Tables[at]
	}
	if entry.tenant != nil && !t.Tenant && (t.old.Tenant || t.Columns.Org != "") {
		return t.at.Fail(rowperm.ErrConflict, "%q has an organisation column, so it cannot have \"tenant: false\"", name)
	}
	p.planned[name] = t
	if err := cmp.Or(p.resolveDefaults(t), p.resolveActions(t), p.resolveFields(t, relation)); err != nil {
		return err
	}
	report, err := schema.Protect(ctx, p.store.DB, t.Table, schema.DryRun())
	if err != nil || len(report.Changes) == 0 {
		return t.at.Locate(err)
	}
	p.describeTable(t, report)
	p.protect = append(p.protect, t)
	p.then(phaseDefinitions, t.run)
	return nil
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

func (p *plan) resolveDefaults(t *plannedTable) error {
	if t.entry.group != nil {
		group, err := p.resolveDefaultGroup(t.entry.group, t.old.Defaults.Group)
		if t.Defaults.Group = &group; err != nil {
			return err
		}
	}
	if t.entry.status != nil {
		status, err := p.resolveStatus(t.entry.status)
		if t.Defaults.Status = &status; err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) resolveActions(t *plannedTable) error {
	for i, entry := range slices.Concat(t.entry.rowActions, t.entry.tableActions) {
		statuses, err := p.resolveStatus(entry.statuses)
		to, toErr := p.resolveStatus(entry.to)
		if err := cmp.Or(err, toErr); err != nil {
			return err
		}
		action := schema.Action{Name: entry.name.text, OnTable: i >= len(t.entry.rowActions), Statuses: statuses, BanSensitive: entry.banSensitive}
		if entry.to != nil {
			action.To = &to
		}
		t.declare(action)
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
	return nil
}

// referToAction returns an action that a grant or a field names.
func (p *plan) referToAction(t *plannedTable, name word) (schema.Action, error) {
	action, known := t.actions[name.text]
	switch builtIn, isBuiltIn := catalog.BuiltinAction(name.text); {
	case !known && isBuiltIn:
		return schema.Action{Name: builtIn.Name, OnTable: builtIn.OnTable}, nil
	case !known:
		return action, name.at.Fail(rowperm.ErrUnknownAction, "%s has no action %q%s", t.Name, name.text, suggestion(name.text, sortedKeys(t.actions)))
	case p.prune && t.isExtra(action):
		return action, name.at.Fail(rowperm.ErrConflict, "%q is used here, and pruning would remove it: list it among the table's actions", name.text)
	}
	return action, nil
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
	return t.lists(action) && !builtIn && !slices.ContainsFunc(t.Actions, func(a schema.Action) bool { return a.Name == action.Name })
}

func (p *plan) describeTable(t *plannedTable, report schema.Report) {
	exists := t.old.Name != ""
	table := Change{Op: addOrChange(exists), Kind: "table", Name: t.Name, Notes: p.notesOf(report)}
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
		var old schema.Action
		if at := slices.IndexFunc(t.old.Actions, func(old schema.Action) bool { return old.Name == action.Name }); at >= 0 {
			old = t.old.Actions[at]
		}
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
		p.diff.Changes = append(p.diff.Changes, table)
	}
	p.diff.Changes = append(p.diff.Changes, parts...)
}
