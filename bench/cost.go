package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm/schema"
)

const sizes = `SELECT pg_table_size('t_doc'), sum(pg_relation_size(indexrelid)) FILTER (WHERE indexrelid::regclass::text !~ '^"?rowperm_')::bigint,
	sum(pg_relation_size(indexrelid))::bigint FROM pg_index WHERE indrelid = 't_doc'::regclass`

// cost measures what Protect adds to inserts and to the disk, on copies of the million rows.
func cost(ctx context.Context, l *lab) (string, error) {
	db, err := l.million(ctx)
	if err != nil {
		return "", err
	}
	const copyTable = "CREATE TABLE t_copy AS TABLE t_doc; ALTER TABLE t_copy ADD PRIMARY KEY (c_uid); CREATE INDEX ON t_copy (c_created)"
	if err := db.once(ctx, "copies", func() error {
		if err := db.run(ctx, strings.ReplaceAll(copyTable, "t_copy", "t_bare"), copyTable); err != nil {
			return err
		}
		_, err := schema.Protect(ctx, db.DB, schema.Table{Name: "t_copy"})
		return err
	}); err != nil {
		return "", err
	}
	if err := db.run(ctx, "DELETE FROM t_bare WHERE c_uid > 1000000", "DELETE FROM t_copy WHERE c_uid > 1000000", "VACUUM t_bare, t_copy"); err != nil {
		return "", err
	}
	results := newTable("", "Before `Protect`", "After", "Ratio")
	var heap, own, all int64
	if err := db.Pool.QueryRow(ctx, sizes).Scan(&heap, &own, &all); err != nil {
		return "", err
	}
	megabytes := func(n int64) string { return figure(float64(n)/1e6) + " MB" }
	results.row("Table and indexes on disk", megabytes(heap+own), megabytes(heap+all), figure(float64(heap+all)/float64(heap+own))+"×")

	inserted := map[string]int{}
	insert := func(table string, rows int) contender {
		return contender{name: table, run: func(ctx context.Context) ([]int64, error) {
			from := inserted[table]
			inserted[table] += rows
			n, err := db.Exec(ctx, "INSERT INTO "+table+" SELECT 2000000 + $1::bigint + c_uid - $2::bigint, c_owner, c_group, c_unixperms, c_status, now(), c_title "+
				"FROM t_doc WHERE c_uid > $2 AND c_uid <= $2 + $3::bigint", from, from%900_000, rows)
			return []int64{n}, err
		}}
	}
	for _, rows := range []int{1, 1000} {
		times, err := l.race(ctx, insert("t_bare", rows), insert("t_copy", rows))
		if err != nil {
			return "", err
		}
		results.row(fmt.Sprintf("An INSERT of %d", rows), spell(times["t_bare"]), spell(times["t_copy"]), figure(ratio(times["t_copy"], times["t_bare"]))+"×")
	}
	return results.String(), nil
}
