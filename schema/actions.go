package schema

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// RemoveAction takes an action from a table, with every grant of it.
func RemoveAction(ctx context.Context, db sqldb.DB, table, action string, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		old, err := p.findRegistered(ctx, table)
		if err != nil {
			return err
		}
		if old == nil {
			return fault.New(rowperm.ErrUnknownTable, table, "it is not protected")
		}
		removed, found := old.Actions[action]
		if !found {
			return fault.New(rowperm.ErrUnknownAction, action, "%s does not declare it", p.table)
		}
		for _, column := range slices.Sorted(maps.Keys(old.Fields)) {
			if old.Fields[column].Write == action {
				return fault.New(rowperm.ErrConflict, action, "the field %s of %s needs it: remove or change that field first", column, p.table)
			}
		}
		p.register(fmt.Sprintf("remove the action %s from %s", action, p.table),
			func(ctx context.Context, w store.Writer) error { return w.DeleteAction(ctx, p.table, removed) })
		return nil
	})
}

// settleActions adds the given actions to the registered ones, and returns those that are new or changed.
func (pr *protection) settleActions() (changed []catalog.Action, err error) {
	actions := pr.asked.Actions
	if pr.first && len(actions) == 0 {
		actions = DefaultActions()
	}
	pr.new.Actions = map[string]catalog.Action{}
	maps.Copy(pr.new.Actions, pr.kept.Actions)
	seen := map[string]catalog.Action{}
	for _, asked := range actions {
		action, err := asked.stored()
		if err != nil {
			return nil, err
		}
		if earlier, twice := seen[action.Name]; twice && earlier != action {
			return nil, fault.New(rowperm.ErrInvalid, action.Name, "the action is given twice, in different ways")
		}
		seen[action.Name] = action
		old, found := pr.new.Actions[action.Name]
		if found && !pr.asked.Overwrite {
			action = mergeAction(old, action)
		}
		if found && (action.OnTable != old.OnTable || action.OnTable && (action.Statuses != 0 || action.Transition)) {
			return nil, fault.New(rowperm.ErrConflict, action.Name, "on %s it is a %s action: remove it first", pr.table, old.Kind())
		}
		if action != old {
			pr.new.Actions[action.Name], changed = action, append(changed, action)
		}
	}
	if _, readable := seen[catalog.Read]; pr.first && !readable {
		pr.warn("add the action read", "%s does not implement read, so nobody can select its rows", pr.table)
	}
	return changed, nil
}

func (p *plan) saveAction(old, action catalog.Action) {
	description := fmt.Sprintf("add the action %s to %s", action.Name, p.table)
	if old.Name != "" {
		description = fmt.Sprintf("change the action %s of %s", action.Name, p.table)
	}
	p.register(description, func(ctx context.Context, w store.Writer) error { return w.SaveAction(ctx, p.table, old, action) })
}

// mergeAction keeps whatever the new description leaves out.
func mergeAction(old, action catalog.Action) catalog.Action {
	action.OnTable = action.OnTable || old.OnTable
	action.Statuses = cmp.Or(action.Statuses, old.Statuses)
	action.BanSensitive = action.BanSensitive || old.BanSensitive
	if !action.Transition {
		action.Transition, action.To = old.Transition, old.To
	}
	return action
}

func (a Action) stored() (catalog.Action, error) {
	action := catalog.Action{
		Name: a.Name, OnTable: a.OnTable || a.Name == catalog.Create || a.Name == catalog.ListAll,
		Statuses: a.Statuses, Transition: a.To != nil, BanSensitive: a.BanSensitive,
	}
	if a.To != nil {
		action.To = *a.To
	}
	onRows := []string{catalog.Read, catalog.Write, catalog.Delete, catalog.Chmod, catalog.Chgrp, catalog.Chown, catalog.Share}
	switch {
	case action.OnTable && slices.Contains(onRows, a.Name):
		return action, fault.New(rowperm.ErrInvalid, a.Name, "it is an action on rows")
	case action.OnTable && (action.Statuses != 0 || action.Transition):
		return action, fault.New(rowperm.ErrInvalid, a.Name, "a table action has no statuses")
	case action.Statuses < 0 || action.To < 0:
		return action, fault.New(rowperm.ErrInvalid, a.Name, "a status cannot be negative")
	}
	return action, catalog.CheckName("action", a.Name)
}
