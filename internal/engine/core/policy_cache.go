package core

import (
	"context"
	"reflect"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// readAttempts covers the worst case: a stale organisation, then a stale shared policy, then a new users table.
const readAttempts = 5

// read returns the facts about some users together with the policy of the same
// moment. That is one round trip, unless the policy has changed since it was cached.
// It fills in the request's IDs from ids.
func (e *Engine) read(ctx context.Context, request snapshot.Request, ids []any) (Policy, []snapshot.Record, error) {
	for range readAttempts {
		known, cached := e.knownPolicy(request.Org)
		request.OrgPolicy = request.OrgPolicy || !cached
		var records []snapshot.Record
		var err error
		if request.IDs, err = canonicalIDs(known.Shared.Users, ids); err == nil {
			records, err = known.Shared.Read(ctx, e.store, request)
		}
		if err != nil {
			if len(ids) > 0 && e.usersTableChanged(ctx, known.Shared) {
				continue
			}
			return Policy{}, nil, err
		}

		policy, err := e.layersAt(ctx, known, &request, records)
		if err != nil {
			return Policy{}, nil, err
		}
		if policy.Shared != nil && policy.Org != nil && (len(ids) == 0 || sameUsers(policy.Shared, known.Shared)) {
			return policy, records, nil
		}
	}
	return Policy{}, nil, fault.New(rowperm.ErrConflict, "", "the users table kept changing while a user was loaded")
}

// knownPolicy returns the policy that the engine last saw. It reports false if it has none for the organisation.
func (e *Engine) knownPolicy(org string) (policy Policy, found bool) {
	policy = Policy{engine: e.shared, Shared: e.shared.policy.Load(), Org: e.shared.noOrg}
	if org != "" {
		policy.Org, found = e.shared.orgs.Get(org)
	}
	return policy, found || org == ""
}

// usersTableChanged reports whether another users table has been registered since. A read of the old one may have failed for that reason.
func (e *Engine) usersTableChanged(ctx context.Context, known *snapshot.Layer) bool {
	current, _, err := e.read(ctx, snapshot.Request{}, nil)
	return err == nil && !sameUsers(current.Shared, known)
}

func sameUsers(a, b *snapshot.Layer) bool { return a == b || reflect.DeepEqual(a.Users, b.Users) }

// layersAt returns the layers at the records' revisions. One that is neither known
// nor among the records is nil, and is added to the request.
func (e *Engine) layersAt(ctx context.Context, known Policy, request *snapshot.Request, records []snapshot.Record) (Policy, error) {
	policy := known
	revision, found := revisionOf("", records)
	if !found {
		return policy, fault.New(rowperm.ErrNotMigrated, "", "the shared row is missing from rowperm_revisions")
	}
	var err error
	valid := known.Shared.Tables != nil && known.Shared.StoredRevision() == revision
	if valid {
		if valid, err = e.stillValid(ctx, known.Shared, records); err != nil {
			return policy, err
		}
	}
	if !valid {
		if policy.Shared = nil; request.Shared {
			if policy.Shared, err = e.buildShared(ctx, records); err != nil {
				return policy, err
			}
		}
		request.Shared = true
	}
	if request.Org == "" {
		return policy, nil
	}

	if revision, found = revisionOf(request.Org, records); !found {
		return policy, fault.New(rowperm.ErrUnknownOrg, request.Org, "no such organisation")
	}
	if known.Org == nil || known.Org.Revision != revision {
		if policy.Org = nil; request.OrgPolicy {
			if policy.Org, err = snapshot.Build(e.store.Dialect, e.shared.home, request.Org, records); err != nil {
				return policy, err
			}
			e.shared.orgs.Put(request.Org, policy.Org, policy.Org.Size+entryOverhead)
		}
		request.OrgPolicy = true
	}
	return policy, nil
}

func (e *Engine) buildShared(ctx context.Context, records []snapshot.Record) (*snapshot.Layer, error) {
	layer, err := snapshot.Build(e.store.Dialect, e.shared.home, "", records)
	if err != nil {
		return nil, err
	}
	if layer.Users == nil {
		users, err := introspect.DefaultUsers(ctx, e.store, e.shared.home)
		if err != nil {
			return nil, err
		}
		layer.SetUsers(e.store.Dialect, e.shared.home, users)
	}
	if err := e.applySurvey(ctx, layer, records); err != nil {
		return nil, err
	}
	e.shared.policy.Store(layer)
	return layer, nil
}

func revisionOf(org string, records []snapshot.Record) (int64, bool) {
	for _, r := range records {
		if r.Section == snapshot.Revision && r.Org == org {
			return r.Number, true
		}
	}
	return 0, false
}

func canonicalIDs(users *catalog.Users, ids []any) ([]string, error) {
	canonical := make([]string, len(ids))
	for i, id := range ids {
		var err error
		if canonical[i], err = users.CanonicalID(id); err != nil {
			return nil, err
		}
	}
	return canonical, nil
}
