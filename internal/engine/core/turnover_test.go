package core

import "testing"

func TestTurnoverIsDueOnlyAfterManyRevisions(t *testing.T) {
	var turnover Turnover
	for i := range 100 {
		if turnover.Due(int64(i % keptRevisions)) {
			t.Fatal("due while a few revisions take turns")
		}
	}
	if !turnover.Due(-1) || turnover.Due(-1) || turnover.Due(0) {
		t.Error("it should be due once for one revision too many")
	}
}
