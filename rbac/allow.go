package rbac

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

// The everyday actions, in plain words, for [Allow].
const (
	MayAdd    = catalog.Create
	MayEdit   = catalog.Write
	MayView   = catalog.Read
	MayDelete = catalog.Delete
)

// Allow lets the holders of a role or permission do actions in a table: a row action
// to every row for which the item's rules pass, a table action to the table. It is
// short for perms.Grant, which also has denies, expiries and single rows.
func Allow(ctx context.Context, user *perms.User, item, table string, actions ...string) error {
	return changeActions(ctx, user, item, table, actions, perms.Grant)
}

// Disallow undoes [Allow]. It does not deny: holders keep what they may do for other reasons.
func Disallow(ctx context.Context, user *perms.User, item, table string, actions ...string) error {
	return changeActions(ctx, user, item, table, actions, perms.Revoke)
}

func changeActions(ctx context.Context, user *perms.User, item, tableName string, actions []string,
	change func(context.Context, *perms.User, ...perms.Privilege) error,
) error {
	return administer(ctx, user, func(e edit) error {
		privileges := make([]perms.Privilege, len(actions))
		for i, name := range actions {
			table, err := e.Table(ctx, tableName, name)
			if err != nil {
				return err
			}
			action, _ := table.Action(name)
			privileges[i] = perms.Privilege{To: perms.ToRole(item), Action: name, On: target(tableName, action.OnTable)}
		}
		return change(ctx, (*perms.User)(e.User), privileges...)
	})
}

// target returns what a table-wide grant of a table action, or of a row action, covers.
func target(table string, onTable bool) perms.Target {
	if onTable {
		return perms.Table(table)
	}
	return perms.EveryRow(table)
}
