// Package core is the engine and the loaded user behind package perms. It is a
// package of its own so that query, rbac and the rest can reach what applications should not.
//
// An [Engine] caches the [Policy] and loads a [User]. The user's [Access] decides and runs checks
// at one instant, through a [Viewer] for package cond. A [Change] is an Access inside a transaction.
//
// Engine and User export no fields, because perms.Engine and perms.User are defined as these types.
package core

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowperm/rowperm/internal/engine/usercache"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/lru"
	"github.com/rowperm/rowperm/sqldb"
)

// The budgets of an engine's caches.
const (
	orgRecordBudget   = 1_000_000
	closureItemBudget = 1_000_000
	templateBudget    = 8 << 20 // bytes of SQL
	// entryOverhead is added to each entry's cost, so that many tiny ones are bounded too.
	entryOverhead = 16
)

// RuleFunc is the Go form of a rule.
type RuleFunc func(user *User, item string, params map[string]any) (bool, error)

// Outside is what a directory or a token adds to a user.
type Outside struct {
	Roles, Groups []string
	Attributes    map[string]string
}

// Event is one decision, for an observer.
type Event struct {
	User, Org string
	// Item is set for a named check; Action and Table for the rest.
	Item, Action, Table string
	// ID is the row's key, if the check was about one row.
	ID       string
	Allowed  bool
	Err      error
	Duration time.Duration
}

// Config is what the options of perms.Open set.
type Config struct {
	Timeout time.Duration
	MaxAge  time.Duration
	// Clock is nil for the system's.
	Clock    func() time.Time
	Rules    map[string]RuleFunc
	Source   func(ctx context.Context, id, org string) (Outside, error)
	Observer func(context.Context, Event)
	Cache    usercache.Config
}

// Engine is a database and the caches that go with it.
type Engine struct {
	store  store.Store
	shared *shared
	// inTx is set if the engine's handle may hold uncommitted changes.
	inTx bool
	// err is set if In was given something unusable, and comes back from every use.
	err error
}

// shared is common to an engine and its copies in transactions. Entries are keyed
// by revision, so an entry made from uncommitted changes is never used outside its transaction.
type shared struct {
	config     Config
	opened     sqldb.DB
	home       string
	searchPath []string

	policy           atomic.Pointer[snapshot.Layer]
	noOrg            *snapshot.Layer
	orgs             *lru.Cache[string, *snapshot.Layer]
	closures         *lru.Cache[string, *roles.Closure]
	closureRevisions lru.Revisions
	templates        *lru.Cache[templateKey, *render.Template]
	surveys          surveys
	attached         sync.Map
	// users is nil unless the application asked for the user cache.
	users *usercache.Cache
}

// Open checks the database's format and reads the shared policy.
func Open(ctx context.Context, db sqldb.DB, config Config) (*Engine, error) {
	s, err := store.On(db)
	if err != nil {
		return nil, err
	}
	e := &Engine{store: s, shared: &shared{
		config:    config,
		opened:    db,
		noOrg:     snapshot.Empty(),
		orgs:      lru.New[string, *snapshot.Layer](orgRecordBudget),
		closures:  lru.New[string, *roles.Closure](closureItemBudget),
		templates: lru.New[templateKey, *render.Template](templateBudget),
		surveys:   surveys{turn: make(chan struct{}, 1)},
	}}
	if e.shared.home, err = s.Home(ctx); err != nil {
		return nil, err
	}
	e.store = s.At(e.shared.home)
	if e.shared.searchPath, err = store.Column[string](ctx, s, s.Dialect.SearchPath); err != nil {
		return nil, err
	}
	e.shared.policy.Store(snapshot.Empty())
	if _, _, err := e.read(ctx, snapshot.Request{Shared: true}, nil); err != nil {
		return nil, err
	}
	if e.shared.users, err = usercache.Open(ctx, s, config.Cache, config.MaxAge, e.Now); err != nil {
		return nil, err
	}
	return e, nil
}

// In returns the engine working on another handle to the same database, usually a transaction.
func (e *Engine) In(db sqldb.DB) *Engine {
	if err := e.Check(); err != nil {
		return &Engine{err: err}
	}
	s, err := store.On(db)
	if err == nil && s.Dialect != e.store.Dialect {
		err = fault.Invalid("the engine is on %s, and cannot work in %s", e.store.Dialect.Name, s.Dialect.Name)
	}
	s = e.store
	s.DB = db
	return &Engine{store: s, shared: e.shared, inTx: true, err: err}
}

// Check refuses an engine that Open did not make.
func (e *Engine) Check() error {
	switch {
	case e != nil && e.err != nil:
		return e.err
	case e == nil || e.shared == nil:
		return fault.Invalid("the engine is nil or a zero value: get one from perms.Open")
	}
	return nil
}

// Store returns the engine's database.
func (e *Engine) Store() store.Store { return e.store }

// Opened returns the database that [Open] was given, whichever the engine works on now.
func (e *Engine) Opened() store.Store {
	s := e.store
	s.DB = e.shared.opened
	return s
}

// Config returns the engine's settings.
func (e *Engine) Config() *Config { return &e.shared.config }

// Now reads the engine's clock.
func (e *Engine) Now() time.Time {
	if clock := e.shared.config.Clock; clock != nil {
		return clock()
	}
	return time.Now()
}

type attachmentKey[T any] struct{}

// Attached returns the engine's one value of type T, such as another package's cache, creating it on first use.
func Attached[T any](e *Engine, create func() *T) *T {
	value, ok := e.shared.attached.Load(attachmentKey[T]{})
	if !ok {
		value, _ = e.shared.attached.LoadOrStore(attachmentKey[T]{}, create())
	}
	typed, _ := value.(*T)
	return typed
}
