package query

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

type unguardedKey struct{}

// Unguarded returns a context with which a guarded handle runs any statement as
// it stands, for anybody. It is the one way around the guard, and is named to be
// searched for. Pass the result straight to the call that needs it:
//
//	_, err := db.Exec(query.Unguarded(ctx), "SET LOCAL lock_timeout = '2s'")
//
// It has no effect on [Guard], [Raw] or anything else that is given a user.
func Unguarded(ctx context.Context) context.Context {
	return context.WithValue(ctx, unguardedKey{}, true)
}

func isUnguarded(ctx context.Context) bool { return ctx.Value(unguardedKey{}) != nil }

// guardFor guards a handle's statement for the user in the context.
func guardFor(ctx context.Context, sql string, args []any) (string, []any, error) {
	if isUnguarded(ctx) {
		return sql, args, nil
	}
	user := perms.FromContext(ctx)
	if user == nil {
		return "", nil, fault.New(rowperm.ErrNoUser, "", "a guarded handle takes its user from the context; add one with perms.NewContext")
	}
	return Raw(user, sql, args...).ToSql()
}

func errPrepare() error {
	return fault.New(rowperm.ErrRefused, "", "a prepared statement would keep one user's rights for the next; run the SQL itself")
}
