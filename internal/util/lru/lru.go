// Package lru is a bounded cache that is safe for concurrent use.
package lru

import (
	"container/list"
	"sync"
)

// Cache drops the least recently used entries once their costs pass its budget.
type Cache[K comparable, V any] struct {
	mu      sync.Mutex
	budget  int
	spent   int
	entries map[K]*list.Element
	order   list.List
}

type entry[K comparable, V any] struct {
	key   K
	value V
	cost  int
}

// New returns an empty cache. With a cost of 1 for each entry, the budget is a count.
func New[K comparable, V any](budget int) *Cache[K, V] {
	return &Cache[K, V]{budget: budget, entries: map[K]*list.Element{}}
}

// Get returns the value stored under key.
func (c *Cache[K, V]) Get(key K) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, ok := c.entries[key]
	if !ok {
		var none V
		return none, false
	}
	c.order.MoveToFront(element)
	return element.Value.(*entry[K, V]).value, true
}

// Put stores a value. One that costs more than the whole budget is not kept.
func (c *Cache[K, V]) Put(key K, value V, cost int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
	if cost > c.budget {
		return
	}
	c.entries[key] = c.order.PushFront(&entry[K, V]{key, value, cost})
	for c.spent += cost; c.spent > c.budget; {
		c.remove(c.order.Back().Value.(*entry[K, V]).key)
	}
}

// Clear drops every entry.
func (c *Cache[K, V]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.entries)
	c.order.Init()
	c.spent = 0
}

func (c *Cache[K, V]) remove(key K) {
	if element, ok := c.entries[key]; ok {
		c.spent -= element.Value.(*entry[K, V]).cost
		c.order.Remove(element)
		delete(c.entries, key)
	}
}
