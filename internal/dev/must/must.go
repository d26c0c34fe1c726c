// Package must checks errors in tests and Examples.
package must

import (
	"errors"
	"strings"
)

// T is what [testing.TB] and a property test's T have in common.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// OK ends the test if any of the errors is not nil.
func OK(t T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatalf("%v", err)
	}
}

// Fail expects an error of a kind, whose message holds each of the texts.
// Otherwise it marks the test as failed, and lets it go on.
// A nil kind expects no error, for tables that mix both outcomes.
func Fail(t T, err, kind error, texts ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("got the error %v, want %v", err, kind)
		return
	}
	for _, text := range texts {
		FailWith(t, err, text)
	}
}

// FailWith is [Fail] for an error that only its message identifies, such as a database's.
func FailWith(t T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one that says %q", err, text)
	}
}

// Err drops a result and keeps its error.
func Err[V any](_ V, err error) error { return err }

// Do panics if any of the errors is not nil. It is for code that has no T.
func Do(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		panic(err)
	}
}

// Value unwraps a result, and panics on an error.
func Value[V any](value V, err error) V {
	Do(err)
	return value
}
