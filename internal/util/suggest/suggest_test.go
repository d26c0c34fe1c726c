package suggest

import "testing"

func TestClosest(t *testing.T) {
	for word, want := range map[string]string{"raed": "read", "WRITE": "write", "delte": "delete", "fly": "", "": ""} {
		if got := Closest(word, []string{"read", "write", "delete"}); got != want {
			t.Errorf("Closest(%q) = %q, want %q", word, got, want)
		}
	}
}
