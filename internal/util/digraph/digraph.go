// Package digraph finds cycles in a directed graph.
package digraph

import "slices"

// Graph is a directed graph. Its zero value is empty. Results depend only on the order in which edges were added.
type Graph[N comparable] struct {
	sources []N
	next    map[N][]N
}

// Add adds an edge.
func (g *Graph[N]) Add(from, to N) {
	if g.next == nil {
		g.next = map[N][]N{}
	}
	if g.next[from] == nil {
		g.sources = append(g.sources, from)
	}
	g.next[from] = append(g.next[from], to)
}

// Next returns where a node's edges lead.
func (g *Graph[N]) Next(from N) []N { return g.next[from] }

// Components returns the sets of nodes that all lead to each other, by Tarjan's
// algorithm. Each comes after those that it leads to.
func (g *Graph[N]) Components() [][]N {
	var components [][]N
	var stack []N
	const finished = -1
	place := map[N]int{}
	var visit func(node N) int
	visit = func(node N) int {
		at := len(stack)
		place[node], stack = at, append(stack, node)
		lowest := at
		for _, next := range g.next[node] {
			if other, seen := place[next]; !seen {
				lowest = min(lowest, visit(next))
			} else if other != finished {
				lowest = min(lowest, other)
			}
		}
		if lowest == at {
			for _, member := range stack[at:] {
				place[member] = finished
			}
			components, stack = append(components, slices.Clone(stack[at:])), stack[:at]
		}
		return lowest
	}
	for _, node := range g.sources {
		if _, seen := place[node]; !seen {
			visit(node)
		}
	}
	return components
}

// Cycle returns a path that ends where it began, or nil if there is none.
func (g *Graph[N]) Cycle() []N {
	var path []N
	onPath := map[N]bool{}
	var visit func(node N) bool
	visit = func(node N) bool {
		if open, seen := onPath[node]; seen {
			if open {
				path = append(path[slices.Index(path, node):], node)
			}
			return open
		}
		onPath[node], path = true, append(path, node)
		if slices.ContainsFunc(g.next[node], visit) {
			return true
		}
		onPath[node], path = false, path[:len(path)-1]
		return false
	}
	if slices.ContainsFunc(g.sources, visit) {
		return path
	}
	return nil
}
