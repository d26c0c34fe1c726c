package query_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

var parentKeys = sq.Select("c_uid").From("t_parent")

// allPages follows the cursors to the end.
func allPages(t *testing.T, user *perms.User, listing query.Listing) (keys []string) {
	t.Helper()
	for {
		page, err := query.List(t.Context(), user, listing, scanKey)
		must.OK(t, err)
		keys = append(keys, page.Items...)
		if page.Next == "" {
			return keys
		}
		if len(page.Items) != listing.Limit || len(keys) > 2000 || page.Next == listing.After {
			t.Errorf("by %v, a page of %d rows, after %d, is not the last", listing.Sort, len(page.Items), len(keys))
			return keys
		}
		listing.After = page.Next
	}
}

func scanKey(row *query.Row) (string, error) {
	var key int64
	err := row.Scan(&key)
	return fmt.Sprint(key), err
}

func sameKeys(t *testing.T, what any, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%v:\n got %v\nwant %v", what, got, want)
	}
}

// fillParents gives Ann every nth of some rows, whose name and n are often tied or NULL.
func (w *world) fillParents(t *testing.T, rows, nth int) {
	t.Helper()
	values := make([]string, rows)
	for i := range values {
		owner := bo
		if i%nth == 0 {
			owner = ann
		}
		values[i] = fmt.Sprintf("(%d, %d, 448, NULLIF('p%d', 'p0'), NULLIF(%d, 2))", i+1, owner, i%3, i%7)
	}
	w.Run(t, "DELETE FROM t_parent")
	w.Run(t, "INSERT INTO t_parent (c_uid, c_owner, c_unixperms, name, n) VALUES "+strings.Join(values, ", "))
}

func TestListFillsPagesWithVisibleRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.fillParents(t, 100, 10)
		listing := query.Listing{Select: parentKeys, Limit: 5, Total: true}
		for _, want := range []string{"1 11 21 31 41", "51 61 71 81 91"} {
			page, err := query.List(t.Context(), w.user(t, ann), listing, scanKey)
			must.OK(t, err)
			sameKeys(t, "page", page.Items, strings.Fields(want))
			if last := listing.After != ""; page.Total != 10 || last != (page.Next == "") {
				t.Errorf("total %d, next %q", page.Total, page.Next)
			}
			listing.After = page.Next
		}
		listing = query.Listing{Select: parentKeys, Limit: 3, Sort: []query.Sort{{Column: "n"}}}
		sameKeys(t, "by n", allPages(t, w.user(t, ann), listing), w.Strings(t, "SELECT c_uid FROM t_parent WHERE c_owner = 2 ORDER BY n, c_uid"))
	})
}

func TestListGivesEachRowOnce(t *testing.T) {
	orders := []struct {
		sql  string
		sort []query.Sort
	}{
		{"n, c_uid", []query.Sort{{Column: "n"}}},
		{"name DESC, n, c_uid", []query.Sort{{Column: "name", Desc: true}, {Column: "n"}}},
		{"name, n DESC, c_uid DESC", []query.Sort{{Column: "name"}, {Column: "n", Desc: true}}},
		{"c_uid DESC", []query.Sort{{Column: "c_uid", Desc: true}}},
		{"n % 2 DESC, c_uid DESC", []query.Sort{{SQL: "n % 2", Desc: true}}},
	}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		turn := 0
		for _, rows := range []int{99, 100, 101, 1001} {
			w.fillParents(t, rows, 1)
			for _, limit := range []int{1, 2, 50} {
				order := orders[turn%len(orders)]
				turn++
				if rows/limit > 200 && db.Dialect() != sqldb.SQLite {
					continue // So many pages take too long on a server.
				}
				got := allPages(t, w.user(t, ann), query.Listing{Select: parentKeys, Sort: order.sort, Limit: limit})
				sameKeys(t, fmt.Sprint(order.sql, " in pages of ", limit), got, w.Strings(t, "SELECT c_uid FROM t_parent ORDER BY "+order.sql))
			}
		}
	})
}

func TestCursorsAreExact(t *testing.T) {
	types := map[sqldb.Dialect]string{
		sqldb.Postgres: "at timestamptz, amount numeric(30, 10), ratio real",
		sqldb.MySQL:    "at datetime(6), amount decimal(30, 10), ratio float",
		sqldb.SQLite:   "at datetime, amount text, ratio real",
	}
	testdb.EachDriver(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.Run(t, "CREATE TABLE t_exact (c_uid bigint PRIMARY KEY, big bigint, word varchar(20), "+types[db.Dialect()]+")")
		for i, digit := range []int{3, 1, 2, 1, 3, 0} {
			w.Run(t, fmt.Sprintf("INSERT INTO t_exact VALUES (900719925474099%[1]d, 922337203685477580%[2]d, '%[3]s', "+
				"'2026-01-01 00:00:00.00000%[2]d', '12345678901234567890.000000000%[2]d', 0.123456%[2]d)", i, digit, []string{"", "é''", "B", "a"}[digit]))
		}
		_, err := schema.Protect(t.Context(), db.DB, schema.Table{Name: "t_exact"})
		must.OK(t, err)
		w.Run(t, "UPDATE t_exact SET c_owner = 2, c_unixperms = 448")
		for _, column := range []string{"c_uid", "big", "word", "at", "amount", "ratio"} {
			listing := query.Listing{Select: sq.Select("c_uid").From("t_exact"), Sort: []query.Sort{{Column: column}}, Limit: 1}
			sameKeys(t, column, allPages(t, w.user(t, ann), listing), w.Strings(t, "SELECT c_uid FROM t_exact ORDER BY "+column+", c_uid"))
		}
	})
}

func TestListKeepsFiltersJoinsAndOrganisations(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		user := w.user(t, ann)
		either := parentKeys.Where("c_uid = ? OR n > ?", anns, 2).PlaceholderFormat(sq.Dollar)
		sameKeys(t, "OR", allPages(t, user, query.Listing{Select: either, Limit: 1}), []string{"1", "4"})
		sameKeys(t, "action", allPages(t, user, query.Listing{Select: parentKeys, Action: "write", Limit: 1}), []string{"1", "2"})

		joined := sq.Select("p.c_uid").From("t_parent p").Join("t_colour c ON c.id = p.n AND c.id > ?", 1)
		listing := query.Listing{Select: joined, Sort: []query.Sort{{SQL: "c.name", Desc: true}}, Limit: 1}
		sameKeys(t, "join", allPages(t, user, listing), []string{"4", "2"})
		if total, err := query.Count(t.Context(), user, listing); total != 2 || err != nil {
			t.Errorf("Count = %d, %v", total, err)
		}

		w.Run(t, "INSERT INTO t_note (c_org, c_uid, c_owner, c_unixperms) VALUES ('A', 1, 2, 448), ('B', 1, 2, 448), ('B', 2, 2, 448)")
		notes := query.Listing{Select: sq.Select("c_uid").From("t_note"), Limit: 1}
		sameKeys(t, "root", allPages(t, w.user(t, root), notes), []string{"1", "1", "2"})
		sameKeys(t, "in B", allPages(t, w.user(t, ann, perms.InOrg("B")), notes), []string{"1", "2"})
	})
}

func TestListReportsEachRowsActions(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.grantRow(t, w, "user:2", "delete", "t_parent", readOnly)
		listing := query.Listing{Select: parentKeys.Column("n + ? AS more", 1).Where("n < ?", 9), Actions: true}
		page, err := query.List(t.Context(), w.user(t, ann), listing, func(row *query.Row) (string, error) {
			var key, more int64
			err := row.Scan(&key, &more)
			columns, _ := row.Columns()
			return fmt.Sprint(columns, key, more, row.Actions()), err
		})
		must.OK(t, err)
		sameKeys(t, "rows", page.Items, []string{
			"[c_uid more] 1 2 [delete read write]", "[c_uid more] 2 3 [delete read write]", "[c_uid more] 4 5 [delete read]",
		})
	})
}

func TestStreamResumesAndStopsEarly(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		w.fillParents(t, 300, 2)
		user := w.user(t, ann)
		listing := query.Listing{Select: parentKeys, Sort: []query.Sort{{Column: "n"}}, Limit: 30}
		page, err := query.List(t.Context(), user, listing, scanKey)
		must.OK(t, err)
		listing.After = page.Next
		for key, err := range query.Stream(t.Context(), user, listing, scanKey) {
			must.OK(t, err)
			page.Items = append(page.Items, key)
		}
		sameKeys(t, "rows", page.Items, w.Strings(t, "SELECT c_uid FROM t_parent WHERE c_owner = 2 ORDER BY n, c_uid"))
		// More early exits than the pool has connections.
		for range 20 {
			for _, err := range query.Stream(t.Context(), user, listing, scanKey) {
				must.OK(t, err)
				break
			}
		}
	})
}

func TestListRefusesBadInput(t *testing.T) {
	w := newWorld(t, testdb.SQLite(t))
	user := w.user(t, ann)
	first, err := query.List(t.Context(), user, query.Listing{Select: parentKeys, Limit: 1}, scanKey)
	must.OK(t, err)
	for name, c := range map[string]struct {
		listing query.Listing
		want    error
	}{
		"no source":      {query.Listing{}, rowperm.ErrInvalid},
		"two sources":    {query.Listing{Table: "t_parent", Select: parentKeys}, rowperm.ErrInvalid},
		"unknown table":  {query.Listing{Table: "t_none"}, rowperm.ErrUnknownTable},
		"unknown action": {query.Listing{Select: parentKeys, Action: "fly"}, rowperm.ErrUnknownAction},
		"own order":      {query.Listing{Select: parentKeys.OrderBy("n")}, rowperm.ErrInvalid},
		"own limit":      {query.Listing{Select: parentKeys.Limit(1)}, rowperm.ErrInvalid},
		"groups":         {query.Listing{Select: parentKeys.GroupBy("c_uid")}, rowperm.ErrInvalid},
		"distinct":       {query.Listing{Select: parentKeys.Distinct()}, rowperm.ErrInvalid},
		"huge page":      {query.Listing{Select: parentKeys, Limit: 1001}, rowperm.ErrLimit},
		"empty sort":     {query.Listing{Select: parentKeys, Sort: []query.Sort{{}}}, rowperm.ErrInvalid},
		"cut cursor":     {query.Listing{Select: parentKeys, After: first.Next[1:]}, rowperm.ErrInvalid},
		"other order":    {query.Listing{Select: parentKeys, After: first.Next, Sort: []query.Sort{{Column: "c_uid", Desc: true}}}, rowperm.ErrInvalid},
		"too few fields": {query.Listing{Table: "t_parent"}, rowperm.ErrInvalid},
	} {
		if page, err := query.List(t.Context(), user, c.listing, scanKey); !errors.Is(err, c.want) || page.Items != nil {
			t.Errorf("%s: got %v, %v; want %v", name, page.Items, err, c.want)
		}
	}
	listing := query.Listing{Select: parentKeys}
	if _, err := query.List(t.Context(), nil, listing, scanKey); !errors.Is(err, rowperm.ErrNoUser) {
		t.Errorf("no user: %v", err)
	}
	if _, err := query.List(t.Context(), user, listing, func(*query.Row) (int, error) { return 0, nil }); !errors.Is(err, rowperm.ErrInvalid) {
		t.Errorf("no Scan: %v", err)
	}
	listing.Sort = []query.Sort{{Column: "n` DESC --?"}}
	if _, err := query.List(t.Context(), user, listing, scanKey); err == nil || !strings.Contains(err.Error(), "no such column") {
		t.Errorf("a sort column must stay a name: %v", err)
	}
}
