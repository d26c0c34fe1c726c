package query_test

import (
	"sync"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// awaitBlocked returns once a statement in this database waits for a row lock.
// SQLite has one writer at a time and nothing to observe.
func (w *world) awaitBlocked(t *testing.T) {
	t.Helper()
	waiting, observable := map[sqldb.Dialect]string{
		sqldb.Postgres: "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
		sqldb.MySQL: `SELECT 1 FROM information_schema.innodb_trx x JOIN information_schema.processlist p
			ON p.id = x.trx_mysql_thread_id WHERE p.db = DATABASE() AND x.trx_state = 'LOCK WAIT'`,
	}[w.Dialect()]
	for deadline := time.Now().Add(time.Minute); observable && len(w.Strings(t, waiting)) == 0; {
		if time.Now().After(deadline) {
			t.Fatal("the statement never waited for the lock")
		}
		time.Sleep(120 * time.Millisecond) // InnoDB refreshes its view only after 100 ms of quiet.
	}
}

func TestConcurrentChmodStopsAWaitingWrite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		w := newWorld(t, db)
		for _, c := range []struct{ engines, text string }{
			{"psm", "UPDATE t_parent SET name = 'late' WHERE c_uid = 5"},
			{"psm", "UPDATE t_parent SET name = 'late' WHERE n > 4"},
			{"psm", "DELETE FROM t_parent WHERE name = 'write-only'"},
			{"ps", "INSERT INTO t_parent (c_uid) VALUES (5) ON CONFLICT (c_uid) DO UPDATE SET name = 'late'"},
			{"m", "INSERT INTO t_parent (c_uid) VALUES (5) ON DUPLICATE KEY UPDATE name = 'late'"},
		} {
			if !w.runs(c.engines) {
				continue
			}
			w.Run(t, "UPDATE t_parent SET c_unixperms = 451 WHERE c_uid = 5")
			write := query.Raw(w.user(t, ann), c.text)
			var writer sync.WaitGroup
			w.rolledBack(t, func(chmod sqldb.Tx) {
				run(t, chmod, "UPDATE t_parent SET c_unixperms = 448 WHERE c_uid = 5")
				writer.Go(func() {
					if _, err := write.Exec(t.Context()); err != nil {
						t.Error(err)
					}
				})
				w.awaitBlocked(t)
				must.OK(t, chmod.Commit(t.Context()))
			})
			writer.Wait()
			wantStored(t, w, "SELECT name FROM t_parent WHERE c_uid = 5", "write-only")
		}
	})
}

func TestForUpdateStillLocks(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect() == sqldb.SQLite {
			t.Skip("SQLite has no row locks")
		}
		w := newWorld(t, db)
		for _, c := range []struct{ engines, text string }{
			{"pm", "SELECT c_uid FROM t_parent WHERE c_uid = 1 FOR UPDATE"},
			{"pm", "SELECT c_uid FROM t_parent ORDER BY c_uid LIMIT 1 FOR UPDATE"},
			{"p", "SELECT c_uid FROM (SELECT * FROM t_parent ORDER BY c_uid LIMIT 1) p FOR UPDATE"},
			{"p", "SELECT k FROM t_parent p (k) LEFT JOIN t_child ON parent_id = k WHERE k = 1 FOR UPDATE OF p"},
		} {
			if !w.runs(c.engines) {
				continue
			}
			w.rolledBack(t, func(tx sqldb.Tx) {
				wantRows(t, query.Raw(w.user(t, ann).In(tx), c.text), "1")
				wantStored(t, w, "SELECT c_uid FROM t_parent WHERE c_uid = 1 FOR UPDATE SKIP LOCKED")
			})
		}
	})
}

func TestConcurrentUsersShareOneCache(t *testing.T) {
	w := newWorld(t, testdb.SQLite(t))
	var clients sync.WaitGroup
	for who, want := range map[int64][]string{ann: {"1", "2", "4"}, bo: {"3", "4", "5"}, root: {"1", "2", "3", "4", "5"}} {
		keys := query.Raw(w.user(t, who), "SELECT c_uid FROM t_parent WHERE n > ?", 0)
		clients.Go(func() {
			for range 50 {
				wantRows(t, keys, want...)
			}
		})
	}
	clients.Wait()
}
