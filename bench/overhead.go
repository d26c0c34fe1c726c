package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/rowperm/rowperm/query"
)

// eachEngine makes a table with a row for each engine and statement, and a column for each user.
func (l *lab) eachEngine(ctx context.Context, names []string, cell func(workload, statement) (string, error)) (string, error) {
	results := newTable(readerHeadings("Statement")...)
	for _, engine := range []struct {
		name string
		open func(context.Context) (*database, error)
	}{{"PostgreSQL", l.million}, {"MariaDB", l.onMariaDB}, {"SQLite", l.onSQLite}} {
		db, err := engine.open(ctx)
		if err != nil {
			return "", err
		}
		for _, s := range everyday {
			if !slices.Contains(names, s.name) {
				continue
			}
			cells := []string{s.name + ", " + engine.name}
			for _, r := range readers {
				w, err := db.workload(ctx, r, "t_doc")
				if err != nil {
					return "", err
				}
				text, err := cell(w, s)
				if err != nil {
					return "", fmt.Errorf("%s, user %s: %w", cells[0], r, err)
				}
				cells = append(cells, text)
			}
			results.row(cells...)
		}
	}
	return results.String(), nil
}

// hints times the guarding of a user's first page, which counts their rows. Each run has a new engine, in which another user has counted the table.
func hints(ctx context.Context, l *lab) (string, error) {
	return l.eachEngine(ctx, []string{"Newest 50"}, func(w workload, s statement) (string, error) {
		guard := func(context.Context) ([]int64, error) {
			text, args := w.spell(s, false)
			_, _, err := query.Raw(w.user, text, args...).ToSql()
			return nil, err
		}
		forget := func(ctx context.Context) (err error) {
			const another = 81
			if err = w.open(ctx); err != nil {
				return err
			}
			if w.user, err = w.engine.User(ctx, another); err != nil {
				return err
			}
			if _, err = guard(ctx); err != nil {
				return err
			}
			w.user, err = w.engine.User(ctx, w.id)
			return err
		}
		times, err := l.race(ctx, contender{name: ours, before: forget, run: guard})
		return spell(times[ours]), err
	})
}

// size counts the bytes that guarding adds to a statement.
func size(ctx context.Context, l *lab) (string, error) {
	return l.eachEngine(ctx, []string{"One hour's rows", "First 50 by key", "Newest 50"}, func(w workload, s statement) (string, error) {
		text, args := w.spell(s, false)
		guarded, _, err := query.Raw(w.user, text, args...).ToSql()
		return strconv.Itoa(len(guarded) - len(text)), err
	})
}
