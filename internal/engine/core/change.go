package core

import (
	"context"
	"slices"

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

// AsRoot is ChangePolicy for root alone. See [Access.MustBeRoot] for the refusal.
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
		var access Access
		// Root's rights cannot change within a batch, and rereading a policy that each step changes would be quadratic.
		if e.store.InBatch() && u.IsRoot() {
			access, err = actor.Access()
		} else {
			access, err = actor.refresh(ctx)
		}
		if err != nil {
			return err
		}
		return work(Change{access, w})
	})
}

// Table returns a protected table. Inside a batch it may have been protected, or have gained
// one of the actions, after the user was loaded. So the user is read again if either is missing.
func (c *Change) Table(ctx context.Context, name string, actions ...string) (*catalog.Table, error) {
	table, err := c.User.Policy().Table(name)
	if err == nil && !slices.ContainsFunc(actions, func(action string) bool {
		_, known := table.Action(action)
		return !known
	}) {
		return table, nil
	}
	if c.Access, err = c.User.refresh(ctx); err != nil {
		return nil, err
	}
	return c.User.Policy().Table(name)
}
