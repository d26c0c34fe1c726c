package policy

import (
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

// wantedEdge is what the file says of an edge, and where.
type wantedEdge struct {
	until time.Time
	at    textfile.Position
}

func (p *plan) planEdges(ctx context.Context) {
	for _, parent := range p.file.items {
		for _, name := range parent.includes {
			if child := p.referToItem(name); child != nil {
				p.keepAt(name.at, catalog.Include{Parent: p.items[parent.Name], Child: child}.Check())
			}
			p.want(edge{verb: edgeIncludes, holder: catalog.RolePrefix + parent.Name, what: name.text}, time.Time{}, name.at)
		}
	}
	for _, group := range p.file.groups {
		holder := catalog.GroupSubject(p.resolveGroup(group.name))
		for _, role := range group.roles {
			p.referToItem(role.name)
			p.want(edge{verb: edgeHolds, holder: holder, what: role.name.text}, role.until, role.name.at)
		}
	}
	p.wantGrants(ctx)
	wanted := sortedEdges(p.wanted)
	p.refuseCycles(wanted)

	var replaced, changed []edge
	for _, e := range wanted {
		old, exists := p.edges[e]
		if exists && old.Equal(p.wanted[e].until) {
			continue
		}
		p.record(phaseEdges, e.table, p.describeEdge(addOrChange(exists), e))
		if changed = append(changed, e); exists {
			replaced = append(replaced, e)
		}
	}
	p.then(phaseEdges, p.writeEdges(OpRemove, replaced))
	p.then(phaseEdges, p.writeEdges(OpAdd, changed))
}

func (p *plan) want(e edge, until time.Time, at textfile.Position) {
	if other, twice := p.wanted[e]; twice && !other.until.Equal(until) {
		p.refuse(at, rowperm.ErrInvalid, "line %d gives the same with another expiry", other.at.Line)
	}
	p.wanted[e] = wantedEdge{until, at}
}

func (p *plan) wantGrants(ctx context.Context) {
	users, usersTable := p.usersToCheck(ctx)
	holders := map[string]string{}
	for _, name := range sortedKeys(p.planned) {
		for _, grant := range p.planned[name].entry.grants {
			action, subject := p.referToAction(p.planned[name], grant.action), grant.subject
			p.keepAt(subject.at, catalog.Grant{Subject: subject.text, OnTable: action.OnTable}.Check(name == usersTable))
			if p.err != nil {
				return
			}
			if holders[subject.text] == "" {
				holders[subject.text] = p.resolveSubject(ctx, users, subject)
			}
			p.want(edge{string(grant.effect), holders[subject.text], name, grant.action.text}, grant.until, subject.at)
		}
	}
}

// usersToCheck returns the users table and its name. While it is yet to be registered, only the name is known.
func (p *plan) usersToCheck(ctx context.Context) (*catalog.Users, string) {
	if p.newUsers != nil {
		return nil, p.newUsers.Table
	}
	users, err := introspect.UsersInEffect(ctx, p.store, p.home)
	if p.keep(err); users == nil {
		return nil, ""
	}
	return users, introspect.RefOf(p.home, users.Schema, users.Relation).Display(p.home)
}

// resolveSubject returns a subject as an edge's holder.
func (p *plan) resolveSubject(ctx context.Context, users *catalog.Users, subject word) string {
	kind, text, _ := strings.Cut(subject.text, ":")
	switch name := (word{text, subject.at}); kind + ":" {
	case catalog.RolePrefix:
		p.referToItem(name)
	case catalog.GroupPrefix:
		return catalog.GroupSubject(p.resolveGroup(name))
	case catalog.UserPrefix:
		return catalog.UserSubject(p.resolveUser(ctx, users, name))
	}
	return subject.text
}

// refuseCycles looks at the links as they will be: those of the file, and those that stay although it lacks them.
func (p *plan) refuseCycles(wanted []edge) {
	var graph digraph.Graph[string]
	for _, e := range slices.Concat(wanted, sortedEdges(p.edges)) {
		if _, inFile := p.wanted[e]; e.verb == edgeIncludes && (inFile || !p.prune || p.touchesDeleted(e)) {
			graph.Add(strings.TrimPrefix(e.holder, catalog.RolePrefix), e.what)
		}
	}
	cycle := graph.Cycle()
	at, hint := textfile.Position{File: p.file.name}, ""
	for i := 1; i < len(cycle); i++ {
		link, inFile := p.wanted[edge{verb: edgeIncludes, holder: catalog.RolePrefix + cycle[i-1], what: cycle[i]}]
		if at.Line = max(at.Line, link.at.Line); !inFile {
			hint = "; some of these links are only in the database"
		}
	}
	if cycle != nil {
		p.refuse(at, rowperm.ErrCycle, "%.1000s%s", strings.Join(cycle, " includes "), hint)
	}
}

func (p *plan) describeEdge(op Op, e edge) Change {
	change := Change{Op: op, Fields: differences([]setting{{"until", timeValue(p.edges[e])}}, []setting{{"until", timeValue(p.wanted[e].until)}})}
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

// writeEdges returns the step that adds or removes edges. It makes their records only when it runs, since new items have no ID before.
func (p *plan) writeEdges(op Op, edges []edge) step {
	return func(ctx context.Context, c core.Change) error {
		var includes []catalog.Include
		var assignments []catalog.Assignment
		var grants []catalog.Grant
		for _, e := range edges {
			name, ofItem := strings.CutPrefix(e.holder, catalog.RolePrefix)
			switch subject, until := e.holder, p.wanted[e].until; e.verb {
			case edgeIncludes:
				includes = append(includes, catalog.Include{Parent: p.items[name], Child: p.items[e.what]})
			case edgeHolds:
				assignments = append(assignments, catalog.Assignment{Subject: subject, ItemID: p.items[e.what].ID, Until: until})
			default:
				if ofItem {
					subject = catalog.RoleSubject(p.items[name].ID)
				}
				grants = append(grants, catalog.Grant{Table: e.table, Action: e.what, Subject: subject, Effect: catalog.Effect(e.verb), Until: until})
			}
		}
		writeIncludes, writeAssignments, writeGrants := store.Includes.Add, store.Assignments.Add, store.TableGrants.Add
		if op == OpRemove {
			writeIncludes, writeAssignments, writeGrants = store.Includes.Remove, store.Assignments.Remove, store.TableGrants.Remove
		}
		if err := writeIncludes(ctx, c.Store, includes...); err != nil {
			return err
		}
		if err := writeAssignments(ctx, c.Store, assignments...); err != nil {
			return err
		}
		return writeGrants(ctx, c.Store, grants...)
	}
}
