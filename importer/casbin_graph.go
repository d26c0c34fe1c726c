package importer

import (
	"fmt"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/digraph"
)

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
	// To Casbin every name holds the role of that name.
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
