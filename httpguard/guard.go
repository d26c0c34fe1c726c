package httpguard

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// Identity is who sent a request. The zero value is a guest.
type Identity struct {
	// ID is the user's ID, or nil or empty for a guest. One that no user has, such as a deleted user's, is a guest too.
	ID any
	// Org is the organisation to load the user for, if any. If the request chose it, require [Member].
	Org string
	// Outside is what a token's claims add. It is ignored for a guest.
	Outside perms.Outside
}

// Guard tests requests against requirements. It is safe for concurrent use.
type Guard struct {
	engine   *perms.Engine
	identify func(*http.Request) (Identity, error)

	login     *url.URL
	challenge string
	errorPage func(http.ResponseWriter, *http.Request, int)
	logger    *slog.Logger
}

// New returns a guard. Identify reads a request's session or token. For one that is
// missing or not valid it returns a guest; an error means that it could not tell, and is a 500.
func New(engine *perms.Engine, identify func(*http.Request) (Identity, error), options ...Option) (*Guard, error) {
	if err := (*core.Engine)(engine).Check(); err != nil {
		return nil, err
	}
	if identify == nil {
		return nil, fault.Invalid("the function that identifies a request is nil")
	}
	g := &Guard{engine: engine, identify: identify, errorPage: plainErrorPage, logger: slog.Default()}
	for _, option := range options {
		if option.apply == nil {
			return nil, fault.Invalid("an option is a zero value")
		}
		if err := option.apply(g); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// Require returns middleware that lets only requests that meet the requirement through. It
// must run after routing if it reads path values. Several on one route load the user once.
func (g *Guard) Require(requirement Requirement) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler { return &guarded{g, requirement, next} }
}

// guarded is a handler behind a requirement. Its type is how a configured route is recognised.
type guarded struct {
	*Guard
	requirement Requirement
	next        http.Handler
}

func (h *guarded) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if h.requirement.test == nil {
		h.fail(w, r, errUnconfigured)
		return
	}
	r, err := h.withUser(r)
	var refused unknownOrgError
	switch {
	case err == nil:
	case h.requirement.public:
		// The sign-in page must work whatever the session holds. The handler gets a nil user, which every check refuses.
		h.logger.WarnContext(r.Context(), "rowperm: a public route runs without a user", "route", r.Pattern, "error", err)
		h.next.ServeHTTP(w, r.WithContext(perms.NewContext(r.Context(), nil)))
		return
	case errors.As(err, &refused):
		h.refuse(w, r, int(refused))
		return
	default:
		h.fail(w, r, err)
		return
	}

	user := perms.FromContext(r.Context())
	switch status, err := h.requirement.test(r, user); {
	case err != nil:
		h.fail(w, r, err)
	case status == http.StatusOK:
		h.next.ServeHTTP(w, r)
	case user.IsGuest():
		h.refuse(w, r, http.StatusUnauthorized)
	default:
		h.refuse(w, r, status)
	}
}

// loadedKey holds the user that one guard has loaded for the request.
type loadedKey struct{ guard *Guard }

func (g *Guard) withUser(r *http.Request) (*http.Request, error) {
	ctx := r.Context()
	if user, ok := ctx.Value(loadedKey{g}).(*perms.User); ok && user == perms.FromContext(ctx) {
		return r, nil
	}
	identity, err := g.identify(r)
	if err != nil {
		return r, err
	}
	user, err := g.load(ctx, identity)
	if errors.Is(kindOf(err), rowperm.ErrUnknownOrg) {
		return r, g.unknownOrg(ctx, identity)
	}
	if err != nil {
		return r, err
	}
	return r.WithContext(perms.NewContext(context.WithValue(ctx, loadedKey{g}, user), user)), nil
}

// unknownOrgError holds the status that a non-member of a real organisation would get, so that nobody learns which ones exist.
type unknownOrgError int

func (unknownOrgError) Error() string { return "the request's organisation does not exist" }

func (g *Guard) unknownOrg(ctx context.Context, identity Identity) error {
	switch user, err := g.load(ctx, Identity{ID: identity.ID}); {
	case err != nil:
		return err
	case user.IsGuest():
		return unknownOrgError(http.StatusUnauthorized)
	}
	return unknownOrgError(http.StatusForbidden)
}

func (g *Guard) load(ctx context.Context, identity Identity) (*perms.User, error) {
	var options []perms.UserOption
	if identity.Org != "" {
		options = append(options, perms.InOrg(identity.Org))
	}
	if identity.ID != nil {
		user, err := g.engine.User(ctx, identity.ID, append(options, perms.From(identity.Outside))...)
		if !errors.Is(kindOf(err), rowperm.ErrUnknownUser) {
			return user, err
		}
	}
	return g.engine.Guest(ctx, options...)
}
