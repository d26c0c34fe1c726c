package main

import (
	"context"
	"fmt"
	"log"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/sqldb"
)

const portableTable = `CREATE TABLE t_doc (c_uid integer PRIMARY KEY, c_owner bigint NOT NULL, c_group bigint NOT NULL,
	c_unixperms int NOT NULL, c_status int NOT NULL, c_created char(26) NOT NULL, c_title varchar(32) NOT NULL)`

// copies select PostgreSQL's rows as the text of VALUES, a thousand at a time.
var copies = []struct{ into, values, from string }{
	{"t_user (c_uid, c_username, c_group_memberships)", "format('(%s,%L,%s)', c_uid, c_username, c_group_memberships)", "t_user WHERE c_uid > 3"},
	{"t_implemented_action", "format('(%L,%L,%s)', c_table, c_action, c_status)", "t_implemented_action WHERE c_table = 't_doc'"},
	{
		"t_privilege", "format('(%L,%s,%L,%L,%L,%s)', c_role, c_who, c_action, c_type, c_related_table, c_related_uid)",
		"t_privilege WHERE c_related_table = 't_doc'",
	},
	{
		"t_doc", "format('(%s,%s,%s,%s,%s,%L,%L)', c_uid, c_owner, c_group, c_unixperms, c_status, to_char(c_created, 'YYYY-MM-DD HH24:MI:SS.US'), c_title)",
		"t_doc",
	},
}

func mariadb(ctx context.Context, l *lab) (string, error) {
	process, err := server.StartMariaDB("innodb-buffer-pool-size=2G", "innodb-log-file-size=1G")
	if err != nil {
		return "", err
	}
	l.closers = append(l.closers, process.Close)
	loader, err := l.connect(ctx, process.URL()+"?multiStatements=true")
	if err != nil {
		return "", err
	}
	if err := l.copyMillion(ctx, loader); err != nil {
		return "", err
	}
	return l.otherEngine(ctx, process.URL(), "ANALYZE TABLE t_doc, t_privilege, rowperm_row_grants")
}

func sqlite(ctx context.Context, l *lab) (string, error) {
	folder, err := l.tempDir()
	if err != nil {
		return "", err
	}
	url := "sqlite:" + filepath.Join(folder, "million.db") + "?_pragma=synchronous(off)&_pragma=cache_size(-1000000)"
	loader, err := l.connect(ctx, url)
	if err != nil {
		return "", err
	}
	if err := l.copyMillion(ctx, loader); err != nil {
		return "", err
	}
	return l.otherEngine(ctx, url, "ANALYZE")
}

func (l *lab) copyMillion(ctx context.Context, db *database) error {
	source, err := l.million(ctx)
	if err != nil {
		return err
	}
	log.Print("copying the rows to ", db.Dialect())
	if err := db.run(ctx, testdb.Classic, portableTable); err != nil {
		return err
	}
	for _, c := range copies {
		rows, _ := source.Pool.Query(ctx, fmt.Sprintf(
			"SELECT string_agg(v, ',') FROM (SELECT %s AS v, row_number() OVER () / 1000 AS batch FROM %s) AS r GROUP BY batch ORDER BY batch", c.values, c.from))
		var values string
		if _, err := pgx.ForEachRow(rows, []any{&values}, func() error { return db.run(ctx, "INSERT INTO "+c.into+" VALUES "+values) }); err != nil {
			return err
		}
	}
	return db.run(ctx, "CREATE INDEX t_doc_created ON t_doc (c_created)")
}

func (l *lab) otherEngine(ctx context.Context, url, analyze string) (string, error) {
	db, err := l.connect(ctx, url)
	if err != nil {
		return "", err
	}
	if err := db.adopt(ctx); err != nil {
		return "", err
	}
	if err := db.run(ctx, analyze); err != nil {
		return "", err
	}
	results := newTable("Work", "User", unfiltered, ours, textbook, "Against the textbook")
	for _, w := range works {
		for _, r := range readers[:3] {
			contenders, err := db.basics(ctx, w, r)
			if err != nil {
				return "", err
			}
			times, err := l.race(ctx, contenders...)
			if err != nil {
				return "", fmt.Errorf("%s, user %s: %w", w.name, r, err)
			}
			judged := figure(ratio(times[textbook], times[ours])) + "× faster"
			switch {
			case r.sparse() && db.Dialect() == sqldb.MySQL:
				judged = fasterBy(50, times[ours], times[textbook])
			case times[ours] > times[textbook]:
				judged = figure(ratio(times[ours], times[textbook])) + "× slower"
			}
			results.row(w.name, r.String(), spell(times[unfiltered]), spell(times[ours]), spell(times[textbook]), judged)
		}
	}
	return results.String(), nil
}
