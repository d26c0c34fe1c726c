package perms

import (
	"context"
	"time"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/sqldb"
)

const (
	defaultTimeout = 5 * time.Second
	defaultMaxAge  = time.Minute
)

// Engine loads users from one database, and caches its policy. Make one for the
// whole program. It is as safe for concurrent use as its database handle.
type Engine core.Engine

// Open checks that the database is migrated, and reads its policy. It changes
// nothing and leaves nothing running, so there is nothing to close. Loading a
// user may start a check of the tables' structure, which ends within ten seconds.
func Open(ctx context.Context, db sqldb.DB, options ...Option) (*Engine, error) {
	config := core.Config{Timeout: defaultTimeout, MaxAge: defaultMaxAge, Rules: map[string]core.RuleFunc{}}
	for _, option := range options {
		if option.apply == nil {
			return nil, fault.Invalid("an option is a zero value")
		}
		if err := option.apply(&config); err != nil {
			return nil, err
		}
	}
	engine, err := core.Open(ctx, db, config)
	return (*Engine)(engine), err
}

func (e *Engine) core() *core.Engine { return (*core.Engine)(e) }

// In returns an engine that works in a transaction, or on a replica, and shares this one's caches.
func (e *Engine) In(db sqldb.DB) *Engine { return (*Engine)(e.core().In(db)) }

// User loads a user, once for each request. The ID is an integer, a string or a
// UUID. It takes one round trip, and a second only after the policy has changed.
func (e *Engine) User(ctx context.Context, id any, options ...UserOption) (*User, error) {
	users, err := Users(ctx, e, []any{id}, options...)
	if err != nil {
		return nil, err
	}
	return users[0], nil
}

// Users loads up to 100,000 users in one round trip, in the order given. If any is unknown, it loads none.
func Users[ID any](ctx context.Context, engine *Engine, ids []ID, options ...UserOption) ([]*User, error) {
	request, err := requestOf(core.Request{}, options)
	if err != nil {
		return nil, err
	}
	loaded, err := core.Load(ctx, engine.core(), ids, request)
	if err != nil {
		return nil, err
	}
	users := make([]*User, len(loaded))
	for i, user := range loaded {
		users[i] = (*User)(user)
	}
	return users, nil
}

// Guest loads somebody who is not signed in. They hold the default roles, and
// count as "other" only on tables that say so.
func (e *Engine) Guest(ctx context.Context, options ...UserOption) (*User, error) {
	request, err := requestOf(core.Request{}, options)
	if err != nil {
		return nil, err
	}
	user, err := e.core().Guest(ctx, request)
	return (*User)(user), err
}

// Superuser returns root for trusted code, such as a set-up script or a
// background job. It has no row and no ID, and never goes stale. The audit log
// records its changes under the name given.
func (e *Engine) Superuser(ctx context.Context, name string, options ...UserOption) (*User, error) {
	request, err := requestOf(core.Request{}, options)
	if err != nil {
		return nil, err
	}
	user, err := e.core().Superuser(ctx, name, request)
	return (*User)(user), err
}

// FindUser returns the ID of the user whom a person means by an ID or a username.
// It is an error if that could be two users. An exact spelling wins; otherwise usernames
// compare as their column does, which may ignore case.
func (e *Engine) FindUser(ctx context.Context, idOrUsername string) (string, error) {
	return e.core().FindUser(ctx, idOrUsername)
}
