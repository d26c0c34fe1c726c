package core

import (
	"context"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// Observation reports one check to the engine's observer.
type Observation struct {
	user    *User
	started time.Time
}

// Observe starts timing a check. It returns nil, at no cost, unless the engine has an observer.
func (u *User) Observe() *Observation {
	if u.Check() != nil || u.engine.shared.config.Observer == nil {
		return nil
	}
	return &Observation{u, time.Now()}
}

// Report fills in who asked and how long it took. The ID is nil unless the check was about a row.
func (o *Observation) Report(ctx context.Context, event Event, id any) {
	if o == nil {
		return
	}
	event.User, event.Org, event.Duration = o.user.ID(), o.user.Org(), time.Since(o.started)
	if id != nil {
		event.ID, _ = catalog.IDText(id)
	}
	o.user.engine.shared.config.Observer(ctx, event)
}
