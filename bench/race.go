package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// contender is one way to do a piece of work.
type contender struct {
	name string
	// run returns the keys of the rows in order, a count, or 1 for "allowed".
	run func(context.Context) ([]int64, error)
	// before and after, if set, are called around each run, and are not timed.
	before, after func(context.Context) error
	// baseline is set if it does other work, so that its answer is not compared.
	baseline bool
}

const (
	// rounds is how many turns each contender gets, so that a busy moment hits all alike.
	rounds = 20
	// warmUps is past the fifth execution, after which PostgreSQL may switch to a generic plan.
	warmUps = 8
	// warmUpTime ends the warming up of work so slow that planning is no part of it.
	warmUpTime = 200 * time.Millisecond
	// fewestRuns is how often a contender runs even if that takes longer than it is given.
	fewestRuns = 3
	// slow is the time after which a run is not repeated.
	slow = time.Second
)

// race returns each contender's median time. It fails if their answers differ.
func (l *lab) race(ctx context.Context, contenders ...contender) (map[string]time.Duration, error) {
	timers := make([]*timer, len(contenders))
	var first *timer
	for i, c := range contenders {
		t := &timer{contender: c}
		if err := t.warmUp(ctx); err != nil {
			return nil, err
		}
		switch timers[i] = t; {
		case c.baseline:
		case first == nil:
			first = t
		case !slices.Equal(t.answer, first.answer):
			return nil, fmt.Errorf("%s answered %v, and %s %v", first.name, first.answer, t.name, t.answer)
		}
	}
	var allowed time.Duration
	for round := range rounds {
		allowed += l.budget / rounds
		for _, t := range timers {
			for t.spent < allowed || len(t.samples) <= round && len(t.samples) < fewestRuns && t.spent < slow {
				if err := t.sample(ctx); err != nil {
					return nil, err
				}
			}
		}
	}
	medians := map[string]time.Duration{}
	for _, t := range timers {
		medians[t.name] = median(t.samples)
	}
	return medians, nil
}

type timer struct {
	contender
	answer  []int64
	samples []time.Duration
	spent   time.Duration
}

func (t *timer) sample(ctx context.Context) error {
	if t.before != nil {
		if err := t.before(ctx); err != nil {
			return err
		}
	}
	start := time.Now()
	answer, err := t.run(ctx)
	took := time.Since(start)
	if t.after != nil {
		err = errors.Join(err, t.after(ctx))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.name, err)
	}
	if t.answer != nil && !t.baseline && !slices.Equal(answer, t.answer) {
		return fmt.Errorf("%s answered %v, and then %v", t.name, t.answer, answer)
	}
	t.answer, t.samples, t.spent = answer, append(t.samples, took), t.spent+took
	return nil
}

// warmUp discards its runs, unless the first takes seconds: that one is then the measurement.
func (t *timer) warmUp(ctx context.Context) error {
	for len(t.samples) < warmUps && t.spent < warmUpTime {
		if err := t.sample(ctx); err != nil {
			return err
		}
	}
	if len(t.samples) > 1 || t.spent < slow {
		t.samples, t.spent = nil, 0
	}
	return nil
}

func median(samples []time.Duration) time.Duration {
	slices.Sort(samples)
	return samples[len(samples)/2]
}

// repeated makes a contender of work that is too quick to time once. Divide its median by times.
func repeated(name string, times int, work func() (int64, error)) contender {
	return contender{name: name, run: func(context.Context) ([]int64, error) {
		var sum int64
		for range times {
			n, err := work()
			if err != nil {
				return nil, err
			}
			sum += n
		}
		return []int64{sum}, nil
	}}
}

func asBaseline(c contender) contender {
	c.baseline = true
	return c
}

func oneIf(allowed bool, err error) (int64, error) {
	if allowed {
		return 1, err
	}
	return 0, err
}
