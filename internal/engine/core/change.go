package core

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
)

// Change is one change of access in progress: a transaction, and the user who
// makes it, as the database has them now. Look names up in Store, since
// the user's policy lacks what earlier changes in the same batch made.
type Change struct {
	Access
	Store store.Writer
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

// AsRoot is ChangePolicy for root alone. What says what anybody else has tried.
func (u *User) AsRoot(ctx context.Context, what string, work func(c Change) error) error {
	return u.ChangePolicy(ctx, func(c Change) error {
		if err := c.MustBeRoot(what); err != nil {
			return err
		}
		return work(c)
	})
}

func (u *User) change(ctx context.Context, lock bool, work func(c Change) error) error {
	if _, err := u.Access(); err != nil {
		return err
	}
	e := u.engine
	author := store.Author{Name: u.Actor(), Now: e.Now, Evict: func(stale []string) { e.shared.users.Forget(stale, e.inTx) }}
	return e.store.WriteAs(ctx, author, lock, func(w store.Writer) (err error) {
		actor := &User{engine: &Engine{store: w.Store, shared: e.shared, inTx: true}, facts: u.facts}
		// Root's rights cannot change within a batch, and rereading a policy that each step changes would be quadratic.
		if !e.store.InBatch() || !u.IsRoot() {
			if actor, err = actor.refresh(ctx); err != nil {
				return err
			}
		}
		access, err := actor.Access()
		if err != nil {
			return err
		}
		return work(Change{access, w})
	})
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
