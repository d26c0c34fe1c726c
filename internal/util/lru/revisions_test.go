package lru

import "testing"

func TestRevisionsIsDueOnlyAfterManyRevisions(t *testing.T) {
	var revisions Revisions
	for i := range 100 {
		if revisions.ShouldClear(int64(i % keptRevisions)) {
			t.Fatal("due while a few revisions take turns")
		}
	}
	if !revisions.ShouldClear(-1) || revisions.ShouldClear(-1) || revisions.ShouldClear(0) {
		t.Error("it should be due once for one revision too many")
	}
}
