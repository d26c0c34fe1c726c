package main

import (
	"context"
	"strconv"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	"github.com/jackc/pgx/v5"
)

// The row's columns come with the request, and the grants are role links, so no policy is scanned.
const documentModel = `
[request_definition]
r = sub, obj, user, groups, owner, grp, mode
[policy_definition]
p = sub
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = (r.mode & 4) != 0 || r.owner == r.user && (r.mode & 256) != 0 || (r.grp & r.groups) != 0 && (r.mode & 32) != 0 || g(r.sub, r.obj)`

// casbinFilter reads rows in batches, and asks Casbin about each.
type casbinFilter struct {
	db       *database
	enforcer *casbin.Enforcer
}

func newCasbinFilter(ctx context.Context, db *database) (*casbinFilter, error) {
	m, err := model.NewModelFromString(documentModel)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	rows, _ := db.Pool.Query(ctx, "SELECT ARRAY['u' || c_who, c_related_uid::text] FROM t_privilege WHERE c_related_table = 't_doc'")
	links, err := pgx.CollectRows(rows, pgx.RowTo[[]string])
	if err != nil {
		return nil, err
	}
	// Casbin follows links outwards, so each goes from the document to the user.
	for _, link := range links {
		link[0], link[1] = link[1], link[0]
	}
	_, err = enforcer.AddGroupingPolicies(links)
	return &casbinFilter{db, enforcer}, err
}

func (f *casbinFilter) allows(r reader, d document) (bool, error) {
	return f.enforcer.Enforce(strconv.FormatInt(d.key, 10), "u"+strconv.FormatInt(r.id, 10), r.id, r.memberships, d.owner, d.group, d.mode)
}

func (f *casbinFilter) list(w work, r reader) contender {
	return contender{name: casbinName, run: func(ctx context.Context) ([]int64, error) {
		var keys []int64
		for last := (*document)(nil); ; {
			batch, err := f.batchAfter(ctx, w, last)
			if err != nil {
				return nil, err
			}
			for _, d := range batch {
				allowed, err := f.allows(r, d)
				if err != nil {
					return nil, err
				}
				if !allowed {
					continue
				}
				if keys = append(keys, d.key); w != count && len(keys) == pageSize {
					return keys, nil
				}
			}
			switch {
			case len(batch) > 0:
				last = &batch[len(batch)-1]
			case w == count:
				return []int64{int64(len(keys))}, nil
			default:
				return keys, nil
			}
		}
	}}
}

func (f *casbinFilter) batchAfter(ctx context.Context, w work, last *document) ([]document, error) {
	where, order, args := "", "c_uid", []any{}
	switch {
	case w == newest && last != nil:
		where, args = " WHERE c_created <= $1 AND (c_created < $1 OR c_uid < $2)", []any{last.created, last.key}
	case last != nil:
		where, args = " WHERE c_uid > $1", []any{last.key}
	}
	if w == newest {
		order = "c_created DESC, c_uid DESC"
	}
	rows, _ := f.db.Pool.Query(ctx, "SELECT "+columns+" FROM t_doc"+where+" ORDER BY "+order+" LIMIT 500", args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (d document, err error) {
		err = row.Scan(d.fields()...)
		return d, err
	})
}

// check reads the row, as Casbin has no other way to learn its columns.
func (f *casbinFilter) check(ctx context.Context, r reader, key int64) (bool, error) {
	d := document{key: key}
	err := f.db.Pool.QueryRow(ctx, "SELECT c_owner, c_group, c_unixperms FROM t_doc WHERE c_uid = $1", key).Scan(&d.owner, &d.group, &d.mode)
	if err != nil {
		return false, err
	}
	return f.allows(r, d)
}
