package query

import (
	"cmp"
	"context"
	"iter"
	"strconv"
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/keyset"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/sqldb"
)

const unlimited = -1

// lister writes a listing's statements. They are guarded like any other.
type lister struct {
	rewrite.Outline
	user    *core.User
	dialect *dialect.Dialect
	after   string
	// A listed row must allow every required action. Row.Actions tells which of the reported ones it allows.
	required, reported []string
	// sorts is the whole order, and terms has an entry for each of its parts.
	sorts []Sort
	terms []keyset.Term
}

func newLister(user *perms.User, listing Listing) (*lister, error) {
	l := &lister{user: (*core.User)(user), after: listing.After, required: []string{catalog.Read}}
	if err := l.user.Check(); err != nil {
		return nil, err
	}
	l.dialect = l.user.Store().Dialect
	if listing.Action != "" {
		l.required = []string{listing.Action, catalog.Read}
	}
	request, err := l.source(listing)
	if err != nil {
		return nil, err
	}
	if l.Outline, err = rewrite.OutlineOf(l.user, request); err != nil {
		return nil, err
	}
	if listing.Actions {
		l.reported = l.Table.ActionNames(false)
	}
	return l, l.order(listing.Sort)
}

func (l *lister) source(listing Listing) (rewrite.Request, error) {
	request := rewrite.Request{Built: true, Actions: l.required}
	if (listing.Table == "") == (listing.Select == sq.SelectBuilder{}) {
		return request, fault.Invalid("a listing needs either a Table or a Select")
	}
	if listing.Table != "" {
		table, err := l.user.Policy().Table(listing.Table)
		if err != nil {
			return request, err
		}
		request.Text = "SELECT * FROM " + strings.ReplaceAll(table.SQL, "?", "??") + " AS listed"
		return request, nil
	}
	var err error
	if request.Text, request.Args, err = build(listing.Select); err != nil {
		return request, &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "the builder failed", Cause: err}
	}
	return request, nil
}

// draft is a statement being put together.
type draft struct {
	strings.Builder
	args  []any
	flags []rewrite.Flag
	// settings goes before the statement once that is guarded.
	settings string
}

func (d *draft) text(parts ...string) {
	for _, part := range parts {
		d.WriteString(part)
	}
}

func (d *draft) add(fragments ...rewrite.Fragment) {
	for _, fragment := range fragments {
		d.WriteString(fragment.Text)
		d.args = append(d.args, fragment.Args...)
	}
}

func (l *lister) run(ctx context.Context, d *draft) (sqldb.Rows, error) {
	request := rewrite.Request{Text: d.String(), Args: d.args, Built: true, Actions: l.required, Flags: d.flags}
	return Statement{user: l.user, request: request, settings: d.settings}.Query(ctx)
}

// from writes the FROM and WHERE, with one of the cursor's conditions unless that is empty.
func (l *lister) from(d *draft, stretch keyset.Condition) {
	d.add(l.From)
	switch {
	case stretch.SQL != "":
		d.add(rewrite.Fragment{Text: " " + stretch.SQL, Args: stretch.Args})
	case l.dialect.Sorting.RoundsWithoutArgs:
		d.add(rewrite.Fragment{Text: " 1 = ?", Args: []any{1}})
	default:
		d.text(" 1 = 1")
	}
	if l.Where.Text != "" {
		d.text(" AND (")
		d.add(l.Where)
		d.text(")")
	}
}

func (l *lister) page(stretch keyset.Condition, limit int) *draft {
	d := &draft{}
	d.add(l.Head, l.Columns)
	for i, action := range l.reported {
		d.flags = append(d.flags, rewrite.Flag{Arg: len(d.args), Action: action})
		d.add(rewrite.Fragment{Text: ", ? AS listing_allows_" + strconv.Itoa(i), Args: []any{nil}})
	}
	columns, orderBy := l.sortColumns()
	for i, column := range columns {
		d.text(", ", column, " AS ", sortAlias(i))
	}
	d.text(" ")
	l.from(d, stretch)
	d.text(" ORDER BY ", strings.Join(orderBy, ", "))
	for _, term := range l.terms {
		d.settings = cmp.Or(d.settings, term.Type.Settings)
	}
	if limit != unlimited {
		d.text(" LIMIT ", strconv.Itoa(limit))
	}
	return d
}

// rows yields the rows after the cursor, and the caller stops when it has enough. Each
// statement gets the whole limit, so that its text is the same on every page.
func (l *lister) rows(ctx context.Context, limit int) iter.Seq2[*Row, error] {
	return func(yield func(*Row, error) bool) {
		stretches, err := l.stretches(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		columns, _ := l.sortColumns()
		row := newRow(l.reported, len(columns))
		for _, stretch := range stretches {
			if !l.yieldRows(ctx, l.page(stretch, limit), row, yield) {
				return
			}
		}
	}
}

// stretches returns the conditions for the rows after the cursor, in order. Each takes one statement.
func (l *lister) stretches(ctx context.Context) ([]keyset.Condition, error) {
	if l.after == "" {
		return []keyset.Condition{{}}, l.readTypes(ctx)
	}
	position, err := keyset.Decode(l.terms, l.after)
	if err == nil {
		err = l.readTypes(ctx)
	}
	if err != nil {
		return nil, err
	}
	return keyset.After(l.dialect.Sorting, l.terms, position), nil
}

func (l *lister) yieldRows(ctx context.Context, d *draft, row *Row, yield func(*Row, error) bool) bool {
	rows, err := l.run(ctx, d)
	if err == nil {
		defer rows.Close()
		for row.rows = rows; rows.Next(); {
			if !yield(row, nil) {
				return false
			}
		}
		err = fault.Database(rows.Err())
	}
	if err != nil {
		yield(nil, err)
	}
	return err == nil
}

func (l *lister) count(ctx context.Context) (total int64, err error) {
	d := &draft{}
	d.add(l.Head)
	d.text("count(*) ")
	l.from(d, keyset.Condition{})
	rows, err := l.run(ctx, d)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(&total); err != nil {
			return 0, fault.Database(err)
		}
	}
	if err := rows.Err(); err != nil {
		return 0, fault.Database(err)
	}
	return total, nil
}
