package rewrite

import (
	"math"
	"regexp"
	"slices"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/sqldb"
)

const (
	// smallTable is the number of rows below which any form is quick.
	smallTable = 2000
	// A user sees little of a table if they reach under one row in thinShare.
	thinShare = 20
	// manyGrants is the number of object grants that takes longer to read than a page.
	manyGrants = 200
	// A page is taken to have pageRows rows, and gathering a row to cost as much as scanning gatherCost.
	pageRows, gatherCost = 50, 4
)

// chooseForms replaces the decisions for which another form than the scan is likely to be faster.
func (p *plan) chooseForms(access core.Access, request Request, decisions []*cond.Decision) {
	for need, decision := range decisions {
		g, listed := p.listedFor(need)
		if !listed || !render.CanGather(p.dialect, decision) || p.mayMisreadKey(g) {
			continue
		}
		if form := p.formFor(g, counter{access, hintsOf(access.User.Engine()), request, decision}); form != cond.Scan {
			decisions[need] = decision.In(form)
		}
	}
}

var joinsByName = regexp.MustCompile(`(?i)using|natural`)

// mayMisreadKey reports whether the fault that Dialect.BeforeIn avoids could hit a gathered table, whose key must stay bare for its index.
func (p *plan) mayMisreadKey(g guard) bool {
	return p.dialect.BeforeIn != "" && g.source.Block.Items > 1 && joinsByName.MatchString(p.stmt.Text)
}

func (p *plan) formFor(g guard, c counter) cond.Form {
	table := c.table()
	// A table that inherits from this one may repeat its keys.
	canMerge := table.counted && table.heirs == 0 && p.isKeyPage(g)
	if forced := c.forced.Load(); forced != nil {
		if *forced == cond.Merge && !canMerge {
			return cond.Gather
		}
		return *forced
	}
	if table.rows < smallTable || !slices.Contains(table.indexed, g.table.Owner.Name) || p.mayUseIndex(g, table.indexed) {
		return cond.Scan
	}
	// Rounding keeps a growing table from making a new hint for each user whenever it is counted.
	rows := table.rows
	if rows < largeTable {
		rows = 1 << int(math.Log2(float64(rows)))
	}
	few, limited := rows/thinShare, g.source.Block.Limited
	if limited {
		// A scan for one page reads pageRows*rows/n rows, if the user may read n of them.
		few = min(few, int64(math.Sqrt(float64(pageRows*rows/gatherCost))))
	}
	user, postgres := c.reach(few, table.indexed), p.dialect.Name == sqldb.Postgres
	// One rule that no index serves would make PostgreSQL give up the indexes of the whole OR.
	combines := postgres && user.rules == render.Indexed
	switch {
	case !user.counted || user.rules == render.Unindexed:
	case canMerge && (user.sampled < sampleRows/thinShare || user.shared >= manyGrants):
		return cond.Merge
	case user.shared+user.unshared < few && (combines || !postgres):
		return cond.Gather
	case user.shared+user.unshared < few:
		return cond.Union
	case !postgres || limited:
	case user.unshared < few:
		return cond.Union
	case combines && user.shared < manyGrants && user.sampled < sampleRows/4:
		// PostgreSQL visits the rows in the table's own order, which pays for many more of them.
		return cond.Gather
	}
	return cond.Scan
}
