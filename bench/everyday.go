package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"regexp"
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// statement is one that applications send every day. A mark such as {AND d} is where
// the hand-written filter on the table d goes; rowperm gets the text without the marks.
type statement struct {
	name, text string
	// action is what the documents must allow, if that is not read.
	action string
}

const (
	selectDocs = "SELECT d.c_owner, d.c_uid, d.c_created, d.c_title"
	inOneHour  = "d.c_created >= :from AND d.c_created < :to"
	newestPage = " ORDER BY d.c_created DESC LIMIT 50"
	touchDocs  = "UPDATE t_doc SET c_title = 'changed' WHERE "
	deleteDocs = "DELETE FROM t_doc WHERE "
	ownerOfDoc = "u.c_uid = d.c_owner"
)

var everyday = []statement{
	{name: "One row by key", text: selectDocs + " FROM t_doc d WHERE d.c_uid = :key {AND d}"},
	{name: "50 rows by key", text: selectDocs + " FROM t_doc d WHERE d.c_uid IN (:keys) {AND d} ORDER BY d.c_uid"},
	{name: "One hour's rows", text: selectDocs + " FROM t_doc d WHERE " + inOneHour + " {AND d} ORDER BY d.c_created"},
	{name: "One owner's rows", text: selectDocs + " FROM t_doc d WHERE d.c_owner = :owner {AND d} ORDER BY d.c_uid"},
	{name: "First 50 by key", text: selectDocs + " FROM t_doc d {WHERE d} ORDER BY d.c_uid LIMIT 50"},
	{name: "Newest 50", text: selectDocs + " FROM t_doc d {WHERE d}" + newestPage},
	{name: "Newest 50, joined to authors", text: selectDocs + ", u.c_username FROM t_doc d JOIN t_user u ON " + ownerOfDoc + " {WHERE d} {AND u}" + newestPage},
	{name: "The same with an outer join", text: selectDocs + ", u.c_username FROM t_doc d LEFT JOIN t_user u ON " + ownerOfDoc + " {AND u} {WHERE d}" + newestPage},
	{name: "The same with a subquery", text: selectDocs + ", (SELECT u.c_username FROM t_user u WHERE " + ownerOfDoc + " {AND u}) FROM t_doc d {WHERE d}" + newestPage},
	{name: "Newest 50 with `count(*) OVER ()`", text: selectDocs + ", count(*) OVER () FROM t_doc d {WHERE d}" + newestPage},
	{name: "Newest 50 that allow `write`", text: selectDocs + " FROM t_doc d {WHERE d}" + newestPage, action: "write"},
	{
		name: "20 users with `EXISTS` a row",
		text: "SELECT u.c_uid FROM t_user u WHERE u.c_uid BETWEEN 70 AND 89 {AND u} AND EXISTS (SELECT 1 FROM t_doc d WHERE " + ownerOfDoc + " {AND d}) ORDER BY 1",
	},
	{name: "Count", text: "SELECT count(*) FROM t_doc d {WHERE d}"},
	{name: "`GROUP BY` over all rows", text: "SELECT count(*), d.c_status FROM t_doc d {WHERE d} GROUP BY d.c_status ORDER BY 2"},
	{name: "`UPDATE` by key", text: touchDocs + "c_uid = :key {AND t_doc}", action: "write"},
	{name: "`UPDATE` of one hour's rows", text: touchDocs + "c_created >= :from AND c_created < :to {AND t_doc}", action: "write"},
	{name: "`DELETE` by key", text: deleteDocs + "c_uid = :key {AND t_doc}", action: "delete"},
	{name: "`DELETE` of one hour's rows", text: deleteDocs + "c_created >= :from AND c_created < :to {AND t_doc}", action: "delete"},
}

func (s statement) writes() bool { return !strings.HasPrefix(s.text, "SELECT") }

// workload is one user's statements on one copy of the documents.
type workload struct {
	*database
	reader
	user *perms.User
	// table holds the documents, and grants the hand-written filter's grants on them.
	table, grants string
	values        map[string][]any
}

func (db *database) workload(ctx context.Context, r reader, table string) (w workload, err error) {
	w = workload{database: db, reader: r, table: table, grants: strings.Replace(table, "doc", "privilege", 1)}
	if w.user, err = db.engine.User(ctx, r.id); err != nil {
		return w, err
	}
	w.values = map[string][]any{":from": {"2025-06-01 12:00:00"}, ":to": {"2025-06-01 13:00:00"}, ":owner": {5000}}
	for name, from := range map[string]string{
		":key":  fmt.Sprintf("WHERE c_owner = %d AND c_status = 4 ORDER BY c_uid LIMIT 1", r.id),
		":keys": "ORDER BY c_created LIMIT 50",
	} {
		rows, err := db.Query(ctx, "SELECT c_uid FROM "+table+" "+from)
		if err != nil {
			return w, err
		}
		for rows.Next() && err == nil {
			var key any
			err = rows.Scan(&key)
			w.values[name] = append(w.values[name], key)
		}
		if err := errors.Join(err, rows.Err(), rows.Close()); err != nil {
			return w, err
		}
	}
	return w, nil
}

// handFilter is the bit tests OR EXISTS (grant).
func (w workload) handFilter(alias, action string) (string, []any) {
	table, grants := w.table, w.grants
	if alias == "u" {
		table, grants, action = "t_user", "t_privilege", "read"
	}
	bit := map[string]int{"read": 4, "write": 2, "delete": 1}[action]
	filter := fmt.Sprintf("((%[1]s.c_unixperms & %[2]d) <> 0 OR %[1]s.c_owner = ? AND (%[1]s.c_unixperms & %[3]d) <> 0"+
		" OR (%[1]s.c_group & ?) <> 0 AND (%[1]s.c_unixperms & %[4]d) <> 0 OR EXISTS (SELECT 1 FROM %[5]s WHERE c_role = 'user' AND c_who = ?"+
		" AND c_action = '%[6]s' AND c_type = 'object' AND c_related_table = '%[7]s' AND c_related_uid = %[1]s.c_uid))",
		alias, bit, bit<<6, bit<<3, grants, action, table)
	if action == "write" && table == "t_doc" {
		filter += " AND (" + alias + ".c_status & 4) <> 0"
	}
	return filter, []any{w.id, w.memberships, w.id}
}

var marks = regexp.MustCompile(`:[a-z]+| \{(AND|WHERE) (\w+)\}`)

// spell returns a statement with its arguments, and with or without the hand-written filter.
func (w workload) spell(s statement, byHand bool) (text string, args []any) {
	text = marks.ReplaceAllStringFunc(strings.ReplaceAll(s.text, "t_doc", w.table), func(mark string) string {
		if values, ok := w.values[mark]; ok {
			args = append(args, values...)
			return sq.Placeholders(len(values))
		}
		if !byHand {
			return ""
		}
		parts := marks.FindStringSubmatch(mark)
		filter, values := w.handFilter(parts[2], cmp.Or(s.action, "read"))
		args = append(args, values...)
		return " " + parts[1] + " " + filter
	})
	if w.Dialect() == sqldb.Postgres {
		text, _ = sq.Dollar.ReplacePlaceholders(text)
	}
	return text, args
}

// contenders returns the hand-written filter and rowperm. A write is undone, outside the time that is measured.
func (w workload) contenders(s statement) []contender {
	handText, handArgs := w.spell(s, true)
	text, args := w.spell(s, false)
	if !s.writes() {
		guarded := query.Raw(w.user, text, args...)
		if s.action != "" {
			guarded = guarded.For(s.action)
		}
		return []contender{
			{name: handWritten, run: func(ctx context.Context) ([]int64, error) { return firstColumn(w.Query(ctx, handText, handArgs...)) }},
			{name: ours, run: func(ctx context.Context) ([]int64, error) { return firstColumn(guarded.Query(ctx)) }},
		}
	}
	var tx sqldb.Tx
	undone := func(name string, write func(context.Context) (int64, error)) contender {
		return contender{
			name: name,
			before: func(ctx context.Context) (err error) {
				tx, err = w.Begin(ctx)
				return err
			},
			run: func(ctx context.Context) ([]int64, error) {
				changed, err := write(ctx)
				return []int64{changed}, err
			},
			after: func(ctx context.Context) error { return tx.Rollback(ctx) },
		}
	}
	return []contender{
		undone(handWritten, func(ctx context.Context) (int64, error) { return tx.Exec(ctx, handText, handArgs...) }),
		undone(ours, func(ctx context.Context) (int64, error) { return query.Raw(w.user.In(tx), text, args...).Exec(ctx) }),
	}
}

// firstColumn scans whole rows, and returns their first column.
func firstColumn(rows sqldb.Rows, err error) ([]int64, error) {
	return scanKeys(rows, err, func(first *int64) []any { return []any{first, new(any), new(any), new(string), new(any)} })
}

// everydayOn makes the section that races the everyday statements on one database.
func everydayOn(open func(*lab, context.Context) (*database, error), table string) func(context.Context, *lab) (string, error) {
	return func(ctx context.Context, l *lab) (string, error) {
		db, err := open(l, ctx)
		if err != nil {
			return "", err
		}
		results := newTable(readerHeadings("Statement")...)
		for _, s := range everyday {
			if !l.only.MatchString(s.name) {
				continue
			}
			cells := []string{s.name}
			for _, r := range readers {
				w, err := db.workload(ctx, r, table)
				if err != nil {
					return "", err
				}
				times, err := l.race(ctx, w.contenders(s)...)
				if err != nil {
					return "", fmt.Errorf("%s, user %s: %w", s.name, r, err)
				}
				cells = append(cells, beside(times[ours], times[handWritten]))
			}
			log.Print(strings.Join(cells, " | "))
			results.row(cells...)
		}
		return results.String(), nil
	}
}

// newer repeats the prepared statements on a second PostgreSQL server.
func newer(ctx context.Context, l *lab) (text string, err error) {
	other := &lab{options: l.options}
	other.postgresURL = l.newerURL
	l.closers = append(l.closers, other.close)
	if text, err = everydayOn((*lab).million, "t_doc")(ctx, other); err != nil {
		return "", err
	}
	return "PostgreSQL " + other.large.version(ctx) + ", prepared.\n\n" + text, nil
}
