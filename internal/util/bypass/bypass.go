// Package bypass tells a guarded connector which statements come from rowperm
// itself, and so are either its own or guarded already.
package bypass

import "context"

type key struct{}

// marked holds for one text only. Code between the caller and the connector,
// such as an ORM's pool or a tracer, cannot run anything else with it.
type marked struct {
	context.Context //nolint:containedctx // It is a context.
	sql             string
}

func (m *marked) Value(k any) any {
	if k == (key{}) {
		return m
	}
	return m.Context.Value(k)
}

// For returns a context with which a connector runs this one text as it stands.
func For(ctx context.Context, sql string) context.Context { return &marked{ctx, sql} }

// Allows reports whether the context was made for this text.
func Allows(ctx context.Context, sql string) bool {
	m, ok := ctx.Value(key{}).(*marked)
	return ok && m.sql == sql
}
