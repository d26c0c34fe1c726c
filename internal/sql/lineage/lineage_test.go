package lineage_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/store"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const tables = `
CREATE TABLE p (id int PRIMARY KEY, team int, name varchar(20), gone int, boss int, "odd (name" int,
	dept int GENERATED ALWAYS AS (team / 10 + "odd (name") STORED);
CREATE TABLE t (team int PRIMARY KEY, site int, label varchar(20));
CREATE TABLE s (who int, site int, live int, note varchar(20));
CREATE VIEW inner_view AS SELECT id AS k, boss AS b, name FROM p WHERE gone = 0`

// Each view has the key id and the column x. Engines are p, s and m, or empty for all.
var views = []struct{ engines, query, want string }{
	{"", `SELECT id, team AS x, name FROM p WHERE gone = 0 ORDER BY name`, "p.id p.team"},
	{"", `SELECT id, dept AS x FROM p`, "p.dept p.id p.odd (name p.team"},
	{"", `SELECT id, CASE WHEN boss > 0 THEN 'name, gone)' ELSE 'it''s' END AS x, name FROM p`, "p.boss p.id"},
	{"", `SELECT k AS id, b AS x, name FROM inner_view`, "inner_view.b inner_view.k p.boss p.id"},
	{"", `SELECT p.id, p.boss AS x, t.label FROM p JOIN t ON t.team = p.team`, "p.boss p.id"},
	{"", `SELECT p.id, t.site AS x, p.gone FROM p LEFT JOIN t ON t.team = p.team WHERE gone = 0 ORDER BY name`, "p.id p.team t.site t.team"},
	{"", `SELECT p.id, s.site AS x FROM p, s WHERE s.who = p.id AND s.live = 1 AND p.gone = 0`, "p.id s.live s.site s.who"},
	{"", `SELECT id, site AS x FROM p JOIN t USING (team)`, "p.id p.team t.site t.team"},
	{"", `SELECT id, site AS x FROM p NATURAL JOIN t`, "p.id p.team t.site t.team"},
	{"", `SELECT who AS id, site AS x, note FROM s WHERE live = 1`, "s.live s.site s.who"},
	{"", `SELECT id, (SELECT max(site) FROM s WHERE who = p.id AND live = 1) AS x, name FROM p`, "p.id s.live s.site s.who"},
	{"", `SELECT id, EXISTS (SELECT * FROM s WHERE who = p.id) AS x FROM p`, "p.id s.who"},
	{"", `SELECT p.id, count(*) AS x FROM p JOIN s ON who = id AND live = 1 GROUP BY p.id`, "p.id s.live s.who"},
	{"", `SELECT id, 1 AS x, name FROM p WHERE boss = 1 UNION ALL SELECT team, site, label FROM t`, "p.boss p.id t.site t.team"},
	{"", `SELECT d.id, d.y AS x FROM (SELECT id, boss AS y, name FROM p) d`, "p.boss p.id"},
	{"", `WITH c (id, x, n) AS (SELECT id, boss, name FROM p) SELECT * FROM c`, "p.boss p.id"},
	{"", `WITH RECURSIVE c AS (SELECT id, team AS x FROM p WHERE boss IS NULL UNION ALL SELECT p.id, c.x FROM p JOIN c ON c.id = p.boss)
		SELECT id, x FROM c`, "p.boss p.id p.team"},
	{"", `SELECT p.*, boss AS x FROM p`, "p.boss p.id"},
	{"", `SELECT a.id, b.team AS x FROM p a JOIN p b ON b.id = a.boss`, "p.boss p.id p.team"},
	{"ps", `SELECT id, team IS DISTINCT FROM boss AS x, name FROM p`, "p.boss p.id p.team"},
	{"p", `SELECT team AS id, to_jsonb(t) ->> 'site' AS x FROM t`, "t.label t.site t.team"},
	{"p", `SELECT DISTINCT ON (who) who AS id, site AS x, note FROM s ORDER BY who, live`, "s.live s.site s.who"},
	{"p", `SELECT id, (ARRAY[team, boss])[1] AS x, name FROM p`, "p.boss p.id p.team"},
	{"p", `SELECT p.id, l.x FROM p, LATERAL (SELECT site AS x FROM t WHERE t.team = p.team) l`, "p.id p.team t.site t.team"},
	{"p", `SELECT p.id, u.x FROM p, unnest(ARRAY[p.boss]) u (x)`, "p.boss p.id"},
	{"s", "select [ID], /* name, */ 'P'.`BOSS` x -- , gone\n from 'P'", "p.boss p.id"},
	{"s", `SELECT *, site AS x FROM p JOIN t USING (team)`, "p.id p.team t.site t.team"},
	{"s", `SELECT who AS id, site AS x, live AS l FROM s WHERE l = 1`, "s.live s.site s.who"},
}

func TestInputs(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ctx, s := t.Context(), must.Value(store.On(db.DB))
		db.Script(t, strings.ReplaceAll(tables, `"odd (name"`, s.Dialect.Quote("odd (name")))
		home := must.Value(store.Column[string](ctx, s, s.Dialect.SearchPath))[0]
		tracer := lineage.New(s)
		for i, view := range views {
			if view.engines != "" && !strings.Contains(view.engines, string(db.Dialect())[:1]) {
				continue
			}
			ref := introspect.Ref{Schema: home, Name: fmt.Sprint("v", i)}
			db.Run(t, "CREATE VIEW "+ref.Name+" AS "+view.query)
			var got []string
			for column := range tracer.Inputs(ctx, ref, "id", "x").Columns {
				if column.Relation != ref {
					got = append(got, column.Relation.Name+"."+column.Name)
				}
			}
			if slices.Sort(got); strings.Join(got, " ") != view.want {
				t.Errorf("%s\n got %s\nwant %s", view.query, strings.Join(got, " "), view.want)
			}
		}
		db.Run(t, "CREATE VIEW counted AS SELECT count(*) AS n, 's' AS t FROM inner_view")
		db.Run(t, "CREATE VIEW sorted AS SELECT team FROM t ORDER BY (SELECT max(site) FROM s WHERE who = team)")
		for view, want := range map[string][]introspect.Ref{
			"counted": {{Schema: home, Name: "inner_view"}, {Schema: home, Name: "p"}},
			"sorted":  {{Schema: home, Name: "t"}, {Schema: home, Name: "s"}},
		} {
			if reads := tracer.Reads(ctx, introspect.Ref{Schema: home, Name: view}); !slices.Equal(reads, want) {
				t.Errorf("%s reads %v", view, reads)
			}
		}
		must.OK(t, tracer.Err)
	})
}
