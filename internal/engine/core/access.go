package core

import (
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/model/roles"
	"github.com/rowperm/rowperm/internal/store/snapshot"
)

// period holds a user's roles and ban for a span of time in which nothing expires, and the decisions made in it.
type period struct {
	from, until int64
	closure     *roles.Closure
	banned      bool

	mu        sync.Mutex
	decisions []madeDecision
}

type madeDecision struct {
	table    *catalog.Table
	action   string
	onTable  bool
	decision *cond.Decision
}

// Access is what a user may do at one instant.
type Access struct {
	User *User
	// Now is that instant in Unix milliseconds.
	Now int64
	*period
}

// Access returns what the user may do now, by the engine's clock. It refuses a user who is missing or too old.
func (u *User) Access() (Access, error) {
	if err := u.Check(); err != nil {
		return Access{}, err
	}
	f, age := u.facts, u.age()
	if maxAge := u.engine.shared.config.MaxAge; age > maxAge && !f.superuser {
		return Access{}, fault.New(rowperm.ErrStale, f.id, "loaded %s ago, and the limit is %s: load the user again", age.Round(time.Millisecond), maxAge)
	}
	now := f.loadedMS + (age + time.Duration(f.loadedAt.Nanosecond())%time.Millisecond).Milliseconds()
	current := f.current.Load()
	if current == nil || now < current.from || now >= current.until {
		current = f.periodAt(now)
		f.current.Store(current)
	}
	return Access{u, now, current}, nil
}

// periodAt works out the user's roles and ban at an instant, and until when they stay so.
func (f *facts) periodAt(now int64) *period {
	p := &period{from: now, until: catalog.Never, banned: f.bannedUntil > now}
	if p.banned {
		p.until = f.bannedUntil
	}
	items := make([]int64, 0, 8)
	take := func(assigned []snapshot.Assigned) {
		for _, a := range assigned {
			if a.Expiry > now {
				items, p.until = append(items, a.Item), min(p.until, a.Expiry)
			}
		}
	}
	take(f.assigned)
	for _, layer := range f.policy.Layers() {
		items, p.until = append(items, layer.Items.Defaults...), min(p.until, layer.NextExpiry(now))
		if len(layer.GroupItems) > 0 {
			for _, subject := range f.subjects {
				take(layer.GroupItems[subject])
			}
		}
	}
	slices.Sort(items)
	p.closure = f.policy.closure(slices.Compact(items))
	return p
}

// closure returns all that the items include. Users who are assigned the same items under the same policy share the result.
func (p Policy) closure(items []int64) *roles.Closure {
	key := make([]byte, 0, 64)
	key = binary.AppendVarint(binary.AppendVarint(key, p.Shared.Revision), p.Org.Revision)
	key = append(append(key, p.Org.Org...), 0)
	for _, id := range items {
		key = binary.AppendVarint(key, id)
	}
	closure, ok := p.engine.closures.Get(string(key))
	if !ok {
		if p.engine.closureRevisions.ShouldClear(p.Shared.Revision) {
			p.engine.closures.Clear()
		}
		closure = roles.Close(p.Graph(), items)
		p.engine.closures.Put(string(key), closure, closure.Size()+entryOverhead)
	}
	return closure
}

// Banned reports whether a ban is in force.
func (a Access) Banned() bool { return a.banned }

// Closure returns what the user's assignments include, whether or not they are banned.
func (a Access) Closure() *roles.Closure { return a.closure }

// Suspended reports whether a ban takes the item away from the user.
func (a Access) Suspended(item *roles.Item) bool { return a.banned && item.BanSensitive }

// Decide returns the condition for a row action on a protected table.
func (a Access) Decide(table *catalog.Table, action string) (*cond.Decision, error) {
	return a.decide(table, action, false)
}

// DecideEach is Decide for several actions.
func (a Access) DecideEach(table *catalog.Table, actions []string) (decisions []*cond.Decision, err error) {
	decisions = make([]*cond.Decision, len(actions))
	for i, action := range actions {
		if decisions[i], err = a.Decide(table, action); err != nil {
			return nil, err
		}
	}
	return decisions, nil
}

// DecideNamed is Decide for a table's name.
func (a Access) DecideNamed(action, table string) (*cond.Decision, error) {
	t, err := a.User.Policy().Table(table)
	if err != nil {
		return nil, err
	}
	return a.Decide(t, action)
}

// DecideTable returns the decision for a table action. Its condition is a constant.
func (a Access) DecideTable(table *catalog.Table, action string) (*cond.Decision, error) {
	return a.decide(table, action, true)
}

// CanTable answers for a table action.
func (a Access) CanTable(table *catalog.Table, action string) (bool, error) {
	decision, err := a.DecideTable(table, action)
	return err == nil && cond.Is(decision.Expr(), cond.True), err
}

func (a Access) decide(table *catalog.Table, name string, onTable bool) (*cond.Decision, error) {
	if decision := a.remembered(table, name, onTable); decision != nil {
		return decision, nil
	}
	if table.Unsafe != nil {
		return nil, table.Unsafe
	}
	action, implemented, err := a.User.Policy().action(table, name, onTable)
	if err != nil {
		return nil, err
	}
	var decision *cond.Decision
	if implemented {
		decision, err = cond.Decide(a.Viewer(action), table, action)
	} else {
		decision, err = cond.Unimplemented(table, name)
	}
	if err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.decisions = append(a.decisions, madeDecision{table, name, onTable, decision})
	return decision, nil
}

func (p *period) remembered(table *catalog.Table, action string, onTable bool) *cond.Decision {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, made := range p.decisions {
		if made.table == table && made.action == action && made.onTable == onTable {
			return made.decision
		}
	}
	return nil
}

// At returns the user's access at a later instant, once whatever expires by then has lapsed.
func (a Access) At(millis int64) Access {
	if millis < a.until {
		return Access{a.User, millis, a.period}
	}
	return Access{a.User, millis, a.User.facts.periodAt(millis)}
}
