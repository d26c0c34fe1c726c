package rewrite

import (
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/util/lru"
)

// The budgets are in bytes of SQL. A plan takes several times its text in memory.
const (
	planBudget     = 2 << 20
	templateBudget = 16 << 20
	// entryOverhead is added to each entry's cost, so that many short ones are bounded too.
	entryOverhead = 256
)

// cache belongs to one engine. Entries for an old policy are never asked for
// again, and fall out as new ones come.
type cache struct {
	plans     *lru.Cache[planKey, *plan]
	templates *lru.Cache[templateKey, *render.Template]
	// seen keeps out texts that come only once, as those with values written in do.
	seen      *lru.Seen
	lastPlan  atomic.Int64
	revisions lru.Revisions
}

type planKey struct {
	text, actions string
	args          int
	built         bool
	options       Options
	revision      int64
}

type templateKey struct {
	// plan is a number, so that a template does not keep its plan in memory.
	plan int64
	// shapes spells out everything about a user that the SQL depends on. The
	// first few are kept apart, so that most keys need no allocation.
	shapes [4]string
	more   string
}

func newCache() *cache {
	return &cache{
		plans:     lru.New[planKey, *plan](planBudget),
		templates: lru.New[templateKey, *render.Template](templateBudget),
		seen:      lru.NewSeen(),
	}
}

func (c *cache) plan(user *core.User, request Request) (*plan, error) {
	policy := user.Policy().Shared
	key := planKey{text: request.Text, args: len(request.Args), built: request.Built, options: request.Options, revision: policy.Revision}
	for _, action := range request.Actions {
		key.actions += strconv.Quote(action)
	}
	for _, f := range request.Flags {
		key.actions += strconv.Itoa(f.Arg) + strconv.Quote(f.Action)
	}
	if p, ok := c.plans.Get(key); ok {
		return p, nil
	}
	p, err := analyse(user, request)
	if err != nil {
		return nil, err
	}
	if !c.seen.Before(key.text) {
		return p, nil
	}
	if c.revisions.ShouldClear(policy.Revision) {
		c.plans.Clear()
		c.templates.Clear()
	}
	p.number = c.lastPlan.Add(1)
	c.plans.Put(key, p, len(key.text)+entryOverhead)
	return p, nil
}

func (c *cache) template(p *plan, r run) (*render.Template, error) {
	key := newTemplateKey(p, r)
	if template, ok := c.templates.Get(key); ok {
		return template, nil
	}
	template, err := p.template(p.newWriter(), r)
	if err != nil {
		return nil, err
	}
	// A plan that was not kept has no number.
	if p.number != 0 {
		c.templates.Put(key, template, len(template.SQL)+entryOverhead)
	}
	return template, nil
}

func newTemplateKey(p *plan, r run) templateKey {
	key := templateKey{plan: p.number}
	var more []string
	for i, decision := range r.decisions {
		if i < len(key.shapes) {
			key.shapes[i] = decision.Shape
		} else {
			more = append(more, decision.Shape)
		}
	}
	key.more = strings.Join(more, "\x00") + r.shape
	return key
}
