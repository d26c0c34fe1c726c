package cli

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// moment is a flag for a time, given as a date, in RFC 3339, or as a distance from now.
type moment struct {
	time.Time
	// direction is 1 if a distance is into the future, and -1 if into the past.
	direction int64
}

func (m *moment) Type() string   { return "TIME" }
func (m *moment) String() string { return catalog.TimeText(m.Time) }

func (m *moment) Set(text string) error {
	const day = 24 * time.Hour
	distance, err := time.ParseDuration(text)
	if days, ok := strings.CutSuffix(text, "d"); ok {
		var n int64
		n, err = strconv.ParseInt(days, 10, 17)
		distance = time.Duration(n) * day
	}
	if err == nil && distance > 0 {
		m.Time = time.Now().Add(time.Duration(m.direction * int64(distance)))
		return nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if m.Time, err = time.Parse(layout, text); err == nil && !m.IsZero() {
			return nil
		}
	}
	return errors.New("write a time as 90m, 12h, 30d, 2030-01-31 (midnight UTC) or 2030-01-31T09:00:00Z")
}
