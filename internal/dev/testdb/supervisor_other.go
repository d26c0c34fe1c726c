//go:build !unix

package testdb

import "errors"

func (*sharedServer) borrow() (runningServer, error) { return nil, errors.ErrUnsupported }
