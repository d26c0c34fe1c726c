package sqlscan

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func scan(t *testing.T, in Input) *Statement {
	t.Helper()
	stmt, err := Scan(in)
	if err != nil {
		t.Fatalf("%s: %v", in.Text, err)
	}
	return stmt
}

func TestPlacement(t *testing.T) {
	for _, c := range []struct {
		syntax     Syntax
		from, want string
	}{
		{Postgres, "a, b JOIN c ON x", "a:where b:where c:where"},
		{Postgres, "a LEFT JOIN b ON x LEFT JOIN c ON y", "a:where b:x c:y"},
		{Postgres, "a LEFT JOIN b ON x RIGHT JOIN c ON y", "a:y b:x c:where"},
		{Postgres, "a LEFT JOIN b JOIN c ON x ON y", "a:where b:y c:y"},
		{Postgres, "a, b RIGHT JOIN c ON x", "a:where b:x c:where"},
		{SQLite, "a, b RIGHT JOIN c ON x", "a:x b:x c:where"},
		{MySQL, "a JOIN b RIGHT JOIN c ON x", "a:subquery b:subquery c:where"},
		{Postgres, "a FULL JOIN b ON x", "a:subquery b:subquery"},
		{Postgres, "a LEFT JOIN b USING (id)", "a:where b:subquery"},
		{Postgres, "(a LEFT JOIN b ON x) j", "a:subquery b:x"},
		{Postgres, "a AS t (c_owner)", "a:subquery"},
	} {
		stmt := scan(t, Input{Syntax: c.syntax, Text: "SELECT * FROM " + c.from})
		var got []string
		for _, source := range stmt.Sources {
			switch source.Clause {
			case nil:
				got = append(got, source.Table+":subquery")
			case source.Block.Where:
				got = append(got, source.Table+":where")
			default:
				got = append(got, source.Table+":"+stmt.Of(source.Clause.Span))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.from, got, c.want)
		}
	}
}

func TestFacts(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT * FROM t WHERE id = 1":                            "id=",
		"SELECT * FROM t WHERE (a <> 1 AND (2 = t.id))":           "id=",
		"SELECT * FROM t WHERE id = ANY('{1}'::bigint[])":         "id=",
		"SELECT * FROM t WHERE id IN (1, 2) AND (a = 1 OR b = 2)": "id=",
		"SELECT * FROM t WHERE id = 1 OR a = 2":                   "",
		"SELECT * FROM t WHERE id = a":                            "",
		"SELECT * FROM t WHERE id IN (SELECT 1)":                  "",
		"SELECT * FROM t WHERE id > 5 AND a < b":                  "id>5",
		"SELECT * FROM t WHERE a BETWEEN 1 AND id > 5":            "",
		"SELECT a, b::text AS c FROM t ORDER BY t.a DESC LIMIT 5": "page",
		"SELECT * FROM t WHERE a > 1 ORDER BY a LIMIT 5 OFFSET 2": "a>1 page",
		"SELECT * FROM t WHERE a > 1 AND b ORDER BY a LIMIT 5":    "a>1",
		"SELECT a, lower(b) FROM t ORDER BY a LIMIT 5":            "",
		"SELECT a FROM t ORDER BY a, b LIMIT 5":                   "",
		"(SELECT a FROM t ORDER BY a LIMIT 5) OFFSET 10":          "",
		"SELECT a FROM t ORDER BY a LIMIT 5 FOR UPDATE":           "locked",
		"SELECT * FROM (SELECT a FROM t) s FOR SHARE":             "locked",
		"SELECT DISTINCT a FROM t ORDER BY a LIMIT 5":             "",
		"SELECT max(a) AS m FROM t ORDER BY a LIMIT 5":            "",
		"SELECT unnest(a) AS m FROM t ORDER BY b LIMIT 5":         "",
		"SELECT abs(a) OVER () AS m FROM t ORDER BY b LIMIT 5":    "",
		"SELECT b AS a FROM t ORDER BY a LIMIT 5":                 "",
		"SELECT a::text FROM t ORDER BY a LIMIT 5":                "",
		"SELECT a FROM t ORDER BY 1 LIMIT 5":                      "",
		"SELECT a FROM t, unnest(b) ORDER BY a LIMIT 5":           "",
		"SELECT a FROM t UNION SELECT 1 ORDER BY a LIMIT 5":       "",
	} {
		block := scan(t, Input{Syntax: Postgres, Text: text}).Sources[0].Block
		var got []string
		for _, c := range block.Where.Comparisons {
			got = append(got, c.Column.Name+c.Operator+c.Value.Literal)
		}
		for name, holds := range map[string]bool{"page": block.Page != nil, "locked": block.Locked} {
			if holds {
				got = append(got, name)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %q", text, got, want)
		}
	}
}

func TestPlaceholders(t *testing.T) {
	const raw, built = false, true
	for _, c := range []struct {
		syntax Syntax
		built  bool
		list   string
		args   int
		want   []int // nil if refused
	}{
		{Postgres, raw, "$2, $1, $2", 2, []int{1, 0, 1}},
		{Postgres, raw, "a ? b, $1", 1, []int{0}},
		{Postgres, raw, "?, '?', ?", 2, []int{0, 1}},
		{Postgres, raw, "$1, $3", 3, nil},
		{Postgres, raw, "$1", 2, nil},
		{Postgres, raw, "$1, $2", 1, nil},
		{Postgres, raw, "$0", 1, nil},
		{Postgres, raw, "$99999999999999999999", 1, nil},
		{Postgres, built, "?, (SELECT $1, (SELECT $1), $2), ?", 5, []int{0, 1, 2, 3, 4}},
		{Postgres, built, "(SELECT $1), (SELECT $1)", 2, []int{0, 1}},
		{Postgres, built, "$2, $1, $1", 2, []int{1, 0, 0}},
		{Postgres, built, "a ?? ?, a ??| ?, (SELECT a ? $1)", 3, []int{0, 1, 2}},
		{Postgres, built, "?, $1", 1, nil},
		{Postgres, built, "?, $2", 2, nil},
		{SQLite, raw, "?2, ?1, ?", 3, []int{1, 0, 2}},
		{SQLite, raw, ":a, @b, :a", 2, []int{0, 1, 0}},
		{MySQL, raw, "?, '?', ?", 2, []int{0, 1}},
		{MySQL, built, "?, (SELECT $1)", 2, []int{0, 1}},
		{MySQL, raw, "?", 0, nil},
	} {
		stmt, err := Scan(Input{Syntax: c.syntax, Text: "SELECT " + c.list, Args: c.args, Built: c.built})
		var got []int
		if err == nil {
			for _, p := range stmt.Params {
				got = append(got, p.Arg)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v (%v), want %v", c.list, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ engines, text, reason string }{
		{"psm", " -- nothing", "empty"},
		{"psm", "SELECT 1; SELECT 2", "more than one statement"},
		{"psm", "DROP TABLE t", "only SELECT"},
		{"psm", "TRUNCATE t", "only SELECT"},
		{"psm", "EXPLAIN ANALYZE SELECT * FROM t", "only SELECT"},
		{"psm", "REPLACE INTO t (a) VALUES (1)", "upsert"},
		{"psm", "SELECT * INTO copy FROM t", "INTO"},
		{"psm", "SELECT 'open", "not closed"},
		{"psm", "SELECT 1 /* open", "not closed"},
		{"psm", "SELECT * FROM t WHERE a) OR (b", "bracket"},
		{"psm", "SELECT f(1, SELECT a FROM t)", "own parentheses"},
		{"psm", "SELECT 1.FROM t", "number runs"},
		{"psm", "SELECT 1e1FROM t", "number runs"},
		{"psm", "SELECT a \ufeffFROM t", "U+FEFF"},
		{"psm", "SELECT 1\x00", "UTF-8"},
		{"psm", "SELECT * FROM 't'", "expected a name"},
		{"psm", "SELECT * FROM t AS ROWPERM_g", "guard's own"},
		{"psm", "WITH rowperm_row_grants AS (SELECT 1) SELECT 1", "guard's own"},
		{"sm", "SELECT * FROM a x, b X", "alias"},
		{"p", "MERGE INTO t USING s ON true WHEN MATCHED THEN DELETE", "MERGE"},
		{"p", "DELETE FROM t WHERE CURRENT OF c", "CURRENT OF"},
		{"p", `SELECT * FROM U&"\0074"`, "U&"},
		{"p", "SELECT E'a'\n'\\' FROM t --'", "continued"},
		{"p", "SELECT pg_catalog.query_to_xml('TABLE t', true, true, '')", "query_to_xml"},
		{"p", `SELECT lower("set_config"('search_path', 'x', false))`, "set_config"},
		{"p", "SELECT * FROM ts_stat('SELECT v FROM t')", "ts_stat"},
		{"p", "SELECT ('SELECT v FROM t'::text).ts_stat", "ts_stat"},
		{"ps", "INSERT INTO t AS excluded (a) VALUES (1) ON CONFLICT (a) DO UPDATE SET a = 1", "excluded"},
		{"s", "INSERT OR REPLACE INTO t (a) VALUES (1)", "OR REPLACE"},
		{"s", "UPDATE OR REPLACE t SET a = 1", "OR REPLACE"},
		{"s", "SELECT (1 IN 't')", "expected a name"},
		{"s", "SELECT $a(') FROM t --')", "placeholder runs"},
		{"m", "SELECT 1 /*! FROM t */", "/*!"},
		{"m", "SELECT 1 /*M!100000 FROM t */", "/*!"},
		{"m", `SELECT \NFROM t`, "unexpected character"},
		{"m", `SELECT 1 FROM "a\"b"`, "backticks"},
		{"m", "SELECT @a. FROM t", "variables"},
		{"m", "SELECT @a := name FROM t", "unexpected character"},
		{"m", "SELECT * FROM { OJ a LEFT JOIN b ON x }", "unexpected character"},
		{"m", "SELECT * FROM t INTO OUTFILE 'f'", "not understood"},
		{"m", "SELECT * FROM t FOR SYSTEM_TIME ALL", "expected UPDATE"},
		{"m", "UPDATE a JOIN b ON x SET n = 1", "table.column"},
		{"m", "UPDATE a LEFT JOIN b USING (id) SET b.n = 1", "nullable"},
		{"m", "INSERT INTO t (a) SELECT a FROM s t ON DUPLICATE KEY UPDATE a = 1", "another alias"},
	} {
		for syntax, letter := range letters {
			_, err := Scan(Input{Syntax: syntax, Text: c.text})
			if strings.Contains(c.engines, letter) && (err == nil || !strings.Contains(err.Error(), c.reason)) {
				t.Errorf("%s: %q: got %v, want a refusal naming %q", letter, c.text, err, c.reason)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(n int) string { return "SELECT " + strings.Repeat("(", n) + "1" + strings.Repeat(")", n) }
	joins := func(n int) string {
		return "SELECT 1 FROM t" + strings.Repeat(" JOIN t", n-1) + strings.Repeat(" ON x", n-1)
	}
	tables := func(n int) string { return "SELECT 1 FROM t" + strings.Repeat(", t", n-1) }
	blocks := func(n int) string { return "SELECT 1" + strings.Repeat(" UNION SELECT 1", n-1) }
	bytes := func(n int) string { return "SELECT " + strings.Repeat("x", n-len("SELECT ")) }
	for _, c := range []struct {
		limit int
		text  func(int) string
	}{{MaxDepth, nested}, {MaxDepth, joins}, {MaxTables, tables}, {MaxBlocks, blocks}, {MaxBytes, bytes}} {
		scan(t, Input{Syntax: Postgres, Text: c.text(c.limit)})
		_, err := Scan(Input{Syntax: Postgres, Text: c.text(c.limit + 1)})
		if refusal := (*Error)(nil); !errors.As(err, &refusal) || !refusal.Limit {
			t.Errorf("one past the limit of %d: got %v", c.limit, err)
		}
	}
}

// The MB/s of each form should be about the same at every size.
func BenchmarkScanGrowth(b *testing.B) {
	for _, form := range []struct{ name, head, unit, tail string }{
		{"rows", "INSERT INTO t (a, b) VALUES (0, '')", ", (1, 'text')", ""},
		{"conjuncts", "SELECT * FROM t WHERE a = 0", " AND (a = 1)", ""},
		{"prefixes", "SELECT * FROM t WHERE", " NOT", " a"},
		{"nested", "SELECT " + strings.Repeat("(SELECT 1 WHERE ", MaxDepth), "a + ", "1" + strings.Repeat(")", MaxDepth)},
	} {
		for _, size := range []int{2_000, 200_000} {
			in := Input{Syntax: Postgres, Text: form.head + strings.Repeat(form.unit, size) + form.tail}
			b.Run(fmt.Sprint(form.name, "/", size), func(b *testing.B) {
				b.SetBytes(int64(len(in.Text)))
				for b.Loop() {
					if _, err := Scan(in); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
