package textfile_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

func TestEncodingsGiveTheSameText(t *testing.T) {
	for name, raw := range map[string]string{
		"plain":             "a\né😀\n",
		"mark":              "\ufeffa\né😀\n",
		"joined":            "\ufeffa\r\n\ufeffé😀\n",
		"CRLF and Ctrl-Z":   "a\r\né😀\r\n\x1a",
		"CR":                "a\ré😀\r",
		"UTF-16LE":          "\xff\xfea\x00\r\x00\n\x00\xe9\x00\x3d\xd8\x00\xde\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00\n\x00\xe9\xd8\x3d\xde\x00\x00\n",
		"UTF-16LE, no mark": "a\x00\n\x00\xe9\x00\x3d\xd8\x00\xde\n\x00",
	} {
		if got, err := textfile.Read("f", strings.NewReader(raw), 1); err != nil || got != "a\né😀\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for raw, want := range map[string]string{
		"a\ncaf\xe9\n":          "f:2: the byte 0xe9 is not UTF-8",
		"ab\n\n\x1b[0m":         "f:3: the control character U+001B",
		"\xff\xfea\x00b":        "damaged UTF-16",
		"\xff\xfe\x3d\xd8a\x00": "damaged UTF-16",
		"\xff\xfe\x00\x00":      "UTF-32",
		"PK\x03\x04":            "spreadsheet",
	} {
		if _, err := textfile.Read("f", strings.NewReader(raw), 1); !errors.Is(err, rowperm.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", raw, err, want)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	full := strings.Repeat("a", 1<<20)
	if _, err := textfile.Read("f", strings.NewReader(full), 1); err != nil {
		t.Error(err)
	}
	if _, err := textfile.Read("f", strings.NewReader(full+"a"), 1); !errors.Is(err, rowperm.ErrLimit) {
		t.Errorf("got %v", err)
	}
}
