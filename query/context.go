package query

import "context"

type unguardedKey struct{}

// Unguarded returns a context with which a connector or a guarded handle runs
// any statement as it stands, for anybody. It is named to be searched for. Pass
// the result straight to the call that needs it:
//
//	_, err := db.Exec(query.Unguarded(ctx), "CREATE INDEX ON notes (title)")
//
// A transaction that is begun with it does not keep it: each statement needs it.
// It has no effect on [Guard], [Raw] or anything else that is given a user.
func Unguarded(ctx context.Context) context.Context {
	return context.WithValue(ctx, unguardedKey{}, true)
}

func isUnguarded(ctx context.Context) bool { return ctx.Value(unguardedKey{}) != nil }

// guardedKey holds the text that a handle has guarded, for a connector below it.
type guardedKey struct{}

func isGuarded(ctx context.Context, sql string) bool {
	guarded, ok := ctx.Value(guardedKey{}).(string)
	return ok && guarded == sql
}
