package schema

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rowperm/rowperm/internal/sql/introspect"
)

const (
	// DDL that waits for a table's lock makes every statement behind it wait too. So it waits
	// one lockPatience, then two, and so on, and lets the others through in between.
	lockPatience = 500 * time.Millisecond
	maxAttempts  = 10

	lockNotAvailable = "55P03"
	deadlockDetected = "40P01"
	uniqueViolation  = "23505"
	duplicateTable   = "42P07"
	duplicateObject  = "42710"
)

// runPostgres does everything in the caller's transaction if there is one.
// Otherwise it commits first, and then builds indexes without blocking writes.
func (j *job) runPostgres(ctx context.Context) error {
	inside, err := introspect.InTransaction(ctx, j.Store)
	if err != nil {
		return err
	}
	if inside {
		return j.inOneTransaction(ctx, func(p *plan) ([]step, error) { return p.steps, nil })
	}
	var postponed bool
	err = retry(ctx, func(attempt int) error {
		return j.inOneTransaction(ctx, func(p *plan) ([]step, error) {
			locksTable := slices.ContainsFunc(p.steps, func(s step) bool { return s.Kind == ChangeColumn || s.Kind == ChangeTrigger })
			steps := p.only(func(s step) bool { return s.online == nil || s.quick && locksTable })
			postponed = len(steps) < len(p.steps)
			_, err := p.Exec(ctx, fmt.Sprintf("SET LOCAL lock_timeout = %d", attempt*int(lockPatience.Milliseconds())))
			return steps, err
		})
	}, lockNotAvailable, deadlockDetected)
	if err != nil || !postponed {
		return err
	}
	// No lock can be held across these statements, so two callers may collide and have to look again.
	return retry(ctx, func(int) error { return j.runOnline(ctx) }, deadlockDetected, uniqueViolation, duplicateTable, duplicateObject)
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
		building, err := p.exists(ctx, `pg_catalog.pg_stat_progress_create_index b JOIN pg_catalog.pg_class c ON c.oid = b.index_relid
			WHERE b.datname = current_database() AND starts_with(c.relname::text, 'rowperm_')`)
		if err != nil || !building {
			return p, err
		}
		if err := pause(ctx, lockPatience); err != nil {
			return nil, err
		}
	}
}

func retry(ctx context.Context, work func(attempt int) error, sqlStates ...string) error {
	for attempt := 1; ; attempt++ {
		err := work(attempt)
		if attempt == maxAttempts || !hasSQLState(err, sqlStates...) {
			return err
		}
		if err := pause(ctx, lockPatience); err != nil {
			return err
		}
	}
}
