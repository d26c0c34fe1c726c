package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// TableGrants are the grants on every row of a table, and on the table itself.
var TableGrants = Records[catalog.Grant]{
	table: "rowperm_table_grants", columns: []string{"table_name", "org", "action", "subject", "effect", "expires_ms"}, keyColumns: 5,
	putAs: "grant", removedAs: "revoke",
	fields: func(g *catalog.Grant) []any {
		return []any{&g.Table, &g.Org, &g.Action, &g.Subject, (*string)(&g.Effect), (*timeField)(&g.Until)}
	},
	describe: func(g catalog.Grant) (string, Entry) { return describeGrant(g, g.Subject) },
}

// grantsOn returns the records for the grants on one row or, with a nil row, for the table-wide ones.
// To is the subject for the audit log, which shows a role by its name and not by its ID.
func (s Store) grantsOn(row *catalog.RowKey, to string) Records[catalog.Grant] {
	r := TableGrants
	r.lock, r.describe = s.Dialect.ForUpdate, func(g catalog.Grant) (string, Entry) { return describeGrant(g, cmp.Or(to, g.Subject)) }
	if row != nil {
		r.table, r.columns, r.keyColumns = "rowperm_row_grants", append([]string{s.Dialect.GrantKey[row.Kind]}, r.columns...), r.keyColumns+1
		r.fields = func(g *catalog.Grant) []any { return append([]any{storedKey(row)}, TableGrants.fields(g)...) }
	}
	return r
}

func storedKey(row *catalog.RowKey) any {
	if row.Kind == catalog.Int {
		return row.Arg
	}
	return row.Text
}

func describeGrant(g catalog.Grant, to string) (stale string, entry Entry) {
	stale, scope, target := OrgPrefix+g.Org, "global", ""
	if g.Row != nil {
		// Statements read a row's grants themselves, so no cache holds them.
		stale, scope, target = "", "object", g.Row.Text
	} else if g.OnTable {
		scope = "table"
	}
	return stale, Entry{Org: g.Org, Table: g.Table, Target: target, After: struct {
		Action  string         `json:"action"`
		Effect  catalog.Effect `json:"effect"`
		Scope   string         `json:"scope"`
		Subject string         `json:"subject"`
		Until   string         `json:"until,omitempty"`
	}{g.Action, g.Effect, scope, to, catalog.TimeText(g.Until)}}
}

// Grants lists the table-wide grants in a scope, expired ones too: those on one table, or all if its name is empty.
// Given a row of that table, it adds the row's own, as of the same moment. It does not set OnTable.
func (s Store) Grants(ctx context.Context, scope Scope, table string, row *catalog.RowKey) ([]catalog.Grant, error) {
	c, columns := scope.where("org").andIf(table != "", "table_name = ?", table), strings.Join(TableGrants.columns, ", ")
	query, args := "SELECT "+columns+", 0 FROM rowperm_table_grants"+c.sql(), c.args
	if row != nil {
		c.and(s.Dialect.GrantKey[row.Kind]+" = ?", storedKey(row))
		query, args = query+" UNION ALL SELECT "+columns+", 1 FROM rowperm_row_grants"+c.sql(), slices.Concat(args, c.args)
	}
	return collect(ctx, s, func(scan Scan) (g catalog.Grant, err error) {
		var onRow flagField
		if err = scan(append(TableGrants.fields(&g), &onRow)...); onRow {
			g.Row = row
		}
		return g, err
	}, query, args...)
}

// GrantedOnRows lists the tables and actions for which some subjects have row grants in force. It sets no other field.
func (s Store) GrantedOnRows(ctx context.Context, scope Scope, subjects []string, effect catalog.Effect, now int64) ([]catalog.Grant, error) {
	if len(subjects) == 0 {
		return nil, nil
	}
	c := scope.where("org").among(s.Dialect, "subject", subjects).and("effect = ?", string(effect)).inForce(now)
	return Collect(ctx, s, func(g *catalog.Grant) []any { return []any{&g.Table, &g.Action} },
		"SELECT DISTINCT table_name, action FROM rowperm_row_grants"+c.sql(), c.args...)
}

// PutGrant gives a grant, or changes its expiry. To is the subject for the audit log.
func (w Writer) PutGrant(ctx context.Context, grant catalog.Grant, to string) error {
	r := w.grantsOn(grant.Row, to)
	before, err := r.Find(ctx, w.Store, grant)
	if err != nil || before != nil && catalog.Expiry(before.Until) == catalog.Expiry(grant.Until) {
		return err
	}
	return r.Put(ctx, w, before, grant)
}

// RevokeGrant removes a grant whatever its expiry, and reports whether there was one. To is the subject for the audit log.
func (w Writer) RevokeGrant(ctx context.Context, grant catalog.Grant, to string) (bool, error) {
	r := w.grantsOn(grant.Row, to)
	before, err := r.Find(ctx, w.Store, grant)
	if before == nil {
		return false, err
	}
	return true, r.Remove(ctx, w, *before)
}

// DeclareBuiltin adds a built-in action to a table that lacks it. Only the grant that needs the action is logged.
func (w Writer) DeclareBuiltin(ctx context.Context, table string, action catalog.Action) error {
	if declared, err := w.Exists(ctx, "rowperm_actions WHERE table_name = ? AND name = ?", table, action.Name); declared || err != nil {
		return err
	}
	w.outdate(Everybody)
	return w.insert(ctx, "rowperm_actions (table_name, name, kind)", [][]any{{table, action.Name, action.Kind()}})
}

// GrantSource makes allow grants out of the rows of another table.
type GrantSource struct {
	Table, Action string
	// Subject, Org and Key are SQL. Org is empty for none. Key gives an integer key, or is empty for table-wide grants.
	Subject, Org, Key string
	// From is what follows FROM.
	From string
	Args []any
}

// CopyGrants adds with one statement those of the source's grants that are missing, and counts them.
// It does not log them one by one, so call it inside [Writer.Summarise].
func (w Writer) CopyGrants(ctx context.Context, source GrantSource) (added, present int64, err error) {
	into := "rowperm_table_grants (table_name, action, subject, org)"
	selected := fmt.Sprintf("SELECT DISTINCT %s AS table_name, %s AS action, %s AS subject, %s AS org",
		w.Dialect.Literal(source.Table), w.Dialect.Literal(source.Action), source.Subject, cmp.Or(source.Org, "''"))
	if source.Key != "" {
		into, selected = "rowperm_row_grants (table_name, action, subject, org, key_int)", selected+", "+source.Key+" AS key_int"
	}
	selected += " FROM " + source.From
	wanted, err := w.CountFrom(ctx, "("+selected+") g", source.Args...)
	if err != nil {
		return 0, 0, err
	}
	w.outdate(Everybody)
	added, err = w.Exec(ctx, dialect.Fill(w.Dialect.InsertMissing, into+" "+selected), source.Args...)
	return added, wanted - added, err
}

// AnalyzeRowGrants refreshes the planner's statistics, where that would not commit an open transaction.
func (s Store) AnalyzeRowGrants(ctx context.Context, inTransaction bool) (err error) {
	command := s.Dialect.RefreshStats
	if inTransaction {
		command = s.Dialect.RefreshStatsInTx
	}
	if command != "" {
		_, err = s.Exec(ctx, command+" rowperm_row_grants")
	}
	return err
}
