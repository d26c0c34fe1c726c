package core

import (
	"context"
	"database/sql"
	"sync/atomic"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// batch is the outermost transaction of some nested changes.
type batch struct {
	locked bool
	ended  atomic.Bool
	// touched names whom the user cache must forget at the end.
	touched []string
}

// Change is one change of access in progress: a transaction, and the user who
// makes it, as the database has them now. Resolve names with SQL on Store, since
// the user's policy lacks what earlier changes in the same batch made.
type Change struct {
	Access
	Store store.Store
}

// Change runs work in a transaction, or in a savepoint inside a batch. It checks nothing but that the user is fresh.
func (u *User) Change(ctx context.Context, work func(c Change) error) error {
	return u.change(ctx, false, work)
}

// ChangePolicy is Change under the policy lock. Anything that reads policy tables and then writes them needs it.
func (u *User) ChangePolicy(ctx context.Context, work func(c Change) error) error {
	return u.change(ctx, true, work)
}

// Administer is ChangePolicy for root, or for the administrator of the user's organisation.
func (u *User) Administer(ctx context.Context, work func(c Change) error) error {
	return u.ChangePolicy(ctx, func(c Change) error {
		if err := c.MustAdminister(c.User.Org()); err != nil {
			return err
		}
		return work(c)
	})
}

func (u *User) change(ctx context.Context, lock bool, work func(c Change) error) error {
	if _, err := u.Access(); err != nil {
		return err
	}
	current := u.batch
	if current == nil {
		current = &batch{}
		defer current.ended.Store(true)
		defer func() { u.engine.forget(current.touched...) }()
	} else if current.ended.Load() {
		return &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "the user belongs to a batch that has ended", Cause: sql.ErrTxDone}
	}
	wasLocked := current.locked
	err := u.Store().Tx(ctx, func(tx store.Store) error {
		if lock && !current.locked {
			if err := tx.LockPolicy(ctx); err != nil {
				return err
			}
			current.locked = true
		}
		actor := &User{engine: &Engine{store: tx, shared: u.engine.shared, inTx: true}, facts: u.facts, batch: current}
		// Root's rights cannot change within a batch, and rereading a policy that each step changes would be quadratic.
		if u.batch == nil || !u.IsRoot() {
			var err error
			if actor, err = actor.refresh(ctx); err != nil {
				return err
			}
		}
		access, err := actor.Access()
		if err != nil {
			return err
		}
		return work(Change{access, tx})
	})
	if err != nil {
		// Rolling back to a savepoint gives up the locks taken since.
		current.locked = wasLocked
	}
	return err
}

// Audit logs the change under the user's name.
func (c Change) Audit(ctx context.Context, entry store.Entry) error {
	c.User.touch(entry)
	return c.Store.Audit(ctx, c.User.Actor(), c.User.engine.Now(), entry)
}

// Table returns a protected table. Inside a batch it may have been protected, or have
// gained the action, after the user was loaded; so a miss is looked up again. The action may be empty.
func (c *Change) Table(ctx context.Context, name, action string) (*catalog.Table, error) {
	table, err := c.User.Policy().Table(name)
	if err == nil {
		if _, known := table.Action(action); known || action == "" {
			return table, nil
		}
	}
	fresh, err := c.User.refresh(ctx)
	if err != nil {
		return nil, err
	}
	if c.Access, err = fresh.Access(); err != nil {
		return nil, err
	}
	return fresh.Policy().Table(name)
}
