package schema

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/fault"
)

const (
	// DDL that waits for a table's lock makes every statement behind it wait too. So it waits
	// one lockPatience, then two, and so on, and lets the others through in between.
	lockPatience = 500 * time.Millisecond
	maxAttempts  = 10
	// quickBytes is the size up to which a table is indexed in a few milliseconds, so that an online build is not worth its waits.
	quickBytes = 1 << 20
)

// runThenBuild commits a transaction of its own, and then builds the indexes that can be built without blocking writes.
func (j *job) runThenBuild(ctx context.Context, w ddl.Writer) error {
	var postponed bool
	err := retry(ctx, func(attempt int) error {
		return j.inOneTransaction(ctx, func(p *plan) ([]step, error) {
			locksTable := slices.ContainsFunc(p.steps, func(s step) bool { return s.altersColumn() || s.Kind == ChangeTrigger })
			steps := p.only(func(s step) bool { return s.online == nil || locksTable && p.relation.Bytes <= quickBytes })
			postponed = len(steps) < len(p.steps)
			if w.LockTimeout == "" {
				return steps, nil
			}
			_, err := p.Exec(ctx, fmt.Sprintf(w.LockTimeout, attempt*int(lockPatience.Milliseconds())))
			return steps, err
		})
	}, w.LockConflicts)
	if err != nil || !postponed {
		return err
	}
	// No lock can be held across these statements, so two callers may collide and have to look again.
	return retry(ctx, func(int) error { return j.runOnline(ctx) }, w.BuildConflicts)
}

func (j *job) runOnline(ctx context.Context) error {
	p, err := j.planBetweenBuilds(ctx)
	if err != nil {
		return err
	}
	for _, step := range p.only(func(s step) bool { return s.online != nil }) {
		if err := execAll(ctx, j.Store, step.online); err != nil {
			return err
		}
		step.SQL = step.online
		j.record(step)
	}
	return nil
}

// planBetweenBuilds waits while another process builds one of rowperm's
// indexes, which looks the same as what a failed build leaves.
func (j *job) planBetweenBuilds(ctx context.Context) (*plan, error) {
	for {
		p, err := j.plan(ctx, j.Store)
		if err != nil {
			return nil, err
		}
		building, err := p.Exists(ctx, p.ddl.Building)
		if err != nil || !building {
			return p, err
		}
		if err := pause(ctx, lockPatience); err != nil {
			return nil, err
		}
	}
}

func retry(ctx context.Context, work func(attempt int) error, sqlStates []string) error {
	for attempt := 1; ; attempt++ {
		err := work(attempt)
		var failure interface{ SQLState() string }
		if attempt == maxAttempts || !errors.As(err, &failure) || !slices.Contains(sqlStates, failure.SQLState()) {
			return err
		}
		if err := pause(ctx, lockPatience); err != nil {
			return err
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return fault.Database(ctx.Err())
	case <-time.After(d):
		return nil
	}
}
