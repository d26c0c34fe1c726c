package admin_test

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func (c client) save(change string) reply {
	return c.do(request(http.MethodPost, "matrix.json", strings.NewReader(change)))
}

func TestMatrixSaves(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		c := s.as(ada, "acme")
		s.db.Run(t, "INSERT INTO comments (c_uid, c_org, c_owner, c_unixperms) VALUES (1, 'acme', 1, 0), (2, 'globex', 1, 0)")
		for cell, held := range map[string]func() bool{
			`"role": "editor", "permission": "reports.export"`:        func() bool { return s.has(bo, "acme", "reports.export") },
			`"role": "member", "table": "comments", "action": "read"`: func() bool { return s.can(bo, "acme", "read", "comments", "1") },
		} {
			tick, untick := `{`+cell+`, "was": false, "held": true}`, `{`+cell+`, "was": true, "held": false}`
			c.save(tick).is(http.StatusOK)
			c.save(tick).is(http.StatusConflict).shows("somebody else")
			if !held() || s.can(zed, "globex", "read", "comments", "2") {
				t.Errorf("ticking %s should reach acme, and only acme", cell)
			}
			c.save(untick).is(http.StatusOK)
			c.save(untick).is(http.StatusConflict)
			if held() {
				t.Errorf("%s is still held", cell)
			}
		}
		s.as(root, "").save(`{"role": "owner", "table": "comments", "action": "create", "was": true, "held": false}`).is(http.StatusOK)
		c.get("log?by=ada").shows("item.include", "item.exclude", "grant", "revoke").hides("set-up")
	})
}

func TestMatrixRefusesBadChanges(t *testing.T) {
	c := newSite(t, testdb.SQLite(t)).as(root, "")
	for change, status := range map[string]int{
		``: 400, `[]`: 400, `{"role": "member", "permission": "reports.view", "held": false}`: 400,
		`{"role": "member", "was": false, "held": true}`:                                         400,
		`{"role": "member", "permission": "reports.view", "was": true, "held": false, "x": 1}`:   400,
		`{"role": "member", "permission": "missing", "was": false, "held": true}`:                404,
		`{"role": "member", "table": "missing", "action": "read", "was": false, "held": true}`:   404,
		`{"role": "member", "table": "articles", "action": "dance", "was": false, "held": true}`: 404,
		`{"role": "member", "permission": "owner", "was": false, "held": true}`:                  409,
		`{"role": "` + strings.Repeat("x", 70_000) + `"}`:                                        413,
	} {
		c.save(change).is(status).shows(`{"error":`)
	}
}

func TestConcurrentSavesOfOneCell(t *testing.T) {
	eachSite(t, func(t *testing.T, s *site) {
		statuses := make([]int, 4)
		var wg sync.WaitGroup
		for i := range statuses {
			wg.Go(func() {
				statuses[i] = s.as(ada, "acme").save(`{"role": "editor", "permission": "reports.export", "was": false, "held": true}`).status
			})
		}
		wg.Wait()
		if slices.Sort(statuses); !slices.Equal(statuses, []int{200, 409, 409, 409}) {
			t.Errorf("got %v, want one save and three conflicts", statuses)
		}
	})
}
