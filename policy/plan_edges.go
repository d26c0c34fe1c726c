package policy

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/digraph"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

func (p *plan) planEdges(ctx context.Context) error {
	if err := cmp.Or(p.wantLinks(), p.wantGroupRoles()); err != nil {
		return err
	}
	if err := p.wantGrants(ctx); err != nil {
		return err
	}
	if err := p.refuseCycles(); err != nil {
		return err
	}
	var replaced, changed []edge
	for _, e := range sortedEdges(p.wanted) {
		old, exists := p.edges[e]
		if exists && old.Equal(p.wanted[e]) {
			continue
		}
		p.record(phaseEdges, e.table, p.describeEdge(addOrChange(exists), e))
		if changed = append(changed, e); exists {
			replaced = append(replaced, e)
		}
	}
	p.then(phaseEdges, func(ctx context.Context, c core.Change) error {
		if err := p.recordsOf(replaced).remove(ctx, c.Store); err != nil {
			return err
		}
		return p.recordsOf(changed).add(ctx, c.Store)
	})
	return nil
}

func (p *plan) want(e edge, until time.Time, at textfile.Position) error {
	if other, twice := p.wanted[e]; twice && !other.Equal(until) {
		return at.Invalid("line %d gives the same with another expiry", p.edgesAt[e].Line)
	}
	p.wanted[e], p.edgesAt[e] = until, at
	return nil
}

func (p *plan) wantLinks() error {
	for _, parent := range p.file.items {
		for _, child := range parent.includes {
			if err := p.referToItem(child); err != nil {
				return err
			}
			if err := (catalog.Include{Parent: &parent.Item, Child: p.items[child.text]}).Check(); err != nil {
				return child.at.Locate(err)
			}
			if err := p.want(edge{verb: edgeIncludes, holder: catalog.RolePrefix + parent.name.text, what: child.text}, time.Time{}, child.at); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *plan) wantGroupRoles() error {
	for _, group := range p.file.groups {
		id, err := p.resolveGroup(group.name)
		for _, role := range group.roles {
			held := edge{verb: edgeHolds, holder: catalog.GroupSubject(id), what: role.name.text}
			err = cmp.Or(err, p.referToItem(role.name), p.want(held, role.until, role.name.at))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) wantGrants(ctx context.Context) error {
	users, usersTable, err := p.usersToCheck(ctx)
	if err != nil {
		return err
	}
	holders := map[string]string{}
	for _, name := range sortedKeys(p.planned) {
		for _, grant := range p.planned[name].entry.grants {
			if err := p.checkGrant(p.planned[name], grant, usersTable); err != nil {
				return err
			}
			if holders[grant.subject.text] == "" {
				if holders[grant.subject.text], err = p.resolveSubject(ctx, users, grant.subject); err != nil {
					return err
				}
			}
			if err := p.want(edge{string(grant.effect), holders[grant.subject.text], name, grant.action.text}, grant.until, grant.subject.at); err != nil {
				return err
			}
		}
	}
	return nil
}

// usersToCheck returns the users table and its name. While it is yet to be registered, only the name is known.
func (p *plan) usersToCheck(ctx context.Context) (*catalog.Users, string, error) {
	if p.newUsers != nil {
		return nil, p.newUsers.Table, nil
	}
	users, err := introspect.UsersInEffect(ctx, p.store, p.home)
	if users == nil {
		return nil, "", err
	}
	return users, introspect.RefOf(p.home, users.Schema, users.Relation).Display(p.home), nil
}

func (p *plan) checkGrant(table *plannedTable, grant grantEntry, usersTable string) error {
	action, err := p.referToAction(table, grant.action)
	if err != nil {
		return err
	}
	return grant.subject.at.Locate(catalog.Grant{Subject: grant.subject.text, OnTable: action.OnTable}.Check(table.Name == usersTable))
}

func (p *plan) resolveSubject(ctx context.Context, users *catalog.Users, subject word) (string, error) {
	kind, text, _ := strings.Cut(subject.text, ":")
	switch name := (word{text, subject.at}); kind + ":" {
	case catalog.RolePrefix:
		return subject.text, p.referToItem(name)
	case catalog.GroupPrefix:
		id, err := p.resolveGroup(name)
		return catalog.GroupSubject(id), err
	case catalog.UserPrefix:
		id, err := p.resolveUser(ctx, users, name)
		return catalog.UserSubject(id), err
	}
	return subject.text, nil
}

// refuseCycles looks at the links as they will be, with those that stay though the file lacks them.
func (p *plan) refuseCycles() error {
	var graph digraph.Graph[string]
	for _, e := range slices.Concat(sortedEdges(p.wanted), sortedEdges(p.edges)) {
		if _, wanted := p.wanted[e]; e.verb == edgeIncludes && (wanted || !p.prune || p.touchesDeleted(e)) {
			graph.Add(strings.TrimPrefix(e.holder, catalog.RolePrefix), e.what)
		}
	}
	cycle := graph.Cycle()
	if cycle == nil {
		return nil
	}
	at, hint := textfile.Position{File: p.file.name}, ""
	for i := 1; i < len(cycle); i++ {
		line, inFile := p.edgesAt[edge{verb: edgeIncludes, holder: catalog.RolePrefix + cycle[i-1], what: cycle[i]}]
		if at.Line = max(at.Line, line.Line); !inFile {
			hint = "; some of these links are only in the database"
		}
	}
	return at.Fail(rowperm.ErrCycle, "%.1000s%s", strings.Join(cycle, " includes "), hint)
}

func (p *plan) describeEdge(op Op, e edge) Change {
	change := Change{Op: op, Fields: differences([]setting{{"until", timeValue(p.edges[e])}}, []setting{{"until", timeValue(p.wanted[e])}})}
	switch e.verb {
	case edgeIncludes:
		change.Kind, change.Name = "link", strings.TrimPrefix(e.holder, catalog.RolePrefix)+" includes "+e.what
	case edgeHolds:
		change.Kind, change.Name = "assignment", e.what+" to "+p.subject(e.holder)
	default:
		change.Kind, change.Name = "grant", e.verb+" "+e.what+" on "+e.table+" to "+p.subject(e.holder)
	}
	return change
}

// edgeRecords are edges as they are stored.
type edgeRecords struct {
	includes    []catalog.Include
	assignments []catalog.Assignment
	grants      []catalog.Grant
}

// recordsOf needs the items' IDs, so they must exist by now.
func (p *plan) recordsOf(edges []edge) (r edgeRecords) {
	for _, e := range edges {
		name, ofItem := strings.CutPrefix(e.holder, catalog.RolePrefix)
		switch e.verb {
		case edgeIncludes:
			r.includes = append(r.includes, catalog.Include{Parent: p.items[name], Child: p.items[e.what]})
		case edgeHolds:
			r.assignments = append(r.assignments, catalog.Assignment{Subject: e.holder, ItemID: p.items[e.what].ID, Until: p.wanted[e]})
		default:
			grant := catalog.Grant{Table: e.table, Action: e.what, Subject: e.holder, Effect: catalog.Effect(e.verb), Until: p.wanted[e]}
			if ofItem {
				grant.Subject = catalog.RoleSubject(p.items[name].ID)
			}
			r.grants = append(r.grants, grant)
		}
	}
	return r
}

func (r edgeRecords) add(ctx context.Context, w store.Writer) error {
	if err := store.Includes.Add(ctx, w, r.includes...); err != nil {
		return err
	}
	if err := store.Assignments.Add(ctx, w, r.assignments...); err != nil {
		return err
	}
	return store.TableGrants.Add(ctx, w, r.grants...)
}

func (r edgeRecords) remove(ctx context.Context, w store.Writer) error {
	if err := store.Includes.Remove(ctx, w, r.includes...); err != nil {
		return err
	}
	if err := store.Assignments.Remove(ctx, w, r.assignments...); err != nil {
		return err
	}
	return store.TableGrants.Remove(ctx, w, r.grants...)
}
