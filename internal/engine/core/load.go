package core

import (
	"context"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/usercache"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// MaxBatch is the most users that one call loads, and the most rows that one call checks.
const MaxBatch = 100_000

// Request is what the options of one load set.
type Request struct {
	Org string
	// Outside is added to what the engine's source gives.
	Outside Outside
}

// With returns a copy that holds both. The attributes of more win.
func (o Outside) With(more Outside) Outside {
	both := Outside{Roles: slices.Concat(o.Roles, more.Roles), Groups: slices.Concat(o.Groups, more.Groups)}
	if len(o.Attributes)+len(more.Attributes) > 0 {
		both.Attributes = map[string]string{}
		maps.Copy(both.Attributes, o.Attributes)
		maps.Copy(both.Attributes, more.Attributes)
	}
	return both
}

// Load loads users in one round trip, in the order of their IDs.
func Load[ID any](ctx context.Context, e *Engine, ids []ID, request Request) ([]*User, error) {
	if err := e.Check(); err != nil {
		return nil, err
	}
	if len(ids) > MaxBatch {
		return nil, fault.New(rowperm.ErrLimit, "", "at most %d users can be loaded at once", MaxBatch)
	}
	loadedAt := e.Now()
	users, boxed := make([]*facts, len(ids)), make([]any, len(ids))
	for i, id := range ids {
		boxed[i], users[i] = id, &facts{request: request, outside: request.Outside, loadedAt: loadedAt}
		if err := e.askSource(ctx, id, users[i]); err != nil {
			return nil, err
		}
	}
	return e.load(ctx, request.Org, boxed, users, true)
}

// Guest returns a user who is not signed in.
func (e *Engine) Guest(ctx context.Context, request Request) (*User, error) {
	return e.loadRowless(ctx, &facts{request: request, guest: true})
}

// Superuser returns root without a row, under a name for the audit log.
func (e *Engine) Superuser(ctx context.Context, name string, request Request) (*User, error) {
	if err := catalog.CheckName("superuser", name); err != nil {
		return nil, err
	}
	return e.loadRowless(ctx, &facts{request: request, superuser: true, username: name, memberships: rowperm.GroupRoot})
}

func (e *Engine) loadRowless(ctx context.Context, f *facts) (*User, error) {
	if err := e.Check(); err != nil {
		return nil, err
	}
	if len(f.request.Outside.Roles)+len(f.request.Outside.Groups) > 0 {
		return nil, fault.Invalid("only a signed-in user can be given roles or groups from outside")
	}
	f.outside, f.loadedAt = f.request.Outside, e.Now()
	return first(e.load(ctx, f.request.Org, nil, []*facts{f}, true))
}

func first(users []*User, err error) (*User, error) {
	if err != nil {
		return nil, err
	}
	return users[0], nil
}

func (e *Engine) askSource(ctx context.Context, id any, f *facts) error {
	source := e.shared.config.Source
	if source == nil {
		return nil
	}
	canonical, err := e.shared.policy.Load().Users.CanonicalID(id)
	if err != nil {
		return err
	}
	more, err := source(ctx, canonical, f.request.Org)
	if err != nil {
		return &rowperm.Error{Kind: rowperm.ErrNoUser, Name: canonical, Detail: "the outside source failed", Cause: err}
	}
	f.outside = more.With(f.outside)
	return nil
}

// load fills in the users from the database. Ids is empty for a guest or a superuser.
func (e *Engine) load(ctx context.Context, org string, ids []any, users []*facts, mayBeCached bool) ([]*User, error) {
	if org != "" && catalog.CheckName("organisation", org) != nil {
		return nil, fault.New(rowperm.ErrUnknownOrg, org, "no such organisation")
	}
	request := snapshot.Request{Org: org}
	for _, f := range users {
		request.Groups = append(request.Groups, f.outside.Groups...)
	}
	var policy Policy
	var records []snapshot.Record
	var cache *usercache.Lookup
	var cached bool
	var err error
	// An engine from In does not use the cache: a transaction's uncommitted changes must stay out of it, and so must a replica's lag.
	if mayBeCached && !e.inTx && len(users) == 1 && !users[0].superuser {
		if cache = e.shared.users.Begin(); cache != nil {
			policy, records, cached = e.findCached(ctx, cache, ids, users[0])
		}
	}
	if !cached {
		if policy, records, err = e.read(ctx, request, ids); err != nil {
			return nil, err
		}
	}
	if err := policy.Shared.Structure.UsersUnsafe; err != nil && len(ids) > 0 {
		return nil, err
	}
	byUser, named := groupByUser(policy.Shared.Users, records)

	loaded := make([]*User, len(users))
	for i, f := range users {
		f.policy = policy
		if len(ids) > 0 {
			if f.id, err = policy.Shared.Users.CanonicalID(ids[i]); err != nil {
				return nil, err
			}
			if err := f.applyRecords(byUser[f.id]); err != nil {
				return nil, err
			}
		}
		if err := f.addOutside(named); err != nil {
			return nil, err
		}
		f.deriveLists()
		loaded[i] = &User{engine: e, facts: f}
	}
	if cache != nil && !cached {
		if key, err := cacheKey(policy, ids, users[0]); err == nil {
			cache.Keep(ctx, key, users[0].loadedAt, records)
		}
	}
	return loaded, nil
}

// Reload loads the user afresh, asking the outside source again.
func (u *User) Reload(ctx context.Context, request Request) (*User, error) {
	if err := u.Check(); err != nil {
		return nil, err
	}
	fresh := &facts{request: request, outside: request.Outside, loadedAt: u.engine.Now()}
	if u.facts.id != "" {
		if err := u.engine.askSource(ctx, u.facts.id, fresh); err != nil {
			return nil, err
		}
	}
	return u.reread(ctx, fresh)
}

// refresh returns the user's access as the database has it now. The time of loading stays, because the outside source is not asked again.
func (u *User) refresh(ctx context.Context) (Access, error) {
	fresh, err := u.reread(ctx, &facts{request: u.facts.request, outside: u.facts.outside, loadedAt: u.facts.loadedAt})
	if err != nil {
		return Access{}, err
	}
	return fresh.Access()
}

// reread fills in new facts about the same user, without the user cache.
func (u *User) reread(ctx context.Context, f *facts) (*User, error) {
	var ids []any
	switch f.guest, f.superuser = u.facts.guest, u.facts.superuser; {
	case f.superuser:
		f.username, f.memberships = u.facts.username, rowperm.GroupRoot
	case !f.guest:
		ids = []any{u.facts.id}
	}
	return first(u.engine.load(ctx, f.request.Org, ids, []*facts{f}, false))
}
