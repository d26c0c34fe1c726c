package lru

import "testing"

func TestTheLeastRecentlyUsedGoesFirst(t *testing.T) {
	cache := New[string, int](10)
	cache.Put("a", 1, 4)
	cache.Put("b", 2, 4)
	cache.Get("a")
	cache.Put("c", 3, 4)
	cache.Put("too big", 4, 11)
	for key, want := range map[string]bool{"a": true, "b": false, "c": true, "too big": false} {
		if _, ok := cache.Get(key); ok != want {
			t.Errorf("%s kept: %v", key, ok)
		}
	}
}
