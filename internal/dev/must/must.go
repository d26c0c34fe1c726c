// Package must ends a test or an Example at an error that it did not expect.
package must

import "errors"

// T is what [testing.TB] and a property test's T have in common.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// OK fails the test if err is not nil.
func OK(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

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
