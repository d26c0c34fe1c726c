package main

import (
	"context"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// rowSecurity is a policy written for these rows, which uses rowperm's indexes and statistics. It
// is spared some work: it knows no denies, expiries or sets of groups, and the user is set once
// for the connection. There are two forms, and each user gets the one that suits them.
type rowSecurity struct {
	lab *lab
	db  *database
}

const policy = `CREATE ROLE %[1]s; GRANT SELECT ON t_doc, t_privilege TO %[1]s;
CREATE POLICY %[1]s ON t_doc FOR SELECT TO %[1]s USING ((c_unixperms & 4) <> 0
	OR c_owner = (SELECT current_setting('bench.id')::bigint) AND (c_unixperms & 256) <> 0
	OR c_group = ANY((SELECT current_setting('bench.groups')::bigint[])::bigint[]) AND (c_unixperms & 32) <> 0
	OR c_uid %[2]s(SELECT c_related_uid::bigint FROM t_privilege WHERE c_role = 'user' AND c_who = current_setting('bench.id')::int
		AND c_action = 'read' AND c_type = 'object' AND c_related_table = 't_doc')%[3]s)`

func (p *rowSecurity) connect(ctx context.Context, r reader) (*database, error) {
	if err := p.db.once(ctx, "policies", func() error {
		return p.db.run(ctx, "ALTER TABLE t_doc ENABLE ROW LEVEL SECURITY",
			fmt.Sprintf(policy, "few_grants", "= ANY(ARRAY", ")"), fmt.Sprintf(policy, "many_grants", "IN ", ""))
	}); err != nil {
		return nil, err
	}
	role := "few_grants"
	if r.id == 78 {
		role = "many_grants"
	}
	return p.lab.connect(ctx, fmt.Sprintf("%s&role=%s&bench.id=%d&bench.groups={%s}", p.db.url, role, r.id, strings.Join(r.groups(), ",")))
}

func (r reader) groups() (groups []string) {
	for rest := uint64(r.memberships); rest != 0; rest &= rest - 1 {
		groups = append(groups, strconv.Itoa(1<<bits.TrailingZeros64(rest)))
	}
	return groups
}

func (p *rowSecurity) list(w work, r reader) contender {
	var connected contender
	return contender{name: native, run: func(ctx context.Context) ([]int64, error) {
		if connected.run == nil {
			db, err := p.connect(ctx, r)
			if err != nil {
				return nil, err
			}
			connected = plain(native, db, w.on("t_doc"))
		}
		return connected.run(ctx)
	}}
}
