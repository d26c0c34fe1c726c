package world

import (
	"database/sql"
	"flag"
	"hash/fnv"
	"testing"

	"pgregory.net/rapid"
)

// Seed makes a test binary's property tests repeatable and short. Call it from
// TestMain; -rapid.seed and -rapid.checks on the command line still win.
func Seed(checks string) {
	for name, value := range map[string]string{"rapid.seed": "2006", "rapid.checks": checks, "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

// random draws each choice equally often, whereas rapid favours the first few. A
// failure still shrinks towards the first. The salt gives each test its own worlds
// from the one seed, so that more engines mean more worlds.
type random struct {
	t    *rapid.T
	salt uint64
}

func saltOf(t testing.TB) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(t.Name()))
	return hash.Sum64() | 1
}

// draw makes one of rapid's values with any number of throws.
func draw[T any](t *rapid.T, salt uint64, label string, generate func(random) T) T {
	return rapid.Custom(func(t *rapid.T) quiet[T] { return quiet[T]{generate(random{t, salt})} }).Draw(t, label).value
}

// quiet keeps a whole world out of rapid's log; a failure describes what matters.
type quiet[T any] struct{ value T }

func (quiet[T]) GoString() string { return "..." }

func (d random) below(n int) int {
	raw := rapid.Uint64().Draw(d.t, "generate")
	return int(raw * d.salt * 0x9e3779b97f4a7c15 >> 33 % uint64(n))
}

func (d random) oneIn(n int) bool { return d.below(n) == n-1 }

func pick[T any](d random, choices ...T) T { return choices[d.below(len(choices))] }

// several makes about five values a batch. Any of them can be shrunk away.
func several[T any](d random, batches int, generate func(random) T) (values []T) {
	one := rapid.Custom(func(t *rapid.T) T { return generate(random{t, d.salt}) })
	for range batches {
		values = append(values, rapid.SliceOfN(one, 0, 12).Draw(d.t, "batch")...)
	}
	return values
}

func orNull[T any](d random, value T) sql.Null[T] {
	if d.oneIn(10) {
		return sql.Null[T]{}
	}
	return sql.Null[T]{V: value, Valid: true}
}

// distinct keeps the first value of each identity.
func distinct[T any, K comparable](values []T, identity func(T) K) (kept []T) {
	seen := map[K]bool{}
	for _, value := range values {
		if id := identity(value); !seen[id] {
			seen[id] = true
			kept = append(kept, value)
		}
	}
	return kept
}
