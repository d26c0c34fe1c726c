package main

import (
	"context"
	"fmt"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

// One organisation holds the million rows, and ten others repeat 100,000 of their keys.
const tenantTable = `CREATE TABLE t_task AS
	SELECT 'big'::text AS c_org, *, 4 + c_uid * 7919 % 10000 AS c_assignee FROM t_doc
	UNION ALL SELECT 'small' || c_uid % 10, *, 77 FROM t_doc WHERE c_uid <= 100000;
ALTER TABLE t_task ADD PRIMARY KEY (c_org, c_uid);
CREATE INDEX ON t_task (c_org, c_created);
CREATE INDEX ON t_task (c_org, c_assignee, c_uid)`

const tenantGrants = `INSERT INTO rowperm_row_grants (table_name, key_int, org, action, subject)
	SELECT 't_task', key_int, 'big', action, subject FROM rowperm_row_grants WHERE table_name = 't_doc'`

func (db *database) addTenantTable(ctx context.Context) error {
	if err := db.run(ctx, tenantTable); err != nil {
		return err
	}
	if _, err := schema.Protect(ctx, db.DB, schema.Table{Name: "t_task"}); err != nil {
		return err
	}
	root, err := db.engine.Superuser(ctx, "bench")
	if err != nil {
		return err
	}
	if err := rbac.CreateOrg(ctx, root, rbac.Org{Name: "big"}); err != nil {
		return err
	}
	if err := rbac.DefineRule(ctx, root, rbac.ColumnIsUser("assigned", "c_assignee")); err != nil {
		return err
	}
	if err := rbac.Create(ctx, root, rbac.Item{Name: "worker", Kind: rbac.KindRole, Rule: "assigned"}); err != nil {
		return err
	}
	if err := rbac.Allow(ctx, root, "worker", "t_task", rbac.MayView); err != nil {
		return err
	}
	// The role is held only in the organisation, so that the other sections' users are without it.
	inOrg, err := db.engine.Superuser(ctx, "bench", perms.InOrg("big"))
	if err != nil {
		return err
	}
	for _, r := range readers {
		if err := rbac.Assign(ctx, inOrg, perms.ToUser(r.id), "worker"); err != nil {
			return err
		}
	}
	return db.run(ctx, tenantGrants, "VACUUM ANALYZE t_task, rowperm_row_grants")
}

// tenants repeats the listings on a tenant table, for users whose role lets them read the rows assigned to them.
func tenants(ctx context.Context, l *lab) (string, error) {
	db, err := l.million(ctx)
	if err != nil {
		return "", err
	}
	if err := db.once(ctx, "tenants", func() error { return db.addTenantTable(ctx) }); err != nil {
		return "", err
	}
	results := newTable(readerHeadings("Statement")...)
	for _, w := range works {
		cells := []string{w.name}
		for _, r := range readers {
			user, err := db.engine.User(ctx, r.id, perms.InOrg("big"))
			if err != nil {
				return "", err
			}
			// With a parameter here the server may plan the baselines anew each time, which would flatter rowperm.
			inOrg := w.on("t_task").Where("c_org = 'big'")
			times, err := l.race(ctx,
				plain(handWritten, db, inOrg.Where(sq.Or{sq.Eq{"c_assignee": r.id}, r.predicate()})),
				guarded(user, func() sq.SelectBuilder { return w.on("t_task") }))
			if err != nil {
				return "", fmt.Errorf("%s, user %s: %w", w.name, r, err)
			}
			cells = append(cells, beside(times[ours], times[handWritten]))
		}
		results.row(cells...)
	}
	return results.String(), nil
}
