package schema

import (
	"context"
	"fmt"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// DefineStatus names one status bit. A name or a bit that is already taken by
// another status is [rowperm.ErrConflict].
func DefineStatus(ctx context.Context, db sqldb.DB, name string, status rowperm.Status, options ...Option) (Report, error) {
	if err := catalog.CheckStatus(name, status); err != nil {
		return Report{}, err
	}
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		statuses, err := p.Statuses(ctx)
		if err != nil || statuses[name] == status {
			return err
		}
		for other, bit := range statuses {
			if other == name || bit == status {
				return fault.New(rowperm.ErrConflict, name, "the status %s is %d already", other, bit)
			}
		}
		p.register(fmt.Sprintf("define the status %s as %d", name, status),
			func(ctx context.Context, w store.Writer) error { return w.DefineStatus(ctx, name, status) })
		return nil
	})
}

// RemoveStatus forgets the name of a status; rows keep the bit. A status that an
// action or a table's default uses is [rowperm.ErrConflict].
func RemoveStatus(ctx context.Context, db sqldb.DB, name string, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		statuses, err := p.Statuses(ctx)
		if err != nil {
			return err
		}
		status, found := statuses[name]
		if !found {
			return fault.New(rowperm.ErrUnknownStatus, name, "it is not defined")
		}
		for _, table := range p.tables {
			if table.Defaults.Status&status != 0 {
				return fault.New(rowperm.ErrConflict, name, "it is the default status of %s", table.Name)
			}
			for _, action := range table.ActionNames(false) {
				if used := table.Actions[action]; (used.Statuses|used.To)&status != 0 {
					return fault.New(rowperm.ErrConflict, name, "the action %s of %s uses it", action, table.Name)
				}
			}
		}
		p.register("remove the status "+name, func(ctx context.Context, w store.Writer) error { return w.RemoveStatus(ctx, name, status) })
		return nil
	})
}
