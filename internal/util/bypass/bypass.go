// Package bypass tells a guarded connector which statements come from rowperm
// itself, and so are either its own or guarded already.
package bypass

import "context"

// Pass holds for one text only. Code between its maker and the connector, such as
// an ORM's pool or a tracer, cannot run anything else with it.
type Pass struct {
	SQL string
	// Dialect is the one that a bare adapter was given. It is empty if a handle guarded the text.
	Dialect string
	// Strict says that the handle was strict.
	Strict bool
}

type key struct{}

// With returns a context with which a connector runs the pass's text as it stands.
func With(ctx context.Context, pass Pass) context.Context { return context.WithValue(ctx, key{}, pass) }

// For returns the context's pass, if it was made for this text.
func For(ctx context.Context, sql string) (Pass, bool) {
	pass, ok := ctx.Value(key{}).(Pass)
	return pass, ok && pass.SQL == sql
}
