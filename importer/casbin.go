package importer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/digraph"
	"github.com/rowperm/rowperm/sqldb"
)

// maxUnnamed bounds the permissions that are made only so that a check is a denial.
const maxUnnamed = 10_000

// CasbinSource is a Casbin model file, of at most 1 MiB, and a policy in CSV, of at most 64 MiB.
type CasbinSource struct {
	Model, Policy io.Reader
	// ModelName and PolicyName are what messages call the two.
	ModelName, PolicyName string
	// OnlyNamed leaves out the pairs of an object and an action that no line names.
	// A check of such a pair is then rowperm.ErrUnknownItem, and not a denial.
	OnlyNamed bool
}

// Casbin imports a policy for the stock ACL, RBAC or RBAC-with-domains model, in one
// transaction. Any other matcher or effect is refused.
//
// Each pair of an object and an action becomes a shared permission OBJECT:ACTION,
// and each domain an organisation with its own roles. A name that a g line gives to
// somebody is a role. Any name is also a user: the one with that ID or username,
// if there is a users table. Users that the table lacks are skipped, and reported.
func Casbin(ctx context.Context, db sqldb.DB, source CasbinSource, options ...Option) (Summary, error) {
	model, err := readCasbinModel(cmp.Or(source.ModelName, "model"), source.Model)
	if err != nil {
		return Summary{}, err
	}
	c := &casbinImport{
		roleSet: &roleSet{byUsername: true, summary: newSummary("casbin", countRoles, countPermissions, countLinks, countAssignments)},
		pairs:   map[string]casbinLine{}, roles: map[itemKey]bool{},
	}
	if c.lines, err = model.readPolicy(cmp.Or(source.PolicyName, "policy"), source.Policy, c.summary); err != nil {
		return Summary{}, err
	}
	if err := c.findPermissions(); err != nil {
		return Summary{}, err
	}
	if err := c.findRoles(); err != nil {
		return Summary{}, err
	}
	if !source.OnlyNamed {
		c.addUnnamedPairs()
	}
	c.connect()
	return c.mergeInto(ctx, db, options)
}

type casbinImport struct {
	*roleSet
	lines []casbinLine
	// pairs has the first line that names each permission.
	pairs map[string]casbinLine
	roles map[itemKey]bool
}

func permissionName(object, action string) string { return object + ":" + action }

func (c *casbinImport) findPermissions() error {
	for _, line := range c.lines {
		if line.role != "" {
			continue
		}
		name := permissionName(line.object, line.action)
		if first, seen := c.pairs[name]; seen && first.object != line.object {
			return line.at.Fail(rowperm.ErrConflict, "%q on %q would be the permission %q, and so would %q on %q of line %d: rename one",
				line.action, line.object, name, first.action, first.object, first.at.Line)
		} else if seen {
			continue
		}
		if err := c.addItem(catalog.Item{Name: name, Kind: catalog.Permission}); err != nil {
			return line.at.Locate(err)
		}
		c.pairs[name] = line
	}
	return nil
}

func (c *casbinImport) findRoles() error {
	orgs := map[string]bool{"": true}
	for _, line := range c.lines {
		if !orgs[line.domain] {
			orgs[line.domain], c.orgs = true, append(c.orgs, catalog.Org{Name: line.domain})
		}
		key := itemKey{line.domain, line.role}
		if line.role == "" || c.roles[key] {
			continue
		}
		if other, taken := c.pairs[line.role]; taken {
			return line.at.Fail(rowperm.ErrConflict, "the role %q would have the name of the permission of line %d: rename one", line.role, other.at.Line)
		}
		if err := c.addItem(catalog.Item{Org: key.org, Name: key.name, Kind: catalog.Role}); err != nil {
			return line.at.Locate(err)
		}
		c.roles[key] = true
	}
	return nil
}

// addUnnamedPairs makes a permission that nobody holds for every other pair of a
// known object and a known action, since Casbin denies those and an unknown name is an error.
func (c *casbinImport) addUnnamedPairs() {
	objects, actions, taken := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, line := range c.pairs {
		objects[line.object], actions[line.action] = true, true
	}
	if unnamed := len(objects)*len(actions) - len(c.pairs); unnamed > maxUnnamed {
		c.summary.warn("%d pairs of an object and an action are named by no line, which is too many to make permissions for: "+
			"a check of one is an error, where Casbin denies", unnamed)
		return
	}
	for role := range c.roles {
		taken[role.name] = true
	}
	var clashes []string
	sortedActions := slices.Sorted(maps.Keys(actions))
	for _, object := range slices.Sorted(maps.Keys(objects)) {
		for _, action := range sortedActions {
			name := permissionName(object, action)
			switch line, named := c.pairs[name]; {
			case named && line.object == object:
			case named || taken[name]:
				clashes = append(clashes, fmt.Sprintf("%q on %q", action, object))
			case len(name) <= catalog.MaxName:
				taken[name], c.items = true, append(c.items, catalog.Item{Name: name, Kind: catalog.Permission})
			}
		}
	}
	c.summary.warnOf(clashes, "these cannot be checked, since OBJECT:ACTION is the name of something else")
}

const (
	// casbinDepth is the most g lines that Casbin's role manager follows from a subject.
	casbinDepth = 10
	// chainSearchBudget bounds the links followed in the search for longer chains.
	chainSearchBudget = 10_000_000
)

// connect turns each line into a link if its subject is a role, and into an assignment otherwise.
func (c *casbinImport) connect() {
	var graph digraph.Graph[itemKey]
	for _, line := range c.lines {
		if line.role != "" {
			graph.Add(itemKey{line.domain, line.subject}, itemKey{line.domain, line.role})
		}
	}
	components := graph.Components()
	c.warnOfLongChains(&graph, components)
	heads := c.breakCycles(components)
	head := func(role itemKey) itemKey {
		if head, inCycle := heads[role]; inCycle {
			return head
		}
		return role
	}
	for _, line := range c.lines {
		subject, held := itemKey{line.domain, line.subject}, itemKey{line.domain, line.role}
		if line.role == "" {
			held = itemKey{name: permissionName(line.object, line.action)}
		}
		switch {
		case !c.roles[subject]:
			c.assignments = append(c.assignments, assignment{user: line.subject, org: line.domain, item: held})
		case head(subject) != head(held):
			c.links = append(c.links, link{head(subject), held})
		}
	}
	// In Casbin, a user who has the name of a role holds that role.
	for _, role := range c.items {
		if role.Kind == catalog.Role {
			c.assignments = append(c.assignments, assignment{user: role.Name, org: role.Org, item: keyOf(&role), namesake: true})
		}
	}
}

// breakCycles picks one role of each cycle as its head. The others include the head, which gets all their permissions.
func (c *casbinImport) breakCycles(components [][]itemKey) map[itemKey]itemKey {
	heads := map[itemKey]itemKey{}
	var moved []string
	for _, ring := range components {
		for _, role := range ring[1:] {
			heads[role], c.links = ring[0], append(c.links, link{role, ring[0]})
			moved = append(moved, fmt.Sprintf("%s includes %s", role, ring[0]))
		}
	}
	c.summary.warnOf(moved, "roles that include each other in a cycle now include one of their number, which has the permissions of all")
	return heads
}

// warnOfLongChains names the first few subjects that have a role only by a chain too long for Casbin.
func (c *casbinImport) warnOfLongChains(graph *digraph.Graph[itemKey], components [][]itemKey) {
	const examples = 5
	var chains []string
	// longest is an upper bound on the chains from a name, which spares nearly every search.
	longest, budget := map[itemKey]int{}, chainSearchBudget
	for _, ring := range components {
		below := 0
		for _, name := range ring {
			for _, role := range graph.Next(name) {
				if length, outside := longest[role]; outside {
					below = max(below, length+1)
				}
			}
		}
		for _, name := range ring {
			longest[name] = below + len(ring) - 1
			if longest[name] <= casbinDepth || len(chains) == examples || budget <= 0 {
				continue
			}
			if beyond := rolesPastDepth(graph, name, &budget); len(beyond) > 0 {
				chains = append(chains, fmt.Sprintf("from %s to %s", name, beyond[0]))
			}
		}
	}
	if len(chains) == 0 && budget <= 0 {
		c.summary.warn("some chains of roles may be longer than Casbin's depth of %d: it denies what lies beyond, and rowperm allows it", casbinDepth)
	}
	c.summary.warnOf(chains, fmt.Sprintf("Casbin denies what lies past its depth of %d links, and rowperm allows it; such a chain runs", casbinDepth))
}

// rolesPastDepth returns the roles whose shortest chain from a subject is one link too long.
func rolesPastDepth(graph *digraph.Graph[itemKey], subject itemKey, budget *int) []itemKey {
	level, seen := []itemKey{subject}, map[itemKey]bool{subject: true}
	for range casbinDepth + 1 {
		var next []itemKey
		for _, name := range level {
			for _, role := range graph.Next(name) {
				if *budget--; !seen[role] {
					seen[role], next = true, append(next, role)
				}
			}
		}
		level = next
	}
	return level
}
