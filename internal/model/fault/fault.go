// Package fault builds the errors that every package returns.
package fault

import (
	"errors"
	"fmt"

	"github.com/rowperm/rowperm"
)

// New returns an error of the given kind about the named thing. The name may be empty.
func New(kind error, name, format string, args ...any) error {
	return &rowperm.Error{Kind: kind, Name: name, Detail: fmt.Sprintf(format, args...)}
}

// Invalid returns a [rowperm.ErrInvalid] that names nothing.
func Invalid(format string, args ...any) error {
	return New(rowperm.ErrInvalid, "", format, args...)
}

// Database marks a driver's error as [rowperm.ErrDatabase]. It passes on nil and errors that already have a kind.
func Database(err error) error {
	var known *rowperm.Error
	if err == nil || errors.As(err, &known) {
		return err
	}
	return &rowperm.Error{Kind: rowperm.ErrDatabase, Cause: err}
}
