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
	"github.com/rowperm/rowperm/internal/store/bulk"
	"github.com/rowperm/rowperm/internal/util/digraph"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

func (p *plan) planTies(ctx context.Context) error {
	if err := cmp.Or(p.wantLinks(), p.wantGroupRoles()); err != nil {
		return err
	}
	if err := p.wantGrants(ctx); err != nil {
		return err
	}
	if err := p.refuseCycles(); err != nil {
		return err
	}
	var changed []tie
	for _, t := range sortedTies(p.wanted) {
		old, exists := p.ties[t]
		if exists && old.Equal(p.wanted[t]) {
			continue
		}
		p.record(phaseTies, t.table, p.describeTie(addOrChange(exists), t))
		if changed = append(changed, t); exists {
			p.deleteTie(t)
		}
	}
	p.then(phaseTies, func(ctx context.Context, c core.Change) error { return p.insertTies(ctx, c, changed) })
	return nil
}

func (p *plan) want(t tie, until time.Time, at textfile.Position) error {
	if other, twice := p.wanted[t]; twice && !other.Equal(until) {
		return at.Invalid("line %d gives the same with another expiry", p.tiesAt[t].Line)
	}
	p.wanted[t], p.tiesAt[t] = until, at
	return nil
}

func (p *plan) wantLinks() error {
	for _, parent := range p.file.items {
		for _, child := range parent.includes {
			if err := p.referToItem(child); err != nil {
				return err
			}
			if parent.kind == kindPermission && p.items[child.text].kind == kindRole {
				return child.at.Invalid("the permission %q cannot include the role %q", parent.name.text, child.text)
			}
			if err := p.want(tie{verb: tieIncludes, holder: catalog.RolePrefix + parent.name.text, what: child.text}, time.Time{}, child.at); err != nil {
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
			held := tie{verb: tieHolds, holder: catalog.GroupSubject(id), what: role.name.text}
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
			if err := p.want(tie{string(grant.effect), holders[grant.subject.text], name, grant.action.text}, grant.until, grant.subject.at); err != nil {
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
	name, subject := grant.action.text, grant.subject.text
	action, known := table.actions[name]
	switch {
	case !known:
		return grant.action.at.Fail(rowperm.ErrUnknownAction, "%s has no action %q%s", table.Name, name, suggestion(name, sortedKeys(table.actions)))
	case p.prune && table.isExtra(action):
		return grant.action.at.Fail(rowperm.ErrConflict, "%q is granted here, and pruning would remove it: list it among the table's actions", name)
	case action.OnTable && slices.Contains([]string{catalog.SubjectOwner, catalog.SubjectOwnerGroup, catalog.SubjectSelf}, subject):
		return grant.subject.at.Invalid("%s needs a row, and %q is a table action", subject, name)
	case subject == catalog.SubjectSelf && table.Name != usersTable:
		return grant.subject.at.Invalid("self matches only on the users table")
	}
	return nil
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
	for _, t := range slices.Concat(sortedTies(p.wanted), sortedTies(p.ties)) {
		if _, wanted := p.wanted[t]; t.verb == tieIncludes && (wanted || !p.prune || p.outOfSight(t)) {
			graph.Add(strings.TrimPrefix(t.holder, catalog.RolePrefix), t.what)
		}
	}
	cycle := graph.Cycle()
	if cycle == nil {
		return nil
	}
	at, hint := textfile.Position{File: p.file.name}, ""
	for i := 1; i < len(cycle); i++ {
		line, inFile := p.tiesAt[tie{verb: tieIncludes, holder: catalog.RolePrefix + cycle[i-1], what: cycle[i]}]
		if at.Line = max(at.Line, line.Line); !inFile {
			hint = "; some of these links are only in the database"
		}
	}
	return at.Fail(rowperm.ErrCycle, "%.1000s%s", strings.Join(cycle, " includes "), hint)
}

func (p *plan) describeTie(op Op, t tie) Change {
	change := Change{Op: op, Fields: differences([]setting{{"until", timeValue(p.ties[t])}}, []setting{{"until", timeValue(p.wanted[t])}})}
	switch t.verb {
	case tieIncludes:
		change.Kind, change.Name = "link", strings.TrimPrefix(t.holder, catalog.RolePrefix)+" includes "+t.what
	case tieHolds:
		change.Kind, change.Name = "assignment", t.what+" to "+p.subject(t.holder)
	default:
		change.Kind, change.Name = "grant", t.verb+" "+t.what+" on "+t.table+" to "+p.subject(t.holder)
	}
	return change
}

// storedAs says where a tie is kept. The items must exist by now.
func (p *plan) storedAs(t tie) (table, columns string, values []any) {
	name, ofItem := strings.CutPrefix(t.holder, catalog.RolePrefix)
	switch {
	case t.verb == tieIncludes:
		return "rowperm_includes", "parent_id, child_id", []any{p.items[name].id, p.items[t.what].id}
	case t.verb == tieHolds:
		return "rowperm_assignments", "org, subject, item_id", []any{"", t.holder, p.items[t.what].id}
	case ofItem:
		t.holder = catalog.RoleSubject(p.items[name].id)
	}
	return "rowperm_table_grants", "org, table_name, action, subject, effect", []any{"", t.table, t.what, t.holder, t.verb}
}

func (p *plan) deleteTie(t tie) {
	table, columns, values := p.storedAs(t)
	p.exec(phaseTies, "DELETE FROM "+table+" WHERE "+strings.ReplaceAll(columns, ",", " = ? AND")+" = ?", values...)
}

func (p *plan) insertTies(ctx context.Context, c core.Change, ties []tie) error {
	rows := map[string][][]any{}
	for _, t := range ties {
		table, columns, values := p.storedAs(t)
		if t.verb != tieIncludes {
			columns, values = columns+", expires_ms", append(values, store.Millis(p.wanted[t]))
		}
		into := table + " (" + columns + ")"
		rows[into] = append(rows[into], values)
	}
	for _, into := range sortedKeys(rows) {
		if err := bulk.Insert(ctx, c.Store, into, rows[into], nil); err != nil {
			return err
		}
	}
	return nil
}
