package main

import (
	"context"
	"fmt"
	"testing"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

const roleModel = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act`

// Role n has the permission data(n):read, and is assigned to the users 10n to 10n+9.
const roleScript = `
INSERT INTO t_user (c_uid, c_username, c_group_memberships) SELECT n, 'u' || n, 4 FROM generate_series(10, %[1]d * 10 + 9) n;
INSERT INTO rowperm_items (id, name, kind) SELECT 100000 + n, 'role' || n, 'role' FROM generate_series(1, %[1]d) n;
INSERT INTO rowperm_items (id, name, kind) SELECT 200000 + n, 'data' || n || ':read', 'permission' FROM generate_series(1, %[1]d) n;
INSERT INTO rowperm_includes SELECT 100000 + n, 200000 + n FROM generate_series(1, %[1]d) n;
INSERT INTO rowperm_assignments (subject, item_id) SELECT 'user:' || n, 100000 + n / 10 FROM generate_series(10, %[1]d * 10 + 9) n`

func casbinRoles(size int) (*casbin.CachedEnforcer, error) {
	m, err := model.NewModelFromString(roleModel)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewCachedEnforcer(m)
	if err != nil {
		return nil, err
	}
	var policies, links [][]string
	for n := 1; n <= size; n++ {
		policies = append(policies, []string{fmt.Sprint("role", n), fmt.Sprint("data", n), "read"})
		for user := range 10 {
			links = append(links, []string{fmt.Sprint("u", 10*n+user), fmt.Sprint("role", n)})
		}
	}
	if _, err := enforcer.AddPolicies(policies); err != nil {
		return nil, err
	}
	_, err = enforcer.AddGroupingPolicies(links)
	return enforcer, err
}

func roles(ctx context.Context, l *lab) (string, error) {
	named := newTable("Roles", "`user.Has`", "Allocations", "Casbin", "Casbin, cached")
	loads := newTable("Roles", lookup, "`engine.User`")
	for _, size := range []int{100, 1000, 10_000} {
		db, err := l.onPostgres(ctx, fmt.Sprint("roles", size))
		if err != nil {
			return "", err
		}
		if err := db.once(ctx, "roles", func() error {
			if err := db.run(ctx, testdb.Classic); err != nil {
				return err
			}
			return db.adopt(ctx, fmt.Sprintf(roleScript, size), "VACUUM ANALYZE")
		}); err != nil {
			return "", err
		}
		if err := db.open(ctx); err != nil {
			return "", err
		}
		if err := l.namedChecks(ctx, db, size, named); err != nil {
			return "", err
		}
		if err := l.loadingUsers(ctx, db, size, loads); err != nil {
			return "", err
		}
	}
	return named.String() + "\n" + loads.String(), nil
}

// namedChecks asks about the user in the middle, who holds the permission.
func (l *lab) namedChecks(ctx context.Context, db *database, size int, results *table) error {
	id, object := size*5, fmt.Sprint("data", size/2)
	user, err := db.engine.User(ctx, id)
	if err != nil {
		return err
	}
	cached, err := casbinRoles(size)
	if err != nil {
		return err
	}
	permission, subject := object+":read", fmt.Sprint("u", id)
	has := func() (int64, error) { return oneIf(user.Has(permission, nil)) }
	const times = 100
	medians, err := l.race(ctx, repeated(ours, times, has),
		repeated(casbinName, times, func() (int64, error) { return oneIf(cached.Enforcer.Enforce(subject, object, "read")) }),
		repeated("cached", times, func() (int64, error) { return oneIf(cached.Enforce(subject, object, "read")) }))
	if err != nil {
		return err
	}
	each, allocations := medians[ours]/times, testing.AllocsPerRun(1000, func() { _, _ = has() })
	results.row(fmt.Sprint(size), spell(each), figure(allocations), spell(medians[casbinName]/times), spell(medians["cached"]/times))
	return nil
}

func (l *lab) loadingUsers(ctx context.Context, db *database, size int, results *table) error {
	userOf := func(key int64) int64 { return 10 + key*7%int64(size*10) }
	times, err := l.race(ctx,
		eachKey(lookup, func(ctx context.Context, key int64) (bool, error) {
			var one int
			return true, db.Pool.QueryRow(ctx, "SELECT 1 FROM t_user WHERE c_uid = $1", userOf(key)).Scan(&one)
		}),
		eachKey(ours, func(ctx context.Context, key int64) (bool, error) {
			_, err := db.engine.User(ctx, userOf(key))
			return true, err
		}))
	if err != nil {
		return err
	}
	results.row(fmt.Sprint(size), spell(perKey(times[lookup])), spell(perKey(times[ours])))
	return nil
}
