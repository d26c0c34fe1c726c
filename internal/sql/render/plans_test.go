package render_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

func (d documents) shapesUseIndexes(t *testing.T) {
	for name, statement := range map[string]sq.SelectBuilder{"by key": byKey, "newest": newest, "count": count, "general": general} {
		sql, args, err := query.Guard(d.user(t, sparse), statement).ToSql()
		must.OK(t, err)
		var plan string
		wanted := []string{"_owner_", "_group_", "_open_", "rowperm_row_grants_by_subject"}
		switch d.Dialect() {
		case sqldb.Postgres:
			var read float64
			if plan, read = d.runGenericPlan(t, sql, args); read > 400 {
				t.Errorf("%s read %.0f of the 20,000 rows:\n%s", name, read, plan)
			}
		case sqldb.SQLite:
			plan = strings.Join(d.Strings(t, "EXPLAIN QUERY PLAN "+sql, args...), "\n")
		case sqldb.MySQL:
			wanted[2] = "_mode_"
			chosen := regexp.MustCompile(`"key": "\w+"`).FindAllString(d.Strings(t, "EXPLAIN FORMAT=JSON "+sql, args...)[0], -1)
			plan = strings.Join(chosen, "\n")
		}
		for _, index := range wanted {
			if !strings.Contains(plan, index) {
				t.Errorf("%s does not use the index %s:\n%s", name, index, plan)
			}
		}
	}
	if d.Dialect() != sqldb.Postgres {
		return
	}
	// If the test for candidates were made on each row, its array would be searched for each of many new shares.
	sql, args, err := query.Guard(d.user(t, sparse), count).ToSql()
	must.OK(t, err)
	if plan, _ := d.runGenericPlan(t, sql, args); regexp.MustCompile(`"Filter": "[^"]*c_uid = ANY`).MatchString(plan) {
		t.Errorf("the indexes do not settle which rows are candidates:\n%s", plan)
	}
	// A user who sees much must not pay for all of it.
	for _, id := range []int{shared, dense, manyGroups} {
		for _, statement := range []sq.SelectBuilder{lookup, byKey, byKey.Where("c_uid > ?", 15000), newest} {
			sql, args, err := query.Guard(d.user(t, id), statement).ToSql()
			must.OK(t, err)
			if plan, read := d.runGenericPlan(t, sql, args); read > 2000 {
				t.Errorf("user %d: %s read %.0f rows:\n%s", id, sq.DebugSqlizer(statement), read, plan)
			}
		}
	}
}

type planNode struct {
	Relation string     `json:"Relation Name"`
	Rows     float64    `json:"Actual Rows"`
	Removed  float64    `json:"Rows Removed by Filter"`
	Loops    float64    `json:"Actual Loops"`
	Plans    []planNode `json:"Plans"`
}

func (n planNode) rowsRead() (rows float64) {
	if n.Relation == "t_doc" {
		rows = (n.Rows + n.Removed) * n.Loops
	}
	for _, child := range n.Plans {
		rows += child.rowsRead()
	}
	return rows
}

// runGenericPlan returns the plan that PostgreSQL makes without seeing the arguments, and how many documents it read.
func (d documents) runGenericPlan(t *testing.T, sql string, args []any) (plan string, read float64) {
	t.Helper()
	conn, err := d.Pool.Acquire(t.Context())
	must.OK(t, err)
	defer conn.Release()
	_, err = conn.Exec(t.Context(), "SET plan_cache_mode = force_generic_plan; PREPARE shape AS "+sql)
	must.OK(t, err)
	literals := make([]string, len(args))
	for i, arg := range args {
		literals[i] = fmt.Sprintf("'%v'", arg)
	}
	results, err := conn.Conn().PgConn().Exec(t.Context(),
		"EXPLAIN (ANALYZE, FORMAT JSON) EXECUTE shape("+strings.Join(literals, ", ")+"); DEALLOCATE shape; RESET plan_cache_mode").ReadAll()
	must.OK(t, err)
	var explained []struct {
		Plan planNode `json:"Plan"`
	}
	must.OK(t, json.Unmarshal(results[0].Rows[0][0], &explained))
	return strings.Join(regexp.MustCompile(`"(Node Type|Index Name|Actual Rows|Filter)": .*`).FindAllString(string(results[0].Rows[0][0]), -1), " "), explained[0].Plan.rowsRead()
}
