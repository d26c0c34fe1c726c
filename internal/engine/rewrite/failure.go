package rewrite

import (
	"errors"
	"net/url"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/sqldb"
)

// Some things can be judged only as a statement runs. The guard then writes a test
// into it. A row that fails reaches an expression that raises an error, which
// undoes the whole statement and quotes a label: "rowperm/reason/name/detail/".
// The label says all that the caller is told, so any process can translate it.

const labelStart = "rowperm/"

// reason says which kind of test failed.
type reason string

const (
	closedColumn reason = "closed"
	guardedField reason = "field"
	readOnlyRow  reason = "read-only"
	lostRow      reason = "lost"
	touchedRow   reason = "touched"
	skippedRow   reason = "skipped"
)

// verdicts holds the error for each reason. The label's detail goes in place of %s.
var verdicts = map[reason]struct {
	kind error
	text string
}{
	closedColumn: {rowperm.ErrRefused, "this column decides access, so a plain write cannot change it; %s"},
	guardedField: {rowperm.ErrForbidden, "changing this column needs the action %s on the row"},
	readOnlyRow:  {rowperm.ErrForbidden, "the statement matches a row that the user may read but not %s"},
	lostRow: {rowperm.ErrForbidden, "the upsert met a row that the user may not change, " +
		"so its RETURNING would not match its rows; leave that row out, or send the rows one by one"},
	touchedRow: {rowperm.ErrForbidden, "the upsert met a row that the user may not change, " +
		"and could not leave it exactly as it is; leave that row out, or send the rows one by one"},
	skippedRow: {rowperm.ErrForbidden, "the upsert met a row that the user may not change"},
}

// failure is what a row that fails a test ends the statement with.
type failure struct {
	reason       reason
	name, detail string
}

func columnFailure(r reason, table *catalog.Table, column, detail string) failure {
	return failure{r, table.Name + "." + column, detail}
}

func (f failure) err(cause error) error {
	verdict := verdicts[f.reason]
	return &rowperm.Error{Kind: verdict.kind, Name: f.name, Detail: strings.Replace(verdict.text, "%s", f.detail, 1), Cause: cause}
}

// label spells the failure in characters that no database escapes, and briefly: MySQL cuts long messages.
func (f failure) label() string {
	escape := func(text string) string {
		const longest = 60
		runes := []rune(text)
		for len(url.QueryEscape(string(runes))) > longest {
			runes = runes[:len(runes)-1]
		}
		return url.QueryEscape(string(runes))
	}
	return labelStart + string(f.reason) + "/" + escape(f.name) + "/" + escape(f.detail) + "/"
}

// fail returns a function that writes the condition that raises a failure. It
// belongs in a branch of a CASE, the one place where every database keeps the order of evaluation.
func (pl placer) fail(f failure) func() {
	return pl.words(dialect.Fill(pl.dialect.Fail, "'"+f.label()+"'"))
}

// require returns a function that writes value, for a row that passes a test, and otherwise raises a failure.
func (pl placer) require(passes, value func(), f failure) func() {
	return pl.sql("CASE WHEN %s THEN %s WHEN %s THEN %s END", passes, value, pl.fail(f), value)
}

// MayFail reports whether guarded SQL may hold a test, so that its errors need translating.
func MayFail(sql string) bool { return strings.Contains(sql, labelStart) }

// Failure returns the rowperm error for a driver's error that reports a failed
// test. It returns any other error, and nil, as it is.
func Failure(err error) error {
	if f, cause := failureIn(err); cause != nil {
		return f.err(cause)
	}
	return err
}

// Skipped reports whether a driver's error only says that an upsert of one row met
// a row that it may not change. Nothing was changed, and the caller should report that as success.
func Skipped(err error) bool {
	f, _ := failureIn(err)
	return f.reason == skippedRow
}

// failureIn returns the failure that an error reports, with the error, or nil if it is of another kind or already translated.
func failureIn(err error) (failure, error) {
	if err == nil {
		return failure{}, nil
	}
	if known := (*rowperm.Error)(nil); errors.As(err, &known) && !errors.Is(known.Kind, rowperm.ErrDatabase) {
		return failure{}, nil
	}
	innermost := err
	for next := err; next != nil; next = causeOf(next) {
		innermost = next
	}
	before, label, _ := strings.Cut(innermost.Error(), labelStart)
	const labelParts = 4
	parts := strings.SplitN(label, "/", labelParts)
	if _, known := verdicts[reason(parts[0])]; !known || len(parts) < labelParts {
		return failure{}, nil
	}
	for _, name := range []sqldb.Dialect{sqldb.Postgres, sqldb.SQLite, sqldb.MySQL} {
		// Only MySQL skips by failing, and only there can no value be made to raise the same error.
		if d, _ := dialect.For(name); d.Failed.MatchString(before) && (reason(parts[0]) != skippedRow || d.AssignsInOrder) {
			f := failure{reason: reason(parts[0])}
			f.name, _ = url.QueryUnescape(parts[1])
			f.detail, _ = url.QueryUnescape(parts[2])
			return f, err
		}
	}
	return failure{}, nil
}

func causeOf(err error) error {
	if known, ok := err.(*rowperm.Error); ok { //nolint:errorlint // This is one step of unwrapping.
		return known.Cause
	}
	return errors.Unwrap(err)
}
