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
	"github.com/rowperm/rowperm/internal/util/lru"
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
	// Now is that instant in Unix milliseconds, as templates want it.
	Now int64
	*period
}

// Access judges expiries by the clock. It refuses a user who is missing or too old.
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

func (f *facts) periodAt(now int64) *period {
	s := &period{from: now, until: catalog.Never, banned: f.bannedUntil > now}
	if s.banned {
		s.until = f.bannedUntil
	}
	items := make([]int64, 0, 8)
	take := func(assigned []snapshot.Assigned) {
		for _, a := range assigned {
			if a.Expiry > now {
				items, s.until = append(items, a.Item), min(s.until, a.Expiry)
			}
		}
	}
	take(f.assigned)
	for _, layer := range f.policy.Layers() {
		items, s.until = append(items, layer.Items.Defaults...), min(s.until, layer.NextExpiry(now))
		if len(layer.GroupItems) > 0 {
			for _, subject := range f.subjects {
				take(layer.GroupItems[subject])
			}
		}
	}
	slices.Sort(items)
	s.closure = f.policy.closure(slices.Compact(items))
	return s
}

// closure is shared by all users who are assigned the same items under the same policy.
func (p Policy) closure(items []int64) *roles.Closure {
	key := make([]byte, 0, 64)
	key = binary.AppendVarint(binary.AppendVarint(key, p.Shared.Revision), p.Org.Revision)
	key = append(append(key, p.Org.Org...), 0)
	for _, id := range items {
		key = binary.AppendVarint(key, id)
	}
	closure, ok := p.engine.closures.Get(string(key))
	if !ok {
		if Attached(&Engine{shared: p.engine}, func() *lru.Revisions { return &lru.Revisions{} }).ShouldClear(p.Shared.Revision) {
			p.engine.closures.Clear()
		}
		closure = roles.Close(p.Graph(), items)
		p.engine.closures.Put(string(key), closure, closure.Size()+entryOverhead)
	}
	return closure
}

// Banned reports whether a ban is in force.
func (s Access) Banned() bool { return s.banned }

// Closure returns what the user's assignments reach, bans aside.
func (s Access) Closure() *roles.Closure { return s.closure }

// Suspended reports whether a ban takes the item away from the user.
func (s Access) Suspended(item *roles.Item) bool { return s.banned && item.BanSensitive }

// Decide returns the condition for a row action on a protected table.
func (s Access) Decide(table *catalog.Table, action string) (*cond.Decision, error) {
	return s.decide(table, action, false)
}

// DecideNamed is Decide for a table's name.
func (s Access) DecideNamed(action, table string) (*cond.Decision, error) {
	t, err := s.User.Policy().Table(table)
	if err != nil {
		return nil, err
	}
	return s.Decide(t, action)
}

// DecideTable returns the decision for a table action. Its condition is a constant.
func (s Access) DecideTable(table *catalog.Table, action string) (*cond.Decision, error) {
	return s.decide(table, action, true)
}

// CanTable answers for a table action.
func (s Access) CanTable(table *catalog.Table, action string) (bool, error) {
	decision, err := s.DecideTable(table, action)
	return err == nil && cond.Is(decision.Expr(), cond.True), err
}

func (s Access) decide(table *catalog.Table, name string, onTable bool) (*cond.Decision, error) {
	if decision := s.remembered(table, name, onTable); decision != nil {
		return decision, nil
	}
	if table.Unsafe != nil {
		return nil, table.Unsafe
	}
	action, implemented, err := s.User.Policy().action(table, name, onTable)
	if err != nil {
		return nil, err
	}
	var decision *cond.Decision
	if implemented {
		decision, err = cond.Decide(s.Viewer(action), table, action)
	} else {
		decision, err = cond.Unimplemented(table, name)
	}
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.decisions = append(s.decisions, madeDecision{table, name, onTable, decision})
	return decision, nil
}

func (s *period) remembered(table *catalog.Table, action string, onTable bool) *cond.Decision {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, made := range s.decisions {
		if made.table == table && made.action == action && made.onTable == onTable {
			return made.decision
		}
	}
	return nil
}

// At returns the user's access at a later instant, once whatever expires by then has lapsed.
func (s Access) At(millis int64) Access {
	if millis < s.until {
		return Access{s.User, millis, s.period}
	}
	return Access{s.User, millis, s.User.facts.periodAt(millis)}
}
