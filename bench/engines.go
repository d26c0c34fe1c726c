package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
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

func (l *lab) onMariaDB(ctx context.Context) (*database, error) {
	if l.mariadbURL == "" {
		process, err := server.StartMariaDB("innodb-buffer-pool-size=2G", "innodb-log-file-size=1G")
		if err != nil {
			return nil, err
		}
		l.mariadbURL, l.closers = process.URL(), append(l.closers, process.Close)
	}
	db, err := l.onServer(ctx, l.mariadbURL, "million")
	if err != nil {
		return nil, err
	}
	loader, err := l.connect(ctx, db.url+"?multiStatements=true")
	if err != nil {
		return nil, err
	}
	if err := db.once(ctx, "million", func() error {
		return l.copyMillion(ctx, loader, "ANALYZE TABLE t_doc, t_user, t_privilege, rowperm_row_grants")
	}); err != nil {
		return nil, err
	}
	return db, db.open(ctx)
}

func (l *lab) onSQLite(ctx context.Context) (db *database, err error) {
	if l.sqliteFolder == "" {
		if l.sqliteFolder, err = l.tempDir(); err != nil {
			return nil, err
		}
	}
	db, err = l.connect(ctx, "sqlite:"+filepath.Join(l.sqliteFolder, "million.db")+"?_pragma=synchronous(off)&_pragma=cache_size(-1000000)")
	if err != nil {
		return nil, err
	}
	if err := db.once(ctx, "million", func() error { return l.copyMillion(ctx, db, "ANALYZE") }); err != nil {
		return nil, err
	}
	return db, db.open(ctx)
}

func (l *lab) copyMillion(ctx context.Context, db *database, analyze string) error {
	source, err := l.million(ctx)
	if err != nil {
		return err
	}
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
	if err := db.run(ctx, "CREATE INDEX t_doc_created ON t_doc (c_created)"); err != nil {
		return err
	}
	return db.adopt(ctx, analyze)
}
