package main

import (
	"context"
	"slices"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

const lookup = "Lookup by key"

// checkedKeys are spread over the first 100,000 rows. User 78 has a grant on every second one.
var checkedKeys = []int64{20, 10_007, 20_000, 30_011, 40_000, 50_021, 60_000, 70_001, 80_000, 90_007}

// eachKey runs a check on all the checked keys. Divide its median by their number.
func eachKey(name string, check func(context.Context, int64) (bool, error)) contender {
	return contender{name: name, run: func(ctx context.Context) (answers []int64, err error) {
		answers = make([]int64, len(checkedKeys))
		for i, key := range checkedKeys {
			if answers[i], err = oneIf(check(ctx, key)); err != nil {
				return nil, err
			}
		}
		return answers, nil
	}}
}

func perKey(d time.Duration) time.Duration { return d / time.Duration(len(checkedKeys)) }

func (db *database) bareLookup(sql string) contender {
	return asBaseline(eachKey(lookup, func(ctx context.Context, key int64) (bool, error) {
		var one int
		return true, db.Pool.QueryRow(ctx, sql, key).Scan(&one)
	}))
}

func can(user *perms.User, table string) contender {
	return eachKey(ours, func(_ context.Context, key int64) (bool, error) { return perms.Can(user, "read", table, key) })
}

func checks(ctx context.Context, l *lab) (string, error) {
	db, err := l.million(ctx)
	if err != nil {
		return "", err
	}
	names := []string{lookup, ours}
	peers := map[string]func(context.Context, reader, int64) (bool, error){}
	if l.peers {
		filter, err := newCasbinFilter(ctx, db)
		if err != nil {
			return "", err
		}
		fga, err := l.openFGA(ctx)
		if err != nil {
			return "", err
		}
		names, peers[casbinName], peers[fgaName] = append(names, casbinName, fgaName), filter.check, fga.check
	}
	results := newTable(slices.Concat([]string{"User"}, names)...)
	for _, r := range readers[:2] {
		user, err := db.engine.User(ctx, r.id)
		if err != nil {
			return "", err
		}
		contenders := []contender{db.bareLookup("SELECT 1 FROM t_doc WHERE c_uid = $1"), can(user, "t_doc")}
		for name, check := range peers {
			contenders = append(contenders, eachKey(name, func(ctx context.Context, key int64) (bool, error) { return check(ctx, r, key) }))
		}
		times, err := l.race(ctx, contenders...)
		if err != nil {
			return "", err
		}
		cells := []string{r.String()}
		for _, name := range names {
			cells = append(cells, spell(perKey(times[name])))
		}
		results.row(cells...)
	}
	toSQL, err := building(ctx, l, db)
	return results.String() + "\n" + toSQL, err
}

// building times ToSql alone, on builders that are made beforehand.
func building(ctx context.Context, l *lab, db *database) (string, error) {
	user, err := db.engine.User(ctx, 80)
	if err != nil {
		return "", err
	}
	const times = 100
	toSQL := func(name string, statement func() sq.Sqlizer) contender {
		return asBaseline(repeated(name, times, func() (int64, error) {
			_, _, err := statement().ToSql()
			return 0, err
		}))
	}
	results := newTable("`ToSql` of", "squirrel", "`Guard`")
	for _, c := range []struct {
		name    string
		builder sq.SelectBuilder
	}{
		{"A filtered page", byKey.on("t_doc").Where("c_title LIKE ?", "a%")},
		{"A join of two protected tables", sq.Select("d.*").From("t_doc d").Join("t_user u ON u.c_uid = d.c_owner").Where("u.c_username = ?", "u77")},
	} {
		builder := c.builder.PlaceholderFormat(sq.Dollar)
		medians, err := l.race(ctx, toSQL(unfiltered, func() sq.Sqlizer { return builder }), toSQL(ours, func() sq.Sqlizer { return query.Guard(user, builder) }))
		if err != nil {
			return "", err
		}
		results.row(c.name, spell(medians[unfiltered]/times), spell(medians[ours]/times))
	}
	return results.String(), nil
}
