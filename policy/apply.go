package policy

import (
	"context"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// Option changes what [Plan] and [Apply] do.
type Option func(*options)

type options struct{ prune bool }

// Prune also removes what the shared policy has beyond the file. Members, assignments to
// users and grants on single rows go with what they belong to, and the diff counts them.
// Whatever an organisation's own roles or table-wide grants use is rowperm.ErrConflict.
func Prune() Option { return func(o *options) { o.prune = true } }

// Plan returns what [Apply] would do. It is for root, and only reads.
func Plan(ctx context.Context, user *perms.User, file *File, options ...Option) (Diff, error) {
	s, err := storeOfRoot(user, "plan a change of policy")
	if err != nil {
		return Diff{}, err
	}
	p, err := makePlan(ctx, s, file, options)
	if err != nil {
		return Diff{}, err
	}
	return p.diff, nil
}

// Apply makes the database agree with the file, and audits each change. It is for root.
//
// It is one transaction, which blocks writes to a table while it gets its columns and indexes.
// MySQL cannot undo those, so there they are made first, along with the users table and the
// groups that they depend on; if the rest fails, another call completes it.
func Apply(ctx context.Context, user *perms.User, file *File, options ...Option) (Diff, error) {
	s, err := storeOfRoot(user, "apply a policy")
	if err != nil {
		return Diff{}, err
	}
	a := &application{user: (*core.User)(user), file: file, options: options}
	ctx = store.WithActor(ctx, a.user.Actor())
	// On MySQL, DDL commits a transaction. So it runs before ours, unless we are inside the caller's.
	atOnce := true
	if s.Dialect.DDLCommits {
		if atOnce, err = introspect.InTransaction(ctx, s); err != nil {
			return Diff{}, err
		}
	}
	if !atOnce {
		if err := a.prepareStructure(ctx, s); err != nil {
			return Diff{}, err
		}
	}
	if _, err := a.commit(ctx, phaseRemovals); err != nil {
		return Diff{}, err
	}
	if !atOnce {
		a.tidy(ctx, s)
	}
	return a.first.diff, nil
}

func storeOfRoot(user *perms.User, what string) (store.Store, error) {
	access, err := (*core.User)(user).Access()
	if err != nil {
		return store.Store{}, err
	}
	return access.User.Store(), access.MustBeRoot(what)
}

// application is one call of Apply.
type application struct {
	user    *core.User
	file    *File
	options []Option
	// first is the plan made before anything changed.
	first *plan
}

// plan registers the users table if need be, and then plans again: owner columns and grants to users depend on it.
func (a *application) plan(ctx context.Context, s store.Store) (*plan, error) {
	p, err := makePlan(ctx, s, a.file, a.options)
	if err != nil {
		return nil, err
	}
	if a.first == nil {
		a.first = p
	}
	if p.newUsers == nil {
		return p, nil
	}
	if _, err := schema.RegisterUsers(ctx, s.DB, *p.newUsers); err != nil {
		return nil, a.file.users.at.Locate(err)
	}
	return makePlan(ctx, s, a.file, a.options)
}

// commit plans under the policy lock, and carries out the plan's phases up to the last one given.
func (a *application) commit(ctx context.Context, last phase) (p *plan, err error) {
	err = a.user.AsRoot(ctx, "apply a policy", func(c core.Change) (err error) {
		p, err = a.plan(ctx, c.Store.Store)
		for when := phaseGroups; when <= last && err == nil; when++ {
			err = c.Store.Summarise(ctx, p.audited[when], func(w store.Writer) error {
				return p.run(ctx, core.Change{Access: c.Access, Store: w}, when)
			})
		}
		return err
	})
	return p, err
}

// prepareStructure runs MySQL's DDL. Groups come first, or a column's default could be an ID that goes to another group.
func (a *application) prepareStructure(ctx context.Context, s store.Store) error {
	p, err := a.plan(ctx, s)
	if err != nil {
		return err
	}
	if !p.altersTables {
		if a.first.newUsers == nil {
			// Nothing has changed, so the plan made under the lock is the one to report.
			a.first = nil
		}
		return nil
	}
	if p, err = a.commit(ctx, phaseGroups); err != nil {
		return err
	}
	for _, table := range p.protect {
		if _, err := schema.Protect(ctx, s.DB, table.Table, schema.StructureOnly()); err != nil {
			return table.at.Locate(err)
		}
	}
	return nil
}

// tidy drops the triggers and indexes that MySQL could not drop inside the transaction.
func (a *application) tidy(ctx context.Context, s store.Store) {
	note := func(table string, err error) {
		if err != nil {
			a.first.warn("the policy is applied, but %s may have triggers or indexes that it no longer needs: %v", table, err)
		}
	}
	for _, table := range a.first.protect {
		_, err := schema.Protect(ctx, s.DB, schema.Table{Name: table.Name})
		note(table.Name, err)
	}
	for _, name := range a.first.unprotect {
		if _, err := introspect.Find(ctx, s, name); err == nil {
			_, err = schema.Unprotect(ctx, s.DB, name)
			note(name, err)
		}
	}
}

func (p *plan) run(ctx context.Context, c core.Change, when phase) error {
	for _, step := range p.steps[when] {
		if err := step(ctx, c); err != nil {
			return err
		}
	}
	return nil
}
