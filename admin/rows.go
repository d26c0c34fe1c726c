package admin

import (
	"database/sql"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

var (
	secretName = regexp.MustCompile(`(?i)passw|passphrase|pwd|secret|token|hash|digest|salt|(api|private|access)_?key`)
	binaryType = regexp.MustCompile(`(?i)blob|bytea|binary`)
)

// row is a row of a protected table, with its values as text.
type row struct {
	core.RowInfo
	Values []sql.NullString
	// Actions are what the last of the readers may do to it.
	Actions []string
}

// rowQuery selects the rows that all of its readers may read. A guarded statement is for one user, so this joins their conditions itself.
type rowQuery struct {
	table   *catalog.Table
	columns []string
	readers []*perms.User
	// width is the most characters of each value.
	width int
	// key, if set, picks one row. After and afterOrg continue a list.
	key, after, afterOrg string
	limit                int
}

// browsable reports whether the visitor may see a table's rows here. A table without
// organisations holds the rows of all of them, so one organisation's administrator is not shown it.
func (v *visit) browsable(table *catalog.Table) bool { return table.Tenant() || !v.confined() }

// shownColumns lists the table's own columns as they are now, without those that are not for display.
func (v *visit) shownColumns(table *catalog.Table) ([]string, error) {
	if chosen, set := v.columns[table.Name]; set {
		return chosen, nil
	}
	relation, err := introspect.Describe(v.ctx, v.core().Store(), introspect.RefOf(v.core().Policy().Home(), table.Schema, table.Relation))
	if err != nil {
		return nil, err
	}
	if relation == nil {
		return nil, fault.New(rowperm.ErrUnknownTable, table.Name, "it is protected, but the database no longer has it")
	}
	access := []string{table.Key.Name, table.Owner.Name, table.Group, table.Mode, table.Status, table.Org.Name}
	var names []string
	for _, column := range relation.Columns {
		if !slices.Contains(access, column.Name) && !secretName.MatchString(column.Name) && !binaryType.MatchString(column.Type) {
			names = append(names, column.Name)
		}
	}
	return names, nil
}

func (v *visit) readRows(q rowQuery) ([]row, error) {
	db := v.core().Store()
	selected, actions, args, err := q.selectList(db.Dialect)
	if err != nil {
		return nil, err
	}
	tail, tailArgs, err := q.tail(db.Dialect, v.Org() == "" && q.table.Tenant())
	if err != nil {
		return nil, err
	}
	var rows []row
	err = db.Each(v.ctx, func(scan store.Scan) error {
		r, err := q.scan(scan, actions)
		rows = append(rows, r)
		return err
	}, "SELECT "+strings.Join(selected, ", ")+" FROM "+q.table.SQL+" t WHERE "+tail, append(args, tailArgs...)...)
	return rows, err
}

func (q rowQuery) selectList(d *dialect.Dialect) (selected, actions []string, args []any, err error) {
	selected = core.AccessColumns(d, q.table)
	for _, name := range q.columns {
		selected, args = append(selected, "SUBSTR("+core.ColumnText(d, name)+", 1, ?)"), append(args, q.width+1)
	}
	for _, action := range actionNames(q.table, false) {
		if _, declared := q.table.Actions[action]; !declared {
			continue
		}
		condition, bound, err := query.Condition(q.readers[len(q.readers)-1], action, q.table.Name).As("t").ToSql()
		if errors.Is(err, rowperm.ErrRule) {
			continue
		} else if err != nil {
			return nil, nil, nil, err
		}
		selected = append(selected, "CASE WHEN "+condition+" THEN 1 ELSE 0 END")
		actions, args = append(actions, action), append(args, bound...)
	}
	return selected, actions, args, nil
}

// tail returns the SQL that follows WHERE. Across organisations a key may repeat, so there the organisation breaks ties.
func (q rowQuery) tail(d *dialect.Dialect, acrossOrgs bool) (text string, args []any, err error) {
	key, kind := "t."+d.Quote(q.table.Key.Name), q.table.Key.Kind
	where, order := []string{key + " IS NOT NULL"}, key
	for _, reader := range q.readers {
		condition, bound, err := query.Condition(reader, catalog.Read, q.table.Name).As("t").ToSql()
		if err != nil {
			return "", nil, err
		}
		where, args = append(where, condition), append(args, bound...)
	}
	if q.key != "" {
		canonical, err := kind.Canonical(q.key)
		if err != nil {
			return "", nil, err
		}
		match, bound := store.Match(d, q.table.Key, canonical)
		where, args = append(where, match), append(args, bound...)
	}
	org := dialect.Fill(d.ExactOf, "COALESCE("+core.ColumnText(d, q.table.Org.Name)+", '')")
	if acrossOrgs {
		order += ", " + org
	}
	if q.after != "" {
		after, err := kind.Parse(q.after)
		if err != nil {
			return "", nil, err
		}
		if bound := dialect.Fill(d.Casts[kind], "?"); acrossOrgs {
			where, args = append(where, key+" >= "+bound, "("+key+" > "+bound+" OR "+org+" > ?)"), append(args, after, after, q.afterOrg)
		} else {
			where, args = append(where, key+" > "+bound), append(args, after)
		}
	}
	return strings.Join(where, " AND ") + " ORDER BY " + order + " LIMIT ?", append(args, q.limit), nil
}

func (q rowQuery) scan(scan store.Scan, actions []string) (row, error) {
	values, allowed := make([]sql.NullString, len(q.columns)), make([]int64, len(actions))
	info, err := core.ScanRowInfo(scan, append(core.Pointers(values), core.Pointers(allowed)...)...)
	r := row{RowInfo: info, Values: values}
	for i, value := range values {
		r.Values[i].String = shorten(value.String, q.width)
	}
	for i, action := range actions {
		if allowed[i] == 1 {
			r.Actions = append(r.Actions, action)
		}
	}
	return r, err
}

func shorten(text string, width int) string {
	letters := []rune(text)
	if len(letters) > width {
		return string(letters[:width]) + "…"
	}
	return string(letters)
}
