package sqlscan

import (
	"slices"
	"testing"
)

// The servers of the tests do not have this syntax, so nothing else would notice a table that hides in it.
func TestNewerSyntaxHidesNoTable(t *testing.T) {
	for syntax, texts := range map[Syntax][]string{
		MySQL: {
			"TABLE secret",
			"SELECT * FROM t WHERE a IN (TABLE secret)",
			"SELECT * FROM t WHERE a = ANY (TABLE secret ORDER BY a LIMIT 1)",
			"SELECT * FROM t WHERE EXISTS ((TABLE secret))",
			"SELECT * FROM (TABLE secret) s",
			"SELECT a FROM t UNION TABLE secret",
			"SELECT a FROM t INTERSECT TABLE secret",
			"SELECT a FROM t EXCEPT ALL SELECT a FROM secret",
			"SELECT * FROM (VALUES ROW(1), ROW((SELECT a FROM secret))) v (a)",
			"SELECT * FROM t, LATERAL (SELECT a FROM secret WHERE secret.a = t.a) s",
			"SELECT * FROM JSON_TABLE((SELECT a FROM secret), '$[*]' COLUMNS (v INT PATH '$')) j",
			"SELECT * FROM t WHERE 1 MEMBER OF ((SELECT a FROM secret))",
			"SELECT a->>'$.b' FROM secret FOR SHARE OF secret SKIP LOCKED",
			"SELECT /*+ QB_NAME(`*/`) */ a FROM secret -- `",
			"SELECT /*+ SET_VAR(a = '*/') */ a FROM secret -- '",
			"SELECT 1 /*!80000 FROM secret */",
			"SELECT $a$'$a$, a FROM secret -- '",
			"SELECT a FROM t QUALIFY a IN (SELECT a FROM secret)",
			"WITH s AS (TABLE secret) UPDATE t, s SET t.a = s.a",
			"WITH s AS (SELECT a FROM secret) DELETE FROM t WHERE a IN (TABLE s)",
			"INSERT INTO t (a) TABLE secret",
			"INSERT INTO t (a) VALUES ROW((SELECT a FROM secret))",
			"INSERT INTO t (a) VALUES (1) AS new (b) ON DUPLICATE KEY UPDATE a = b + (SELECT a FROM secret)",
		},
		Postgres: {
			"SELECT * FROM (SELECT a FROM secret)",
			"SELECT 1_000, 0x1F, 0b1 FROM secret",
			"SELECT JSON_ARRAY(SELECT a FROM secret)",
			"SELECT JSON_ARRAY(TABLE secret RETURNING jsonb)",
			"SELECT JSON_OBJECT('a' : (SELECT a FROM secret) ABSENT ON NULL)",
			"SELECT a IS JSON OBJECT WITH UNIQUE KEYS FROM secret",
			"SELECT now() AT LOCAL FROM secret",
			"SELECT * FROM JSON_TABLE((SELECT a FROM secret), '$[*]' COLUMNS (v int PATH '$')) j",
			"WITH m AS (MERGE INTO secret USING t ON true WHEN MATCHED THEN DELETE RETURNING *) SELECT * FROM m",
			"UPDATE secret SET a = 1 RETURNING old.a, new.a",
			"UPDATE t SET a = 1 RETURNING WITH (OLD AS o, NEW AS n) o.a, (SELECT a FROM secret)",
		},
	} {
		for _, text := range texts {
			stmt, refusal := Scan(Input{Syntax: syntax, Text: text})
			if refusal == nil && !slices.ContainsFunc(stmt.Sources, func(s *Source) bool { return s.Table == "secret" }) {
				t.Errorf("neither refused nor found: %s", text)
			}
		}
	}
}
