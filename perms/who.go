package perms

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/store"
)

// whoBatch is how many users Who loads in one round trip.
const whoBatch = 500

// Audience is one page of the users who may do an action. Its Items are their IDs.
type Audience struct {
	Paged[string]
	// Undecided lists the users on this page for whom the answer depends on a rule that cannot be evaluated.
	Undecided []string
	// Guests is set if a guest may.
	Guests bool
	// Strangers is set if there is no users table, and an ID that nothing mentions may.
	// Only the IDs that something mentions can be listed.
	Strangers bool
}

// Who lists everyone who may do an action to a [Row] or a [Table], when loaded for
// its organisation. It is for the same users as [ACL]. In an organisation, only root
// is told about users who neither belong to it, own the row, nor have a grant on it.
//
// It goes through the users in order, so a page can take as long as loading them all.
func Who(ctx context.Context, user *User, action string, on Target, page Page) (Audience, error) {
	v, err := viewOf(ctx, user, on)
	if err != nil {
		return Audience{}, err
	}
	limit, err := core.PageLimit(page.Limit)
	if err != nil {
		return Audience{}, err
	}
	if _, err := v.decide(v.Access, action, on); err != nil && !errors.Is(err, rowperm.ErrRule) {
		return Audience{}, err
	}
	c := audienceSearch{view: v, action: action, on: on, request: core.Request{Org: v.org()}}
	if err := c.prepare(ctx); err != nil {
		return Audience{}, err
	}
	return c.page(ctx, page.After, limit)
}

func (v view) decide(s core.Access, action string, on Target) (*cond.Decision, error) {
	table, err := s.User.Policy().Table(v.table.Name)
	switch {
	case err != nil:
		return nil, err
	case on.Scope == ScopeObject:
		return s.Decide(table, action)
	}
	return s.DecideTable(table, action)
}

// audienceSearch asks each user's own decision, so that it cannot disagree with Can.
type audienceSearch struct {
	view
	action  string
	on      Target
	request core.Request
	// granted holds the subjects of the row's object grants.
	granted []string
}

func (c *audienceSearch) prepare(ctx context.Context) error {
	_, err := c.User.Engine().Policy(ctx, c.request.Org)
	if errors.Is(err, rowperm.ErrUnknownOrg) {
		// Nobody can be loaded for the row's organisation, which leaves root.
		c.request.Org, err = "", nil
	}
	if err != nil || c.row == nil {
		return err
	}
	grants, err := c.User.Store().Grants(ctx, store.VisibleIn(c.org()), c.table.Name, rowKey(c.row))
	for _, grant := range grants {
		if grant.Row != nil {
			c.granted = append(c.granted, grant.Subject)
		}
	}
	slices.Sort(c.granted)
	return err
}

func (c *audienceSearch) page(ctx context.Context, after string, limit int) (Audience, error) {
	var audience Audience
	var ids []string
	for more := true; more && len(ids) <= limit; {
		candidates, err := c.candidates(ctx, after)
		if err != nil {
			return Audience{}, err
		}
		if more = len(candidates) == whoBatch; more {
			after = candidates[whoBatch-1]
		}
		users, err := core.Load(ctx, c.User.Engine(), candidates, c.request)
		if err != nil {
			return Audience{}, err
		}
		for _, user := range users {
			if len(ids) > limit || !c.mayTell(user) {
				continue
			}
			allowed, err := c.allows(ctx, user)
			switch {
			case errors.Is(err, rowperm.ErrRule):
				audience.Undecided = append(audience.Undecided, user.ID())
			case err != nil:
				return Audience{}, err
			case allowed:
				ids = append(ids, user.ID())
			}
		}
	}
	audience.Paged = core.CutPage(ids, limit, core.ShowID)
	if err := c.addGuestsAndStrangers(ctx, &audience); err != nil {
		return Audience{}, err
	}
	return audience, nil
}

func (c *audienceSearch) addGuestsAndStrangers(ctx context.Context, audience *Audience) error {
	engine := c.User.Engine()
	guest, err := engine.Guest(ctx, c.request)
	if err != nil {
		return err
	}
	if audience.Guests, err = c.allows(ctx, guest); err != nil && !errors.Is(err, rowperm.ErrRule) {
		return err
	}
	if c.User.Policy().Shared.Users != nil || engine.Config().Source != nil {
		return nil
	}
	stranger, err := core.Load(ctx, engine, []string{rand.Text()}, c.request)
	if err != nil {
		return err
	}
	if audience.Strangers, err = c.allows(ctx, stranger[0]); errors.Is(err, rowperm.ErrRule) {
		return nil
	}
	return err
}

// candidates returns the next batch of IDs to test. Without a users table, those are the ones that the policy or the row mentions.
func (c *audienceSearch) candidates(ctx context.Context, after string) ([]string, error) {
	users := c.User.Policy().Shared.Users
	ids, err := c.User.Store().PeopleIDs(ctx, users, store.PeopleFilter{After: after, Limit: whoBatch})
	if users != nil {
		return ids, err
	}
	if c.row != nil {
		ids = append(ids, c.row.Owner)
		for _, subject := range c.granted {
			if to := storedSubject(subject); to.Kind == SubjectUser {
				ids = append(ids, to.Name)
			}
		}
	}
	slices.Sort(ids)
	ids = slices.Compact(slices.DeleteFunc(ids, func(id string) bool { return id <= after }))
	return ids[:min(len(ids), whoBatch)], err
}

// mayTell reports whether the user who asks may learn of this one.
func (c *audienceSearch) mayTell(about *core.User) bool {
	return c.User.IsRoot() || c.request.Org == "" || about.BelongsToOrg() ||
		c.row != nil && (c.row.Owner == about.ID() || c.hasGrant(catalog.UserSubject(about.ID())))
}

func (c *audienceSearch) hasGrant(subject string) bool {
	_, found := slices.BinarySearch(c.granted, subject)
	return found
}

func (c *audienceSearch) allows(ctx context.Context, user *core.User) (bool, error) {
	access, err := user.Access()
	if err != nil {
		return false, err
	}
	decision, err := c.decide(access, c.action, c.on)
	switch {
	case err != nil:
		return false, err
	case c.row == nil:
		return cond.Is(decision.Expr(), cond.True), nil
	case !c.mayPass(user, decision.Allow):
		return false, nil
	}
	return access.Passes(ctx, decision, c.row.Key)
}

// mayPass saves a query for each user who plainly has no access. It returns true if it cannot tell.
func (c *audienceSearch) mayPass(user *core.User, e cond.Expr) bool {
	switch e := e.(type) {
	case cond.Const:
		return bool(e)
	case cond.And:
		return !slices.ContainsFunc(e, func(part cond.Expr) bool { return !c.mayPass(user, part) })
	case cond.Or:
		return slices.ContainsFunc(e, func(part cond.Expr) bool { return c.mayPass(user, part) })
	case cond.HasBits:
		return e.Column != c.table.Mode || int64(c.row.Mode)&e.Bits != 0
	case cond.Equals:
		return e.Column != c.table.Owner.Name || e.Value.Kind != catalog.Int && e.Value.Kind != catalog.Text || c.row.Owner == user.ID()
	case cond.InGroups:
		return slices.ContainsFunc(c.row.Group.Split(), user.InGroup)
	case *cond.Granted:
		return slices.ContainsFunc(e.Subjects.Texts, c.hasGrant)
	}
	return true
}
