package core

import (
	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

const (
	defaultPage = 100
	maxPage     = 1000
)

// PageLimit checks a page's size, and fills in the default.
func PageLimit(limit int) (int, error) {
	switch {
	case limit == 0:
		return defaultPage, nil
	case limit < 0 || limit > maxPage:
		return 0, fault.New(rowperm.ErrLimit, "", "a page holds 1 to %d entries, not %d", maxPage, limit)
	}
	return limit, nil
}

// CutPage makes a perms.Paged of the first records. Read one more than the limit: if that one is there, another page follows.
func CutPage[R, T any](records []R, limit int, show func(R) (entry T, position string)) (page struct {
	Items []T
	Next  string
},
) {
	for i, record := range records[:min(limit, len(records))] {
		entry, position := show(record)
		if page.Items = append(page.Items, entry); i == limit-1 && len(records) > limit {
			page.Next = position
		}
	}
	return page
}

// ShowID is CutPage's function for a page of IDs.
func ShowID(id string) (entry, position string) { return id, id }
