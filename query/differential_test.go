package query_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// The tests here compare a guarded statement with the plain one, run in a
// transaction from which the hidden rows have been deleted.

type sample struct {
	text string
	args []any
	// action is set for a write. It reads t_child, as a source, under the name t_seen.
	action string
}

// ROWPERM_TEST_SEEDS asks for more random worlds than the usual few.
func TestAgainstPlainStatements(t *testing.T) {
	seeds, err := strconv.ParseUint(os.Getenv("ROWPERM_TEST_SEEDS"), 10, 64)
	if err != nil {
		seeds = 2
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		for seed := range seeds {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				random, who := rand.New(rand.NewPCG(seed, 0)), []int64{ann, bo}[seed%2]
				w.fillAtRandom(t, random)
				w.compareReads(t, who, append(ordinary(t, "reads.txt", w.Dialect()), generatedReads(random, w.Dialect())...))
				w.compareWrites(t, who, append(ordinaryWrites(t, w.Dialect()), generatedWrites(random, w.Dialect())...))
			})
		}
	})
}

// ordinary returns the scanner's corpus of everyday statements for an engine.
func ordinary(t *testing.T, file string, dialect sqldb.Dialect) (samples []sample) {
	t.Helper()
	content, err := os.ReadFile("../internal/sql/sqlscan/testdata/" + file)
	must.OK(t, err)
	for line := range strings.Lines(string(content)) {
		if line[0] != '#' && strings.Contains(line[:3], string(dialect[0])) {
			samples = append(samples, sample{text: strings.ReplaceAll(strings.TrimSpace(line[3:]), `\n`, "\n")})
		}
	}
	return samples
}

func ordinaryWrites(t *testing.T, dialect sqldb.Dialect) []sample {
	t.Helper()
	samples := ordinary(t, "writes.txt", dialect)
	for i, s := range samples {
		if samples[i].action = "write"; strings.HasPrefix(s.text, "DELETE") {
			samples[i].action = "delete"
		}
	}
	return samples
}

func generatedReads(random *rand.Rand, dialect sqldb.Dialect) []sample {
	samples := make([]sample, 60)
	for i := range samples {
		g := newGenerator(random, dialect, "t_child")
		text := g.query(1)
		samples[i] = sample{text: text, args: g.args}
	}
	return samples
}

func generatedWrites(random *rand.Rand, dialect sqldb.Dialect) []sample {
	samples := make([]sample, 30)
	for i := range samples {
		g := newGenerator(random, dialect, "t_seen")
		text, action := g.write()
		samples[i] = sample{text, g.args, action}
	}
	return samples
}

func (w *world) compareReads(t *testing.T, who int64, samples []sample) {
	user := w.user(t, who)
	want := make([][]string, len(samples))
	w.rolledBack(t, func(tx sqldb.Tx) {
		w.deleteDenied(t, tx, who, "read", "t_parent")
		w.deleteDenied(t, tx, who, "read", "t_child")
		for i, s := range samples {
			want[i] = plainRows(t, tx, s.text, s.args...)
		}
	})
	for i, s := range samples {
		guarded := query.Raw(user, s.text, s.args...)
		if got, err := rowsOf(guarded.Query(t.Context())); err != nil || !slices.Equal(got, want[i]) {
			text, _, _ := guarded.ToSql()
			t.Errorf("%s %v\nguarded: %s\n got %v, %v\nwant %v", s.text, s.args, text, got, err, want[i])
		}
	}
}

func (w *world) compareWrites(t *testing.T, who int64, samples []sample) {
	const snapshot = "SELECT * FROM t_child"
	user := w.user(t, who)
	w.Run(t, "DELETE FROM t_seen")
	w.Run(t, "INSERT INTO t_seen SELECT c_uid, n FROM t_child WHERE c_uid NOT IN "+w.denied(who, "read", "t_child"))
	for _, s := range samples {
		var got, want []string
		w.rolledBack(t, func(tx sqldb.Tx) {
			untouchable := plainRows(t, tx, snapshot+" WHERE c_uid IN "+w.denied(who, s.action, "t_child"))
			w.deleteDenied(t, tx, who, "read", "t_parent")
			w.deleteDenied(t, tx, who, s.action, "t_child")
			if _, err := tx.Exec(t.Context(), s.text, s.args...); err != nil {
				t.Fatalf("%s: %v", s.text, err)
			}
			want = slices.Sorted(slices.Values(append(untouchable, plainRows(t, tx, snapshot)...)))
		})
		w.rolledBack(t, func(tx sqldb.Tx) {
			guarded := query.Raw(user.In(tx), strings.ReplaceAll(s.text, "t_seen", "t_child"), s.args...)
			if _, err := guarded.Exec(t.Context()); err != nil {
				text, _, _ := guarded.ToSql()
				t.Fatalf("%s\nguarded: %s\n%v", s.text, text, err)
			}
			got = plainRows(t, tx, snapshot)
		})
		if !slices.Equal(got, want) {
			t.Errorf("%s %v\n got %v\nwant %v", s.text, s.args, got, want)
		}
	}
}
