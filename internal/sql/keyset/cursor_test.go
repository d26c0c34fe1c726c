package keyset

import (
	"encoding/base64"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

func TestCursorKeepsValuesExactly(t *testing.T) {
	position := []any{
		nil, int64(math.MinInt64), uint64(math.MaxUint64), 0.1, math.Inf(-1), "", "é'\x00\xff", []byte{}, []byte{0, 255},
		time.Date(2026, 1, 1, 0, 0, 0, 1, time.UTC), Exact("1.5"),
	}
	terms := make([]Term, len(position))
	cursor, err := Encode(terms, position)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Decode(terms, cursor); err != nil || !reflect.DeepEqual(got, position) {
		t.Errorf("got %v, %v", got, err)
	}
	for i := range len(cursor) {
		other := "A"
		if cursor[i] == 'A' {
			other = "B"
		}
		if _, err := Decode(terms, cursor[:i]+other+cursor[i+1:]); !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("with byte %d changed: %v", i, err)
		}
	}
}

func TestCursorLengthIsLimited(t *testing.T) {
	long := strings.Repeat("A", MaxCursor+1)
	if _, err := Encode([]Term{{}}, []any{long}); !errors.Is(err, rowperm.ErrLimit) {
		t.Errorf("Encode: %v", err)
	}
	if _, err := Decode([]Term{{}}, long); !errors.Is(err, rowperm.ErrLimit) {
		t.Errorf("Decode: %v", err)
	}
}

// FuzzForgedCursor gives each body a valid checksum. Its values must never become SQL.
func FuzzForgedCursor(f *testing.F) {
	for _, body := range []string{"s\x08' OR 1=1i\x011", "0\x000\x00", "i", "s\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01", "i\x01xi\x011", "z\x00z\x00"} {
		f.Add([]byte(body))
	}
	terms := []Term{{SQL: "a"}, {SQL: "b", Desc: true}}
	f.Fuzz(func(t *testing.T, body []byte) {
		position, err := Decode(terms, base64.RawURLEncoding.EncodeToString(append(checksum(terms, body), body...)))
		if err != nil {
			return
		}
		for _, stretch := range After(&dialect.Sorting{IsNull: "%s IS NULL", IsNotNull: "%s IS NOT NULL"}, terms, position) {
			if strings.Trim(stretch.SQL, "ab <>=?()ANDORISULT") != "" || strings.Count(stretch.SQL, "?") != len(stretch.Args) {
				t.Errorf("%q with %v", stretch.SQL, stretch.Args)
			}
		}
	})
}
