package main

import (
	"context"
	"time"

	sq "github.com/Masterminds/squirrel"
)

// growth races the same work on 100,000 rows and on a million.
func growth(ctx context.Context, l *lab) (string, error) {
	large, err := l.million(ctx)
	if err != nil {
		return "", err
	}
	small, err := l.tenth(ctx, "tenth")
	if err != nil {
		return "", err
	}
	results := newTable("Work", "User", "100,000 rows", "1,000,000 rows", "Ratio")
	for _, r := range readers {
		var contenders []contender
		for size, db := range map[string]*database{"small": small, "large": large} {
			user, err := db.engine.User(ctx, r.id)
			if err != nil {
				return "", err
			}
			page, check := guarded(user, func() sq.SelectBuilder { return byKey.on("t_doc") }), can(user, "t_doc")
			page.name, check.name = size+" page", size+" check"
			contenders = append(contenders, asBaseline(page), asBaseline(check))
		}
		times, err := l.race(ctx, contenders...)
		if err != nil {
			return "", err
		}
		row := func(name string, small, large time.Duration) {
			results.row(name, r.String(), spell(small), spell(large), multiple(large, small))
		}
		row(byKey.name, times["small page"], times["large page"])
		row("`Can`", perKey(times["small check"]), perKey(times["large check"]))
	}
	return results.String(), nil
}
