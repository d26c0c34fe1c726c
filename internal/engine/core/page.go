package core

import (
	"context"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

const (
	defaultPage = 100
	maxPage     = 1000
)

// PageLimit checks a page's size, and fills in the default.
func PageLimit(limit int) (int, error) {
	switch {
	case limit == 0:
		return defaultPage, nil
	case limit < 0 || limit > maxPage:
		return 0, fault.New(rowperm.ErrLimit, "", "a page holds 1 to %d entries, not %d", maxPage, limit)
	}
	return limit, nil
}

// UserIDs lists, in key order, the users after an ID who are in one of the mask groups, or in any if mask is 0.
func UserIDs(ctx context.Context, s store.Store, users *catalog.Users, mask rowperm.Group, after string, limit int) ([]string, error) {
	d := s.Dialect
	key := "u." + d.Quote(users.Key.Name)
	where, args := key+" IS NOT NULL", []any{}
	if mask != 0 {
		where, args = where+" AND (u."+d.Quote(users.Memberships)+" & "+dialect.Fill(d.Casts[catalog.Int], "?")+") <> 0", append(args, int64(mask))
	}
	if after != "" {
		arg, err := users.Key.Kind.Parse(after)
		if err != nil {
			return nil, err
		}
		where, args = where+" AND "+key+" > "+dialect.Fill(d.Casts[users.Key.Kind], "?"), append(args, arg)
	}
	return store.Column[string](ctx, s,
		"SELECT "+dialect.Fill(d.TextOf, key)+" FROM "+users.SQL+" u WHERE "+where+" ORDER BY "+key+" LIMIT ?", append(args, limit)...)
}
