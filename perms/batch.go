package perms

import (
	"context"

	"github.com/rowperm/rowperm/internal/engine/core"
)

// Batch runs work in one transaction, which commits only if work returns nil.
// Everything that work does through the user it is given joins that transaction.
// That user is for work's own goroutine, and for no longer than the call.
//
// Batches take turns with each other and with every change of policy, so they cannot
// deadlock. For frequent changes to rows alone, use your own transaction and [User.In].
func Batch(ctx context.Context, user *User, work func(user *User) error) error {
	return user.core().ChangePolicy(ctx, func(c core.Change) error { return work((*User)(c.User)) })
}
