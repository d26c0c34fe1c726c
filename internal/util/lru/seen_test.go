package lru_test

import (
	"strconv"
	"testing"

	"github.com/rowperm/rowperm/internal/util/lru"
)

func TestSeenTellsRepeatedTextsFromNewOnes(t *testing.T) {
	seen := lru.NewSeen()
	var mistaken, recognised int
	for i := range 100_000 {
		if seen.Before(strconv.Itoa(i)) {
			mistaken++
		}
		if i%100 == 0 && seen.Before("often") {
			recognised++
		}
	}
	if mistaken > 2 || recognised < 950 {
		t.Errorf("took %d new texts for old, and recognised %d repeats of 999", mistaken, recognised)
	}
}
