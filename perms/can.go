package perms

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Can is [CanContext] under the engine's timeout.
func Can(user *User, action, table string, id any) (bool, error) {
	if err := user.core().Check(); err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), user.core().Engine().Config().Timeout)
	defer cancel()
	return CanContext(ctx, user, action, table, id)
}

// CanContext reports, in one round trip, whether the user may do an action to a row.
//
// A denial is false, nil; so are a missing row, and an action that only other tables
// implement. An unknown table or action, or an ID that cannot be a key, is an error.
func CanContext(ctx context.Context, user *User, action, table string, id any) (bool, error) {
	observation := user.core().Observe()
	access, decision, err := decide(user, action, table)
	allowed := false
	if err == nil {
		allowed, err = access.Passes(ctx, decision, id)
	}
	observation.Report(ctx, core.Event{Action: action, Table: table, Allowed: allowed, Err: err}, id)
	return allowed, err
}

// CanEach checks up to 100,000 rows in one query. The answers are in the order of the IDs.
func CanEach[ID any](ctx context.Context, user *User, action, table string, ids []ID) ([]bool, error) {
	observation := user.core().Observe()
	answers, err := canEach(ctx, user, action, table, ids)
	if err != nil {
		observation.Report(ctx, core.Event{Action: action, Table: table, Err: err}, nil)
	}
	for i, allowed := range answers {
		observation.Report(ctx, core.Event{Action: action, Table: table, Allowed: allowed}, ids[i])
	}
	return answers, err
}

func canEach[ID any](ctx context.Context, user *User, action, table string, ids []ID) ([]bool, error) {
	access, decision, err := decide(user, action, table)
	if err != nil {
		return nil, err
	}
	if len(ids) > core.MaxBatch {
		return nil, fault.New(rowperm.ErrLimit, "", "at most %d rows can be checked at once", core.MaxBatch)
	}
	keys := make([]string, len(ids))
	for i, id := range ids {
		if keys[i], err = decision.Table.Key.Kind.Canonical(id); err != nil {
			return nil, err
		}
	}
	passing, err := access.Passing(ctx, decision, keys)
	if err != nil {
		return nil, err
	}
	answers := make([]bool, len(keys))
	for i, key := range keys {
		answers[i] = passing[key]
	}
	return answers, nil
}

// CanTable reports whether the user may do a table action, such as create. It runs no query.
func CanTable(user *User, action, table string) (bool, error) {
	observation := user.core().Observe()
	access, protected, err := accessTo(user, table)
	allowed := false
	if err == nil {
		allowed, err = access.CanTable(protected, action)
	}
	observation.Report(context.Background(), core.Event{Action: action, Table: table, Allowed: allowed, Err: err}, nil)
	return allowed, err
}

// Actions lists, in order and in one query, the table's row actions that the user
// may do to a row. A missing row has none. The built-in chmod, chgrp, chown and
// share are listed only on a table that declares them.
func Actions(ctx context.Context, user *User, table string, id any) ([]string, error) {
	access, protected, err := accessTo(user, table)
	if err != nil {
		return nil, err
	}
	names := protected.ActionNames(false)
	decisions, err := access.DecideEach(protected, names)
	if err != nil || len(decisions) == 0 {
		return nil, err
	}
	rows, err := access.Inspect(ctx, protected, id, decisions...)
	if err != nil {
		return nil, err
	}
	var allowed []string
	for i, name := range names {
		if slices.ContainsFunc(rows, func(row core.Row) bool { return row.Passed[i] }) {
			allowed = append(allowed, name)
		}
	}
	return allowed, nil
}

// TableActions lists, in order, the table's declared table actions that the user may do. It runs no query.
func TableActions(user *User, table string) ([]string, error) {
	access, protected, err := accessTo(user, table)
	if err != nil {
		return nil, err
	}
	var allowed []string
	for _, name := range protected.ActionNames(true) {
		ok, err := access.CanTable(protected, name)
		if err != nil {
			return nil, err
		}
		if ok {
			allowed = append(allowed, name)
		}
	}
	return allowed, nil
}

func accessTo(user *User, table string) (core.Access, *catalog.Table, error) {
	access, err := user.core().Access()
	if err != nil {
		return access, nil, err
	}
	protected, err := user.core().Policy().Table(table)
	return access, protected, err
}

func decide(user *User, action, table string) (core.Access, *cond.Decision, error) {
	access, protected, err := accessTo(user, table)
	if err != nil {
		return access, nil, err
	}
	decision, err := access.Decide(protected, action)
	return access, decision, err
}
