package main

import (
	"context"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// The contenders' names.
const (
	ours        = "rowperm"
	unfiltered  = "Unfiltered"
	handWritten = "Hand-written"
	native      = "Row security"
	casbinName  = "Casbin"
	fgaName     = "OpenFGA"
)

const (
	columns  = "c_uid, c_owner, c_group, c_unixperms, c_status, c_created, c_title"
	pageSize = 50
)

// reader is one of the users that million.sql sets up.
type reader struct {
	id, memberships int64
	sees            string
}

var readers = []reader{{77, 2, "Sees 0.03%"}, {78, 2, "Has 50,000 shares"}, {79, 4, "Sees 10%"}, {80, 8184, "In ten groups"}}

// readerHeadings are those of a table with a column for each user.
func readerHeadings(first string) []string {
	headings := []string{first}
	for _, r := range readers {
		headings = append(headings, r.sees)
	}
	return headings
}

func (r reader) sparse() bool { return r.id == readers[0].id }

// work is a listing. It is a count if it has no order.
type work struct{ name, order string }

var (
	byKey  = work{"First 50 by key", "c_uid"}
	newest = work{"Newest 50", "c_created DESC"}
	count  = work{name: "Count"}
	works  = []work{byKey, newest, count}
)

func (w work) on(table string) sq.SelectBuilder {
	if w == count {
		return sq.Select("count(*)").From(table)
	}
	return sq.Select(columns).From(table).OrderBy(w.order).Limit(pageSize)
}

// predicate is the hand-written filter for listings: bit tests and a subquery, joined by OR.
func (r reader) predicate() sq.Sqlizer {
	return sq.Expr(`((c_unixperms & 4) <> 0 OR c_owner = ? AND (c_unixperms & 256) <> 0 OR (c_group & ?) <> 0 AND (c_unixperms & 32) <> 0
		OR c_uid IN (SELECT c_related_uid FROM t_privilege WHERE c_role = 'user' AND c_who = ? AND c_action = 'read'
			AND c_type = 'object' AND c_related_table = 't_doc'))`, r.id, r.memberships, r.id)
}

// plain runs a statement that is built beforehand.
func plain(name string, db sqldb.DB, statement sq.SelectBuilder) contender {
	if db.Dialect() == sqldb.Postgres {
		statement = statement.PlaceholderFormat(sq.Dollar)
	}
	sql, args := statement.MustSql()
	return contender{name: name, run: func(ctx context.Context) ([]int64, error) { return keysOf(db.Query(ctx, sql, args...)) }}
}

// guarded builds and guards its statement on every run.
func guarded(user *perms.User, build func() sq.SelectBuilder) contender {
	return contender{name: ours, run: func(ctx context.Context) ([]int64, error) { return keysOf(query.Guard(user, build()).Query(ctx)) }}
}

type document struct {
	key, owner, group, mode, status int64
	// created is a time.Time on PostgreSQL, and text elsewhere.
	created any
	title   string
}

func (d *document) fields() []any {
	return []any{&d.key, &d.owner, &d.group, &d.mode, &d.status, &d.created, &d.title}
}

// keysOf scans whole documents, and returns their first column.
func keysOf(rows sqldb.Rows, err error) ([]int64, error) {
	// The time of creation is a time.Time on PostgreSQL, and text elsewhere.
	return scanKeys(rows, err, func(key *int64) []any {
		return []any{key, new(int64), new(int64), new(int64), new(int64), new(any), new(string)}
	})
}

func scanKeys(rows sqldb.Rows, err error, targets func(key *int64) []any) ([]int64, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	var key int64
	fields, keys := targets(&key)[:len(names)], make([]int64, 0, pageSize)
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, rows.Err()
}

// basics returns the contenders that every listing has.
func (db *database) basics(ctx context.Context, w work, r reader) ([]contender, error) {
	user, err := db.engine.User(ctx, r.id)
	if err != nil {
		return nil, err
	}
	return []contender{
		asBaseline(plain(unfiltered, db, w.on("t_doc"))),
		plain(handWritten, db, w.on("t_doc").Where(r.predicate())),
		guarded(user, func() sq.SelectBuilder { return w.on("t_doc") }),
	}, nil
}

func (r reader) String() string { return r.sees }
