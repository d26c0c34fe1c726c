package query_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

// A round fills the wide tables at random and runs guarded SELECTs as one user. It then
// deletes the rows that are hidden from that user, and runs the same SELECTs plainly.
type round struct {
	who int64
	// form is forced on the guard. If large is set, the guard chooses instead, from a table of thousands of rows.
	form  cond.Form
	large bool
}

// A seed picks its round from this list, in turn.
var rounds = []round{
	{who: ann, form: cond.Merge}, {who: bo, form: cond.Gather}, {who: cy, form: cond.Scan}, {who: ann, large: true},
	{who: bo, form: cond.Merge}, {who: ann, form: cond.Union}, {who: ann, form: cond.Scan}, {who: bo, form: cond.Scan},
	{who: cy, form: cond.Merge}, {who: ann, form: cond.Merge}, {who: cy, form: cond.Scan}, {who: root, form: cond.Scan},
}

// formMarks finds each form other than the scan in guarded SQL.
var formMarks = []struct{ engines, form, text string }{
	{"p", "merge", "rowperm_take"}, {"p", "gather", "ANY(ARRAY("}, {"psm", "union", "rowperm_keys"},
	{"psm", "subquery", "(SELECT * FROM "}, {"psm", "renamed", "rowperm_row WHERE"},
}

func setting(t *testing.T, name string, usual uint64) uint64 {
	t.Helper()
	if os.Getenv(name) == "" {
		return usual
	}
	value, err := strconv.ParseUint(os.Getenv(name), 10, 64)
	must.OK(t, err)
	return value
}

// ROWPERM_TEST_SELECTS sets how many statements are compared on each engine, and ROWPERM_TEST_SEED the first round's seed.
func TestGeneratedSelects(t *testing.T) {
	const usual, usualRound, longRound = 550, 100, 1000
	wanted, first := int(setting(t, "ROWPERM_TEST_SELECTS", usual)), setting(t, "ROWPERM_TEST_SEED", 0)
	size := usualRound
	if wanted > usual {
		size = longRound
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w, counts := newWideWorld(t, db), map[string]int{}
		for seed := first; counts["compared"] < wanted; seed++ {
			before := counts["compared"]
			w.compareSelects(t, seed, size, counts)
			t.Logf("after seed %d: %v", seed, counts)
			if counts["compared"]-before < size*3/4 {
				t.Fatal("too many of the statements were invalid")
			}
		}
		for _, mark := range formMarks {
			if w.runs(mark.engines) && counts[mark.form] == 0 {
				t.Errorf("no statement took the form %q", mark.form)
			}
		}
		if counts["chosen"] == 0 {
			t.Error("the guard never chose a form for a large table")
		}
	})
}

// prepare fills the tables for a round. It returns the user, and the statements that delete the hidden rows.
func (w *world) prepare(t *testing.T, random *rand.Rand, r round) (user *perms.User, deletes []string) {
	t.Helper()
	for _, table := range wideTables {
		filler := 0
		if r.large && table == byInteger {
			filler = 2100
		}
		deletes = append(deletes, "DELETE FROM "+table.name+" WHERE "+w.fillWide(t, random, table, filler, r.who))
	}
	if w.runs("p") {
		w.Run(t, "VACUUM (ANALYZE) t_wide, t_coded, t_tagged, t_tenant, t_elder, t_heir, t_lookup, rowperm_row_grants")
	}
	engine, err := perms.Open(t.Context(), w.std(), perms.WithMaxAge(time.Hour))
	must.OK(t, err)
	if r.form == cond.Merge && !w.runs("p") {
		r.form = cond.Scan // Only PostgreSQL merges.
	}
	if !r.large {
		rewrite.Force((*core.Engine)(engine), r.form)
	}
	user, err = engine.User(t.Context(), r.who, perms.InOrg("A"))
	must.OK(t, err)
	return user, deletes
}

func (w *world) compareSelects(t *testing.T, seed uint64, size int, counts map[string]int) {
	t.Helper()
	random, r := rand.New(rand.NewPCG(seed, 1)), rounds[seed%uint64(len(rounds))]
	user, deletes := w.prepare(t, random, r)
	selects, guarded, got := make([]generated, size), make([]string, size), make([]answer, size)
	for i := range selects {
		s := generateSelect(random, w.Dialect(), r.large)
		var args []any
		if guarded[i], args, got[i].err = query.Raw(user, s.text, s.args...).ToSql(); got[i].err == nil {
			got[i] = w.answer(t, generated{guarded[i], args, s.ordered})
		}
		selects[i] = s
	}
	for _, statement := range deletes {
		w.Run(t, statement)
	}
	for i, s := range selects {
		switch want := w.answer(t, s); {
		case want.err != nil:
			counts["invalid"]++
		case needsTheTable(guarded[i], got[i], want):
			counts["limited"]++
		default:
			counts["compared"]++
			w.countForms(counts, guarded[i], r.large)
			if got[i].err != nil || !slices.Equal(got[i].columns, want.columns) || !slices.Equal(got[i].rows, want.rows) {
				counts["different"]++
				t.Errorf("seed %d, statement %d: %q %v\nguarded: %q\n got %v\nwant %v", seed, i, s.text, s.args, guarded[i], got[i], want)
			}
		}
	}
}

var missingColumn = regexp.MustCompile(`(?i)(no such column:|column) .*(rowid|ctid|tableoid|secret)`)

// needsTheTable recognises the documented limit of a subquery that stands in for a table:
// it has no system or invisible columns, its whole row is of the type record, and MySQL
// names a result column as the table spells it.
func needsTheTable(guarded string, got, want answer) bool {
	if !strings.Contains(guarded, "(SELECT * FROM ") || strings.Contains(guarded, "rowperm_take") {
		return false
	}
	if got.err != nil {
		return missingColumn.MatchString(got.err.Error())
	}
	return !slices.Equal(got.columns, want.columns) && slices.Equal(got.rows, want.rows) &&
		slices.EqualFunc(got.columns, want.columns, func(got, want string) bool { return strings.EqualFold(got, want) || strings.HasSuffix(got, ":RECORD") })
}

func (w *world) countForms(counts map[string]int, guarded string, chosen bool) {
	for _, mark := range formMarks {
		if !w.runs(mark.engines) || !strings.Contains(guarded, mark.text) {
			continue
		}
		if counts[mark.form]++; chosen && mark.form != "subquery" && mark.form != "renamed" {
			counts["chosen"]++
		}
		if mark.form == "merge" {
			return // Its text holds the other marks too.
		}
	}
}

// answer is a statement's result. Each column has its name and type.
type answer struct {
	columns, rows []string
	err           error
}

func (a answer) String() string { return fmt.Sprint(a.columns, a.rows, a.err) }

func (w *world) answer(t *testing.T, s generated) (a answer) {
	t.Helper()
	// A context that can be cancelled costs a goroutine for each statement.
	rows, err := w.SQL.QueryContext(context.WithoutCancel(t.Context()), s.text, s.args...)
	if err != nil {
		return answer{err: err}
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	must.OK(t, err)
	values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i, column := range columns {
		a.columns, targets[i] = append(a.columns, column.Name()+":"+column.DatabaseTypeName()), &values[i]
	}
	for rows.Next() {
		must.OK(t, rows.Scan(targets...))
		var row []byte
		for _, value := range values {
			if !value.Valid {
				value.String = "NULL"
			}
			row = append(append(row, value.String...), '|')
		}
		a.rows = append(a.rows, string(row))
	}
	if a.err = rows.Err(); !s.ordered {
		slices.Sort(a.rows)
	}
	return a
}
