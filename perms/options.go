package perms

import (
	"context"
	"time"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Option configures an [Engine].
type Option struct{ apply func(*core.Config) error }

// WithTimeout bounds [Can], which has no context. The default is five seconds.
func WithTimeout(timeout time.Duration) Option {
	return Option{func(c *core.Config) error {
		c.Timeout = timeout
		return mustBePositive("timeout", timeout)
	}}
}

// WithMaxAge sets how long a loaded user may be used; after that they are refused
// with rowperm.ErrStale. The default is one minute.
func WithMaxAge(age time.Duration) Option {
	return Option{func(c *core.Config) error {
		c.MaxAge = age
		return mustBePositive("maximum age", age)
	}}
}

func mustBePositive(what string, d time.Duration) error {
	if d <= 0 {
		return fault.Invalid("the %s must be positive, not %s", what, d)
	}
	return nil
}

// WithClock replaces the clock that judges expiries and a user's age, for tests.
func WithClock(now func() time.Time) Option {
	return Option{func(c *core.Config) error {
		c.Clock = now
		return nil
	}}
}

// Params are what a named check hands to rules.
type Params = map[string]any

// RuleFunc is the Go form of a rule. Item is the role or permission that carries
// the rule; it is empty for a table action. An error is never an allow.
type RuleFunc func(user *User, item string, params Params) (bool, error)

// WithRule binds the Go form of a named rule. Named checks and table actions use
// it; decisions about rows use the rule's SQL form.
func WithRule(name string, rule RuleFunc) Option {
	return Option{func(c *core.Config) error {
		if rule == nil || c.Rules[name] != nil {
			return fault.Invalid("the rule %q is nil or bound twice", name)
		}
		c.Rules[name] = func(user *core.User, item string, params Params) (bool, error) {
			return rule((*User)(user), item, params)
		}
		return catalog.CheckName("rule", name)
	}}
}

// WithSource asks a directory, whenever a user is loaded, what to add to them.
// Org is empty outside any organisation. If the source fails, so does the load.
func WithSource(source func(ctx context.Context, id, org string) (Outside, error)) Option {
	return Option{func(c *core.Config) error {
		if source == nil || c.Source != nil {
			return fault.Invalid("the outside source is nil or given twice")
		}
		c.Source = func(ctx context.Context, id, org string) (core.Outside, error) {
			outside, err := source(ctx, id, org)
			return core.Outside(outside), err
		}
		return nil
	}}
}

// Event is one decision.
type Event struct {
	// User is empty for a guest or a superuser.
	User, Org string
	// Item is set for a named check; Action and Table for the rest.
	Item, Action, Table string
	// ID is the row's key, if the check was about a row.
	ID       string
	Allowed  bool
	Err      error
	Duration time.Duration
}

// WithObserver reports each answer of [Can], [CanContext], [CanEach], [CanTable] and
// [User.Has], to a log or a tracer. It runs on the caller's goroutine.
func WithObserver(observe func(context.Context, Event)) Option {
	return Option{func(c *core.Config) error {
		if observe == nil || c.Observer != nil {
			return fault.Invalid("the observer is nil or given twice")
		}
		c.Observer = func(ctx context.Context, event core.Event) { observe(ctx, Event(event)) }
		return nil
	}}
}
