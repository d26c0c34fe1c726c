package query_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
)

func TestTextsThatNeverRepeatLeaveTheCacheAlone(t *testing.T) {
	user := newWorld(t, testdb.SQLite(t)).user(t, ann)
	guard := func(text string) {
		_, _, err := query.Raw(user, text).ToSql()
		must.OK(t, err)
	}
	// measure returns the allocations that work makes, and the bytes that it keeps.
	measure := func(work func()) (allocations uint64, kept int64) {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		work()
		runtime.GC()
		runtime.ReadMemStats(&after)
		return after.Mallocs - before.Mallocs, int64(after.HeapAlloc) - int64(before.HeapAlloc)
	}
	often := func() { guard("SELECT name FROM t_parent JOIN t_child USING (name) WHERE parent_id = 1") }
	often()
	analysed, _ := measure(often)

	// Together these are twice what the cache holds.
	_, kept := measure(func() {
		for i := range 2000 {
			guard(fmt.Sprintf("SELECT 1 FROM t_parent WHERE name = '%2000d'", i))
		}
	})
	if again, _ := measure(often); again > analysed/2 || kept > 1<<20 {
		t.Errorf("the repeated statement took %d allocations, against %d uncached, and %d bytes were kept", again, analysed, kept)
	}
	runtime.KeepAlive(user)
}
