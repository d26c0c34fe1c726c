package suggest

import "testing"

func TestClosest(t *testing.T) {
	for word, want := range map[string]string{"raed": "read", "WRITE": "write", "delte": "delete", "fly": "", "": ""} {
		if got := Closest(word, []string{"read", "write", "delete"}); got != want {
			t.Errorf("Closest(%q) = %q, want %q", word, got, want)
		}
	}
}

func TestCommand(t *testing.T) {
	for want, got := range map[string]string{
		"rowperm protect notes --tenant":     Command("protect --tenant", "notes"),
		"rowperm protect --tenant -- -notes": Command("protect --tenant", "-notes"),
		`rowperm rename -- a '-it'\''s $x'`:  Command("rename", "a", "-it's $x"),
		"rowperm migrate":                    Command("migrate"),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
