package rowperm_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
)

func TestEveryModeReadsBackFromEveryForm(t *testing.T) {
	for mode := range rowperm.Mode(512) {
		for _, text := range []string{mode.String(), mode.Octal(), mode.Symbolic(), strings.Replace(mode.Octal(), "o", "", 1)} {
			if got, err := rowperm.ParseMode(text); err != nil || got != mode {
				t.Fatalf("ParseMode(%q) = %d, %v; want %d", text, got, err, mode)
			}
		}
	}
}

func TestBareNumbersNeedOneReading(t *testing.T) {
	for text, want := range map[string]rowperm.Mode{"764": 0o764, "448": 0o700, "7": 7, "0": 0, "0500": 0o500, "0o640": 0o640} {
		if got, err := rowperm.ParseMode(text); err != nil || got != want {
			t.Errorf("ParseMode(%q) = %s, %v; want %s", text, got, err, want)
		}
	}
	must.Fail(t, must.Err(rowperm.ParseMode("500")), rowperm.ErrInvalid, "rwdrw-r--", "r-d------")
}

func TestMalformedModesAreRefused(t *testing.T) {
	for _, text := range []string{"", "999", "0o1000", "0o", "089", "-1", "+7", "rwxrw-r--", "rwd", "u", "u=x", "ux=r", "u=r,", "0x1f", "1_0"} {
		if mode, err := rowperm.ParseMode(text); !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("ParseMode(%q) = %s, %v", text, mode, err)
		}
	}
}

func TestEditChangesOnlyWhatItNames(t *testing.T) {
	for change, want := range map[string]rowperm.Mode{"g+w": 0o664, "o-r": 0o640, "go=": 0o600, "a+d,u-w": 0o555, "0700": 0o700} {
		if got, err := rowperm.Mode(0o644).Edit(change); err != nil || got != want {
			t.Errorf("Edit(%q) = %s, %v; want %s", change, got, err, want)
		}
	}
}

func TestModeAsJSON(t *testing.T) {
	encoded, err := json.Marshal(rowperm.DefaultMode)
	if err != nil || string(encoded) != `"rwdrw-r--"` {
		t.Fatalf("got %s, %v", encoded, err)
	}
	var mode rowperm.Mode
	if err := json.Unmarshal(encoded, &mode); err != nil || mode != 500 {
		t.Fatalf("got %d, %v", mode, err)
	}
}
