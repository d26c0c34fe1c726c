package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const clients = 8

// mix has several clients on one pool send every everyday read for every user, and times the whole round.
func mix(ctx context.Context, l *lab) (string, error) {
	db, err := l.withOptions(ctx, fmt.Sprint("pool_max_conns=", clients))
	if err != nil {
		return "", err
	}
	results := newTable("Statements", handWritten, ours)
	for _, m := range []struct {
		name  string
		those []statement
		times int
	}{
		{"The first four: lookups and ranges", everyday[:4], 20},
		{"Every SELECT", slices.DeleteFunc(slices.Clone(everyday), statement.writes), 1},
	} {
		work := map[string][]contender{}
		for _, r := range readers {
			w, err := db.workload(ctx, r, "t_doc")
			if err != nil {
				return "", err
			}
			for _, s := range slices.Repeat(m.those, m.times) {
				for _, c := range w.contenders(s) {
					work[c.name] = append(work[c.name], c)
				}
			}
		}
		times, err := l.race(ctx, together(handWritten, work[handWritten]), together(ours, work[ours]))
		if err != nil {
			return "", err
		}
		rate := func(name string) string {
			return figure(float64(len(work[name]))*ratio(time.Second, times[name])) + " a second"
		}
		results.row(m.name, rate(handWritten), rate(ours))
	}
	return results.String(), nil
}

// together shares the work among the clients, in an order that is the same for all contenders. It answers with the number of rows.
func together(name string, work []contender) contender {
	order := rand.New(rand.NewPCG(1, 1)).Perm(len(work))
	return contender{name: name, run: func(ctx context.Context) ([]int64, error) {
		var next, rows atomic.Int64
		var group sync.WaitGroup
		errs := make([]error, clients)
		for client := range clients {
			group.Go(func() {
				for i := next.Add(1); i <= int64(len(work)) && errs[client] == nil; i = next.Add(1) {
					var answer []int64
					answer, errs[client] = work[order[i-1]].run(ctx)
					rows.Add(int64(len(answer)))
				}
			})
		}
		group.Wait()
		return []int64{rows.Load()}, errors.Join(errs...)
	}}
}
