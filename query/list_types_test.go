package query_test

import (
	"fmt"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// sortCase is a column's type, and values for it that are separated by "; ".
type sortCase struct{ columnType, values string }

const sortedWords = "'a'; 'A'; 'é'; 'B'; 'a '; ''; 'É'; 'ß'; 'ss'; 'it''s?'"

func withPrefix(length int) string {
	return strings.ReplaceAll("'%c'; '%a'; '%'; '%b'; 'z'; 'a'", "%", strings.Repeat("x", length))
}

var sortCases = map[sqldb.Dialect][]sortCase{
	sqldb.SQLite: {
		{"", "1; 1.0; 0.5; '1'; 'a'; x'00'; x''; ''; 9007199254740993; 9007199254740992.0"},
		{"integer", "2; 'x'; 1.5; x'31'; -9223372036854775808; ''"},
		{"text", "10; 9; x'41'; 'a' || char(0) || 'b'; 'a'; CAST(x'ff' AS text); 'a' || char(0)"},
		{"text COLLATE NOCASE", sortedWords},
		{"text COLLATE RTRIM", sortedWords},
		{"real", "0.1; 0.1 + 0.2; 0.3; 9e999; -9e999; -0.0; 0; 5e-324"},
		{"datetime", "'2026-01-01 00:00:00.5'; '2026-01-01T00:00:00Z'; '2026-01-01 01:00:00+02:00'; 1767225600; '2026-01-01'"},
		{"boolean", "true; false; 2; 'true'"},
		{"text", withPrefix(3000)},
	},
	sqldb.Postgres: {
		{"boolean", "true; false"},
		{"real", "0.1; 'NaN'; 'Infinity'; '-Infinity'; 1.0000001; 1; '-0'; 0"},
		{"double precision", "0.1::float8 + 0.2; 0.3; 'NaN'; 5e-324"},
		{"numeric", "1.0; 1.00; 'NaN'; 12345678901234567890.0000000001; 12345678901234567890; -1"},
		{"money", "1000.5; -2; 3"},
		{"timestamptz", "'2026-10-25 02:30:00.000001+02'; '2026-10-25 02:30+01'; 'infinity'; '0044-03-15 BC'; '2026-10-25 02:30+02'"},
		{"timetz", "'10:00+02'; '09:00+01'; '08:00:00.5+00'; '24:00+00'"},
		{"interval", "'1 day'; '24 hours'; '-1 month 3 days'; '0.000001 s'"},
		{"citext", sortedWords},
		{"char(6)", sortedWords},
		{"bytea", `'\x00'; '\x'; '\xff5c'; 'a'`},
		{"bit varying", "B'1'; B'01'; B''; B'10'"},
		{"inet", "'10.0.0.1'; '9.0.0.0/8'; '::1'"},
		{"jsonb", `'null'; '"a"'; '1'; '[1]'; '{"a": 1.0}'`},
		{"int[]", "'{}'; '{1,NULL}'; '{1}'; '{10}'; '{{1},{2}}'; '[0:0]={1}'"},
		{"text[]", `'{a,"b,c"}'; '{"NULL"}'; '{NULL}'; '{""}'`},
		{"int4range", "'empty'; '[1,3)'; '(,2)'"},
		{"mood", "'sad'; 'happy'; 'calm'"},
		{"known_mood", "'sad'; 'happy'; 'calm'"},
		{"positive", "10; 9; 0.1"},
		{"pair", "ROW(1, NULL); ROW(NULL, NULL); ROW(1, 'a'); ROW(NULL, 'b'); ROW(0, '')"},
		{"text", withPrefix(3000)},
	},
	sqldb.MySQL: {
		{"varchar(9) CHARACTER SET latin1", sortedWords},
		{"varchar(9) CHARACTER SET utf16", sortedWords},
		{"varchar(9) COLLATE utf8mb4_unicode_ci", sortedWords + "; '😀'"},
		{"char(9) COLLATE utf8mb4_bin", sortedWords + "; 'a\\t'"},
		{"text CHARACTER SET latin1", sortedWords},
		{"varchar(400)", withPrefix(300)},
		{"varchar(3100)", withPrefix(3000)},
		{"text", withPrefix(300)},
		{"blob", withPrefix(300) + "; x'ff'"},
		{"binary(2)", "x'ff'; x'00'; 'a'; 'A'; x'5c27'"},
		{"varbinary(2)", "x'ff'; x'00'; ''; 'a'; 'a '; x'c3'"},
		{"uuid", "'00000002-0000-1000-8000-000000000001'; '00000001-0000-1000-8000-000000000002'; 'f0000000-0000-4000-8000-000000000000'"},
		{"inet6", "'::10'; '::9'; 'ff::'"},
		{"bit(1)", "1; 0"},
		{"bit(64)", "18446744073709551615; 18446744073709551614; 49; 1"},
		{"enum('sad', 'happy', '1', 'calm')", "'calm'; 'sad'; '1'; 'happy'"},
		{"set('z', 'a', 'm')", "'a'; 'z'; ''; 'z,m'; 'm'"},
		{"boolean", "true; false"},
		{"bigint unsigned", "18446744073709551615; 18446744073709551614; 1"},
		{"float", "0.1; 1.0000001; 1; 1.0000002; 3e38; -1e-30"},
		{"float(7, 2)", "0.1; 1.15; 1.16"},
		{"double", "0.1e0 + 0.2e0; 0.3; 1e308; 5e-324"},
		{"decimal(30, 10)", "12345678901234567890.0000000002; 12345678901234567890.0000000001; -1; 1; 1.0000000001"},
		{"datetime(6)", "'2026-03-29 02:30:00.000001'; '2026-03-29 03:10'; '2026-03-29 02:30'; '0000-00-00'; '0001-01-01'"},
		{"timestamp(6) NULL", "'2026-01-01 00:00:00.000002'; '2026-01-01 00:00:00.000001'; '1970-01-02'; '0000-00-00'"},
		{"time(3)", "'-10:00'; '100:00'; '99:00:00.001'; '-9:00'"},
		{"year", "2001; 1999; 0"},
		{"json", `'{"a": 1}'; '[]'; '"a"'; '10'; '9'`},
	},
}

const postgresSortTypes = `CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('sad', 'happy', 'calm');
CREATE DOMAIN known_mood AS mood; CREATE DOMAIN positive AS real CHECK (VALUE > 0); CREATE TYPE pair AS (a int, b text);`

// sortedRows is enough for every case to have a NULL and a tie.
const sortedRows = 14

// newSorted makes t_sorted, which Ann may read. It has the column v0 for the first case, and so on.
func newSorted(t *testing.T, db *testdb.DB, cases []sortCase) *world {
	t.Helper()
	w := newWorld(t, db)
	columns, rows := "", make([]string, sortedRows)
	for i, c := range cases {
		columns += fmt.Sprintf(", v%d %s", i, c.columnType)
		values := append(strings.Split(c.values, "; "), "NULL")
		for row := range rows {
			rows[row] += ", " + values[row%len(values)]
		}
	}
	w.Run(t, "CREATE TABLE t_sorted (c_uid int PRIMARY KEY, "+accessColumns+columns+")")
	for i, row := range rows {
		w.Run(t, fmt.Sprintf("INSERT INTO t_sorted VALUES (%d, 2, 1, 448, 0%s)", i+1, row))
	}
	_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "t_sorted"})
	must.OK(t, err)
	return w
}

// annWith loads Ann through another connection, whose URL has more options.
func (w *world) annWith(t *testing.T, options string) *perms.User {
	t.Helper()
	separator := "?"
	if strings.Contains(w.URL, "?") {
		separator = "&"
	}
	engine, err := perms.Open(t.Context(), testdb.Connect(t, w.URL+separator+options).DB)
	must.OK(t, err)
	user, err := engine.User(t.Context(), ann)
	must.OK(t, err)
	return user
}

var sortedKeys = sq.Select("c_uid").From("t_sorted")

// wantSorted pages through the first rows of t_sorted one by one, and compares with one plain statement.
func (w *world) wantSorted(t *testing.T, user *perms.User, rows int, sort query.Sort) {
	t.Helper()
	plain, direction := "", ""
	if w.runs("m") {
		plain = "SET STATEMENT max_sort_length = 20000 FOR "
	}
	if sort.Desc {
		direction = " DESC"
	}
	plain += fmt.Sprintf("SELECT c_uid FROM t_sorted WHERE c_uid <= %d ORDER BY %s%s, c_uid%[3]s", rows, sort.Column+sort.SQL, direction)
	got := allPages(t, user, query.Listing{Select: sortedKeys.Where("c_uid <= ?", rows), Sort: []query.Sort{sort}, Limit: 1})
	sameKeys(t, sort, got, w.Strings(t, plain))
}

func TestListPagesByEveryType(t *testing.T) {
	expressions := map[sqldb.Dialect][]string{
		sqldb.SQLite:   {"v0", "v3", "v1 / 3.0", "CAST(v0 AS text)", "v4 COLLATE NOCASE", "v0 > 0"},
		sqldb.Postgres: {"v3 / 3", `v8::text COLLATE "C"`, "v1 > 0", "v17"},
		sqldb.MySQL:    {"v15", "lower(v7)", "v22 / 3", "v20 / 3", "v13", "IF(v17, 'a', 'B')", "v18 - 1", "c_uid / 7 MOD 1"},
	}
	otherOptions := map[sqldb.Dialect]string{
		sqldb.SQLite: "_time_format=sqlite",
		sqldb.MySQL:  "interpolateParams=true&parseTime=true&loc=Europe%2FBerlin",
	}
	turn := 0
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect() == sqldb.Postgres {
			db.Script(t, postgresSortTypes)
		}
		cases := sortCases[db.Dialect()]
		w := newSorted(t, db, cases)
		users := []*perms.User{w.user(t, ann)}
		if options, ok := otherOptions[db.Dialect()]; ok {
			users = append(users, w.annWith(t, options))
		}
		for _, user := range users {
			// The direction alternates among the cases and the drivers, so each type is paged both ways.
			turn++
			for i, c := range cases {
				rows := strings.Count(c.values, "; ") + 3 // Every value, a NULL and a tie.
				w.wantSorted(t, user, rows, query.Sort{Column: fmt.Sprint("v", i), Desc: (i+turn)%2 == 0})
			}
			for i, expression := range expressions[db.Dialect()] {
				w.wantSorted(t, user, 8, query.Sort{SQL: expression, Desc: (i+turn)%2 == 0})
			}
		}
	})
}

func TestListSortsByAColumnThatAnAliasShadows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		listing := query.Listing{Select: sq.Select("-c_uid AS n").From("t_parent"), Sort: []query.Sort{{SQL: "n"}}, Limit: 1}
		sameKeys(t, "rows", allPages(t, w.user(t, ann), listing), []string{"-1", "-2", "-4"})
	})
}

func TestListOnMySQL(t *testing.T) {
	w := newSorted(t, testdb.MySQL(t), []sortCase{{"text", withPrefix(60000)}})
	user := w.annWith(t, "interpolateParams=true")
	t.Run("the key decides among texts that share 1,000 characters", func(t *testing.T) {
		got := allPages(t, user, query.Listing{Select: sortedKeys, Sort: []query.Sort{{Column: "v0"}}, Limit: 1})
		sameKeys(t, "rows", got, strings.Fields("7 14 6 13 1 2 3 4 8 9 10 11 5 12"))
	})
	for i, key := range []sortCase{
		{"uuid", "uuid()"}, {"varbinary(9)", "char(c_uid * 9)"}, {"varchar(9) CHARACTER SET latin1", "concat('é', c_uid)"},
	} {
		t.Run("a key of the type "+key.columnType, func(t *testing.T) {
			table := fmt.Sprint("t_keyed", i)
			w.Run(t, "CREATE TABLE "+table+" (c_uid "+key.columnType+" PRIMARY KEY, n int, "+accessColumns+")")
			w.Run(t, "INSERT INTO "+table+" (c_uid, n) SELECT "+key.values+", c_uid FROM t_sorted")
			_, err := schema.Protect(t.Context(), w.DB.DB, schema.Table{Name: table})
			must.OK(t, err)
			got := allPages(t, w.annWith(t, "interpolateParams=true"), query.Listing{Select: sq.Select("n").From(table), Limit: 3})
			sameKeys(t, "rows", got, w.Strings(t, "SELECT n FROM "+table+" ORDER BY c_uid"))
		})
	}
}

func TestListRefusesRoundedFloats(t *testing.T) {
	w := newSorted(t, testdb.Postgres(t), []sortCase{{"real", "1.0000001; 1"}, {"numeric", "1.5; 1"}})
	user := w.annWith(t, "extra_float_digits=0")
	_, err := query.List(t.Context(), user, query.Listing{Select: sortedKeys, Sort: []query.Sort{{Column: "v0"}}, Limit: 1}, scanKey)
	must.Fail(t, err, rowperm.ErrInvalid, "extra_float_digits")
	w.wantSorted(t, user, 4, query.Sort{Column: "v1"})
}

func TestListPagesThroughAChangeOfTheClocks(t *testing.T) {
	testdb.Long(t)
	t.Setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
	own, err := server.StartMariaDB()
	testdb.Keep(t, own, err)
	db := testdb.Connect(t, own.URL())
	db.Script(t, worldScript)
	protect(t, db)
	db.Script(t, `ALTER TABLE t_parent ADD at timestamp(1) NULL, ADD INDEX (at); UPDATE t_parent SET c_owner = 2, c_unixperms = 448;
		SET STATEMENT time_zone = '+00:00' FOR UPDATE t_parent SET at = '2026-10-25 02:10:00.5' - INTERVAL 30 * c_uid MINUTE;`)
	// Two pairs of rows have the same local time.
	sameKeys(t, "times", db.Strings(t, "SELECT DATE_FORMAT(at, '%H:%i') FROM t_parent ORDER BY c_uid"), strings.Fields("02:40 02:10 02:40 02:10 01:40"))
	user := (&world{DB: db}).annWith(t, "parseTime=true")
	for desc, want := range map[bool]string{false: "5 4 3 2 1", true: "1 2 3 4 5"} {
		got := allPages(t, user, query.Listing{Select: parentKeys, Sort: []query.Sort{{Column: "at", Desc: desc}}, Limit: 1})
		sameKeys(t, desc, got, strings.Fields(want))
	}
}

// The first release issued these cursors, each after the first of the same rows.
func TestListTakesReleasedCursors(t *testing.T) {
	released := map[sqldb.Dialect]struct{ types, cursor string }{
		sqldb.SQLite:   {"text; real; datetime; text", "jP2nuHMCw6lmAzAuMXMVMjAyNi0wMS0wMSAwMDowMDowMC41cwFhaQEx"},
		sqldb.Postgres: {"text; real; timestamp; text", "VU8vnHMCw6lzAzAuMXMVMjAyNi0wMS0wMSAwMDowMDowMC41cwFhaQEx"},
		sqldb.MySQL: {
			"text; float; datetime(6); enum('a', 'b')",
			"t1hpSGICw6lmEzAuMTAwMDAwMDAxNDkwMTE2MTJiGjIwMjYtMDEtMDEgMDA6MDA6MDAuNTAwMDAwYgFhaQEx",
		},
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		types := strings.Split(released[db.Dialect()].types, "; ")
		w := newSorted(t, db, []sortCase{{types[0], "'é'"}, {types[1], "0.1"}, {types[2], "'2026-01-01 00:00:00.5'"}, {types[3], "'a'"}})
		got := allPages(t, w.user(t, ann), query.Listing{
			Select: sortedKeys.Where("v0 IS NOT NULL"), After: released[db.Dialect()].cursor, Limit: 2,
			Sort: []query.Sort{{Column: "v0"}, {Column: "v1", Desc: true}, {SQL: "v2"}, {Column: "v3"}},
		})
		sameKeys(t, "rows", got, strings.Fields("3 5 7 9 11 13"))
	})
}
