package query

import (
	"context"
	"iter"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// Listing describes sorted rows of one protected table. Set Table or Select.
type Listing struct {
	// Table lists every column of a table.
	Table string
	// Select gives the columns, joins and filters, and ends with its WHERE. The
	// listed table is the first protected one in its FROM that has the action.
	// If a join repeats that table's rows, Sort must tell the repeats apart.
	Select sq.SelectBuilder
	// Action keeps only the rows that allow it. They must allow read as well.
	Action string
	// Sort is the order, in at most 16 terms. The table's key breaks ties.
	Sort []Sort
	// Limit is the size of a page for [List]: 100 if zero, and at most 1,000.
	Limit int
	// After is the [Paged.Next] of the page before. It holds that page's last sort
	// values. It carries no rights, so altering it cannot reveal a hidden row.
	After string
	// Total asks [List] for [Paged.Total], which takes a second query.
	Total bool
	// Actions asks for [Row.Actions], in the same query.
	Actions bool
}

// Sort is one term of a listing's order. Set Column or SQL. NULLs sort where the
// database puts them: above all values on PostgreSQL, and below them elsewhere.
type Sort struct {
	// Column names a column of the listed table. It is quoted, so it cannot
	// inject SQL, but the cursor shows its value.
	Column string
	// SQL is an expression without placeholders, such as "lower(a.name)". It is trusted.
	SQL  string
	Desc bool
}

// Paged is one page of a listing.
type Paged[T any] struct {
	Items []T
	// Next is the cursor for the following page, or empty on the last one.
	Next string
	// Total counts the rows of all pages, if [Listing.Total] was set.
	Total int64
}

// List returns one page. It calls scan for each row, which must call [Row.Scan].
//
// A damaged cursor, or one made for another order, is [rowperm.ErrInvalid].
func List[T any](ctx context.Context, user *perms.User, listing Listing, scan func(*Row) (T, error)) (Paged[T], error) {
	limit, err := core.PageLimit(listing.Limit)
	if err != nil {
		return Paged[T]{}, err
	}
	l, err := newLister(user, listing)
	if err != nil {
		return Paged[T]{}, err
	}
	page := Paged[T]{Items: make([]T, 0, limit)}
	// One row beyond the page tells that there is another page.
	for row, err := range l.rows(ctx, limit+1) {
		if err != nil {
			return Paged[T]{}, err
		}
		if len(page.Items) == limit {
			if page.Next, err = l.cursor(row); err != nil {
				return Paged[T]{}, err
			}
			break
		}
		value, err := scanWith(row, scan)
		if err != nil {
			return Paged[T]{}, err
		}
		page.Items = append(page.Items, value)
	}
	if listing.Total {
		if page.Total = int64(len(page.Items)); page.Next != "" || listing.After != "" {
			if page.Total, err = l.count(ctx); err != nil {
				return Paged[T]{}, err
			}
		}
	}
	return page, nil
}

// Stream yields every row after [Listing.After], in constant memory. An error is
// yielded last. It holds a connection until the loop ends, and judges the user's
// rights when its query starts.
func Stream[T any](ctx context.Context, user *perms.User, listing Listing, scan func(*Row) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		l, err := newLister(user, listing)
		if err != nil {
			yield(none, err)
			return
		}
		for row, err := range l.rows(ctx, unlimited) {
			value := none
			if err == nil {
				value, err = scanWith(row, scan)
			}
			if !yield(value, err) || err != nil {
				return
			}
		}
	}
}

// Count returns the exact number of rows on all pages of a listing.
func Count(ctx context.Context, user *perms.User, listing Listing) (int64, error) {
	l, err := newLister(user, listing)
	if err != nil {
		return 0, err
	}
	return l.count(ctx)
}

func scanWith[T any](row *Row, scan func(*Row) (T, error)) (T, error) {
	row.scanned = false
	value, err := scan(row)
	if err == nil && !row.scanned {
		err = fault.Invalid("a listing's scan function must call Row.Scan")
	}
	return value, err
}
