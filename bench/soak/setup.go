package main

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
	"github.com/rowperm/rowperm/schema"
)

const (
	table    = "docs"
	rowCount = 10_000
	// Lanes share these few rows, so that their changes contend.
	hotRows = 8
	// owner owns every row, and is not root.
	owner    = 1
	poolSize = 16
)

// soak has two engines on two pools, as two processes would: each must notice the other's changes.
type soak struct {
	conns   []*connect.Conn
	engines []*perms.Engine
	lanes   []*lane
	tally   tally
}

// lane is one user's access to one row. One client changes it, and all of them check it.
type lane struct {
	user, row int
	// The role and the group may read the row. The user starts with neither.
	role  string
	group rowperm.Group
	// phase counts up through revoked, granting, granted and revoking.
	phase atomic.Int64
}

func newSoak(ctx context.Context, url string, clients int) (_ *soak, err error) {
	s := &soak{}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	for i := range 2 {
		conn, err := connect.Create(ctx, url)
		if err != nil {
			return nil, err
		}
		if s.conns = append(s.conns, conn); conn.SQL != nil {
			conn.SQL.SetMaxOpenConns(poolSize)
			conn.SQL.SetMaxIdleConns(poolSize)
		}
		if i == 0 {
			if err := createTables(ctx, conn, clients); err != nil {
				return nil, err
			}
		}
		engine, err := perms.Open(ctx, conn.DB)
		if err != nil {
			return nil, err
		}
		s.engines = append(s.engines, engine)
	}
	root, err := s.engines[0].Superuser(ctx, "soak")
	for client := 0; client < clients && err == nil; client++ {
		err = s.addLane(ctx, root, client)
	}
	return s, err
}

func (s *soak) close() {
	for _, conn := range s.conns {
		conn.Close()
	}
}

func createTables(ctx context.Context, conn *connect.Conn, clients int) error {
	upTo := func(count int) string {
		rows := make([]string, count)
		for i := range rows {
			rows[i] = fmt.Sprintf("(%d)", i+1)
		}
		return strings.Join(rows, ", ")
	}
	for _, statement := range []string{
		"CREATE TABLE t_user (c_uid BIGINT PRIMARY KEY, c_group_memberships BIGINT NOT NULL DEFAULT 4)",
		"INSERT INTO t_user (c_uid) VALUES " + upTo(owner+clients),
		"CREATE TABLE docs (c_uid BIGINT PRIMARY KEY)",
		"INSERT INTO docs (c_uid) VALUES " + upTo(rowCount),
	} {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return err
		}
	}
	if err := schema.Migrate(ctx, conn.DB); err != nil {
		return err
	}
	_, err := schema.Protect(ctx, conn.DB, schema.Table{Name: table})
	return err
}

func (s *soak) addLane(ctx context.Context, root *perms.User, client int) (err error) {
	l := &lane{user: owner + 1 + client, row: 1 + client%hotRows, role: fmt.Sprint("lane", client)}
	s.lanes = append(s.lanes, l)
	if l.group, err = perms.CreateGroup(ctx, root, l.role); err != nil {
		return err
	}
	if err := rbac.Create(ctx, root, rbac.Role(l.role)); err != nil {
		return err
	}
	row := perms.Row(table, l.row)
	return perms.Grant(ctx, root, read(perms.ToRole(l.role), row), read(perms.ToGroup(l.group), row))
}

func read(to perms.Subject, on perms.Target) perms.Privilege {
	return perms.Privilege{To: to, Action: "read", On: on}
}
