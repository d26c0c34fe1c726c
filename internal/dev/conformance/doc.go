// Package conformance holds the suite that every engine and driver must pass,
// through the public API. Its property tests compare each route to a decision
// with package reference, on the random worlds of package world.
//
// The seed is fixed. To search further:
//
//	go test ./internal/dev/conformance -run RandomWorlds -rapid.seed=0 -rapid.checks=200
package conformance
