//go:build !unix

package server

import (
	"fmt"
	"syscall"
)

type account struct{}

func serverAccount() (account, error) {
	return account{}, fmt.Errorf("private servers need a UNIX shell, which is %w", ErrNotInstalled)
}

func (account) own(string) error { return nil }

func (account) attributes() *syscall.SysProcAttr { return nil }
