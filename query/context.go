package query

import (
	"context"

	"github.com/rowperm/rowperm/perms"
)

// unguardedKey holds the user that the context had when it became unguarded, who may be nil.
type unguardedKey struct{}

// Unguarded returns a context with which a connector or a guarded handle runs
// any statement as it stands, for anybody. It is named to be searched for. Pass
// the result straight to the call that needs it:
//
//	_, err := db.Exec(query.Unguarded(ctx), "CREATE INDEX ON notes (title)")
//
// A transaction that is begun with it does not keep it: each statement needs it.
// A context that is derived from it is unguarded too, but a connector guards
// again once a new user is put in it.
// It has no effect on [Guard], [Raw] or anything else that is given a user.
func Unguarded(ctx context.Context) context.Context {
	return context.WithValue(ctx, unguardedKey{}, perms.FromContext(ctx))
}

func isUnguarded(ctx context.Context) bool { return ctx.Value(unguardedKey{}) != nil }

// stillUnguarded is false once a sign-in has put its user in the context with which it found them.
func stillUnguarded(ctx context.Context) bool {
	then, unguarded := ctx.Value(unguardedKey{}).(*perms.User)
	return unguarded && then == perms.FromContext(ctx)
}
