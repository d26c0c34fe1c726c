package digraph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/util/digraph"
)

func TestComponentsAndCycle(t *testing.T) {
	for edges, want := range map[string]string{
		"ab ac bd cd":       "[[d] [b] [c] [a]] []",
		"aa":                "[[a]] [a a]",
		"ab bc cb cd":       "[[d] [b c] [a]] [b c b]",
		"ab ba ac cb cd dd": "[[d] [a b c]] [a b a]",
	} {
		var g digraph.Graph[string]
		for edge := range strings.FieldsSeq(edges) {
			g.Add(edge[:1], edge[1:])
		}
		if got := fmt.Sprint(g.Components(), g.Cycle()); got != want {
			t.Errorf("%s: got %s, want %s", edges, got, want)
		}
	}
}
