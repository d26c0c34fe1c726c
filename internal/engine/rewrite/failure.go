package rewrite

import (
	"errors"
	"net/url"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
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
	savedColumn  reason = "saved"
	guardedField reason = "field"
	readOnlyRow  reason = "read-only"
	lostRow      reason = "lost"
	touchedRow   reason = "touched"
	skippedRow   reason = "skipped"
	newRow       reason = "new"
	chosenValue  reason = "chosen"
	unmetNew     reason = "unmet-new"
	unmetChosen  reason = "unmet-chosen"
	narrowColumn reason = "narrow"
	publicTable  reason = "public"
)

const (
	closed = "this column of {table} decides access, so a plain write cannot change it; %s"
	unmet  = "the upsert names a row that is missing, or that the user may not read or change, and "
)

// verdicts holds the error for each reason. The label's detail goes in place of %s.
var verdicts = map[reason]struct {
	kind error
	text string
}{
	closedColumn: {rowperm.ErrRefused, closed},
	savedColumn:  {rowperm.ErrRefused, closed + ". To save a whole row, load it first, so that it has the stored value"},
	guardedField: {rowperm.ErrForbidden, "changing this column needs the action %s on the row"},
	readOnlyRow:  {rowperm.ErrForbidden, "the statement matches a row that the user may read but not %s"},
	lostRow: {rowperm.ErrForbidden, "the upsert met a row that the user may not change, " +
		"so its RETURNING would not match its rows; leave that row out, or send the rows one by one"},
	touchedRow: {rowperm.ErrForbidden, "the upsert met a row that the user may not change, " +
		"and could not leave it exactly as it is; leave that row out, or send the rows one by one"},
	skippedRow:   {rowperm.ErrForbidden, "the upsert met a row that the user may not change"},
	newRow:       {rowperm.ErrForbidden, "an INSERT needs the table action create"},
	chosenValue:  {rowperm.ErrForbidden, "the user may not put this value in %s; leave the column out"},
	unmetNew:     {rowperm.ErrForbidden, unmet + "a new one needs the table action create"},
	unmetChosen:  {rowperm.ErrForbidden, unmet + "they may not put this value in %s of a new one"},
	narrowColumn: {rowperm.ErrForbidden, "the column would not hold the new row's value exactly; widen it"},
	publicTable:  {rowperm.ErrForbidden, "only root may write to a public table; protect it, to say who else may"},
}

// failure is what a row that fails a test ends the statement with.
type failure struct {
	reason       reason
	name, detail string
}

func columnFailure(r reason, table *catalog.Table, column, detail string) failure {
	return failure{r, table.Name + "." + column, detail}
}

func (f failure) err() error {
	verdict, name, table := verdicts[f.reason], f.name, "the table"
	if dot := strings.LastIndexByte(name, '.'); strings.HasPrefix(verdict.text, closed) && dot >= 0 {
		table, name = name[:dot], name[dot+1:]
	}
	detail := strings.NewReplacer("%s", f.detail, "{table}", table).Replace(verdict.text)
	return &rowperm.Error{Kind: verdict.kind, Name: name, Detail: detail}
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
	if f := failureIn(err); f.reason != "" {
		return f.err()
	}
	return err
}

// Skipped reports whether a driver's error only says that an upsert of one row met
// a row that it may not change. Nothing was changed, and the caller should report that as success.
func Skipped(err error) bool { return failureIn(err).reason == skippedRow }

// failureIn returns the failure that an error reports. It has no reason if the error is of another kind or already translated.
func failureIn(err error) failure {
	if err == nil {
		return failure{}
	}
	if known := (*rowperm.Error)(nil); errors.As(err, &known) && !errors.Is(known.Kind, rowperm.ErrDatabase) {
		return failure{}
	}
	innermost := err
	for next := err; next != nil; next = causeOf(next) {
		innermost = next
	}
	before, label, _ := strings.Cut(innermost.Error(), labelStart)
	const labelParts = 4
	parts := strings.SplitN(label, "/", labelParts)
	if _, known := verdicts[reason(parts[0])]; !known || len(parts) < labelParts {
		return failure{}
	}
	for name := range syntaxes {
		if d, _ := dialect.For(name); d.Failed.MatchString(before) && (reason(parts[0]) != skippedRow || d.SkipsByFailing) {
			f := failure{reason: reason(parts[0])}
			f.name, _ = url.QueryUnescape(parts[1])
			f.detail, _ = url.QueryUnescape(parts[2])
			return f
		}
	}
	return failure{}
}

func causeOf(err error) error {
	if known, ok := err.(*rowperm.Error); ok { //nolint:errorlint // This is one step of unwrapping.
		return known.Cause
	}
	return errors.Unwrap(err)
}
