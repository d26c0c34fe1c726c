package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/engine/rewrite"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

func serials(rows []reference.Row) []string {
	values := make([]string, len(rows))
	for i, row := range rows {
		values[i] = row.Fields[world.Serial]
	}
	return values
}

func (p probe) from(columns ...string) sq.SelectBuilder {
	return sq.Select(columns...).From(p.table.Name)
}

// plain runs a statement unguarded, to learn what the engine's own collation and NULL order make of it.
func (p probe) plain(db sqldb.DB, statement sq.SelectBuilder) []string {
	p.t.Helper()
	if db.Dialect() == sqldb.Postgres {
		statement = statement.PlaceholderFormat(sq.Dollar)
	}
	values, err := column(p.t.Context(), db, statement)
	must.OK(p.t, err)
	return values
}

// shapes returns a SELECT of each kind that may be guarded in its own way.
func (p probe) shapes() []sq.SelectBuilder {
	key, some := p.columns.Key, p.keys[0]
	if len(p.table.Rows) > 0 {
		some = p.table.Rows[len(p.table.Rows)/2].Key
	}
	return []sq.SelectBuilder{
		p.from(world.Serial).OrderBy(world.Serial),
		p.from(world.Serial).Where("("+world.Place+" = ? OR "+world.Level+" <> ?)", 1, 2).OrderBy(world.Serial),
		p.from("count(*)"),
		p.from(key).Where(key+" = ?", some),
		p.from(key).OrderBy(key).Limit(50),
		p.from(key).OrderBy(key).Limit(3),
		p.from(key).Where(key+" <= ?", some).OrderBy(key + " DESC").Limit(2).Offset(1),
		p.from(world.Serial).OrderBy(world.Place+" DESC", world.Serial).Limit(50),
		p.from(world.Serial).OrderBy(world.Place, world.Serial+" DESC").Limit(4),
		p.from(world.Serial).Where(world.Level+" = ?", 2).OrderBy(world.Place, world.Serial).Suffix("LIMIT ? OFFSET ?", 3, 1),
		p.from(key).OrderBy(key+" DESC").Suffix("LIMIT ?", 3),
	}
}

func (p probe) selects(action string) {
	rows := p.viewer.Rows(p.table, action)
	for _, statement := range p.shapes() {
		p.selectOne(action, statement, rows)
	}
	got := p.plain(p.stage.DB.DB, p.from(world.Serial).Where(query.Condition(p.user, action, p.table.Name)))
	p.agreeOnSet("Condition for "+action, got, serials(rows), nil)
}

// selectOne compares a guarded statement with the plain one, limited by hand to the allowed rows.
func (p probe) selectOne(action string, statement sq.SelectBuilder, allowed []reference.Row) {
	guarded := query.Guard(p.user, statement)
	if action != "read" {
		guarded = guarded.For(action)
	}
	want := p.plain(p.stage.DB.DB, statement.Where(isAmong(allowed)))
	tried := map[string]bool{}
	for _, form := range forms {
		p.force(form)
		if sql, _, _ := guarded.ToSql(); !tried[sql] {
			tried[sql] = true
			got, err := column(p.t.Context(), p.stage.DB.DB, guarded)
			p.agreeOnList(fmt.Sprintf("%s, in form %d: %s", action, form, sq.DebugSqlizer(statement)), got, want, err)
		}
	}
}

var forms = []cond.Form{cond.Scan, cond.Gather, cond.Merge, cond.Union}

// force sets the form of the next statements. A world's tables are too small for the engine to choose any but the scan.
func (p probe) force(form cond.Form) { rewrite.Force((*core.User)(p.user).Engine(), form) }

func isAmong(rows []reference.Row) string {
	return world.Serial + " IN (" + strings.Join(append(serials(rows), "-1"), ", ") + ")"
}

// touched makes a change, undoes it, and returns the rows that it marked or deleted.
func (p probe) touched(change func(user *perms.User, tx sqldb.DB) error) ([]string, error) {
	ctx := p.t.Context()
	tx, err := p.stage.DB.Begin(ctx)
	must.OK(p.t, err)
	defer tx.Rollback(ctx)

	err = change(p.user.In(tx), tx)
	if err != nil && !errors.Is(err, rowperm.ErrForbidden) && !errors.Is(err, rowperm.ErrNotFound) {
		return nil, err
	}
	untouched := p.plain(tx, p.from(world.Serial).Where(world.Note+" IS NULL"))
	return slices.DeleteFunc(serials(p.table.Rows), func(serial string) bool { return slices.Contains(untouched, serial) }), err
}

func (p probe) writes() {
	update, remove := sq.Update(p.table.Name).Set(world.Note, "changed"), sq.Delete(p.table.Name)
	p.write("write", update)
	p.write("delete", remove)
	if p.stage.DB.Dialect() != sqldb.MySQL {
		p.writeReturning("write", update.Suffix("RETURNING "+world.Serial))
		p.writeReturning("delete", remove.Suffix("RETURNING "+world.Serial))
	}
}

func (p probe) write(action string, statement sq.Sqlizer) {
	want := serials(p.viewer.Rows(p.table, action))
	var affected int64
	got, err := p.touched(func(user *perms.User, _ sqldb.DB) (err error) {
		affected, err = query.Guard(user, statement).Exec(p.t.Context())
		return err
	})
	p.agreeOnSet(sq.DebugSqlizer(statement), got, want, err)
	p.agree("rows affected by "+sq.DebugSqlizer(statement), strconv.FormatInt(affected, 10), strconv.Itoa(len(want)), nil)
}

func (p probe) writeReturning(action string, statement sq.Sqlizer) {
	want := serials(p.viewer.Rows(p.table, action, "read"))
	var returned []string
	got, err := p.touched(func(user *perms.User, tx sqldb.DB) (err error) {
		returned, err = column(p.t.Context(), tx, query.Guard(user, statement))
		return err
	})
	p.agreeOnSet(sq.DebugSqlizer(statement), got, want, err)
	p.agreeOnSet("rows returned by "+sq.DebugSqlizer(statement), returned, want, nil)
}

// writesByKey checks that forbidden is told from not found, and that only the one row changes.
func (p probe) writesByKey(key string) {
	if p.keyIsAmbiguous() {
		return
	}
	ctx, name := p.t.Context(), p.table.Name
	p.changeByKey("Update", key, p.viewer.Rows(p.table, "write"), func(user *perms.User, _ sqldb.DB) error {
		return query.Update(ctx, user, name, key, query.Columns{world.Note: "changed"})
	})
	p.changeByKey("Delete", key, p.viewer.Rows(p.table, "delete"), func(user *perms.User, _ sqldb.DB) error {
		return query.Delete(ctx, user, name, key)
	})

	controlled := slices.DeleteFunc(slices.Clone(p.table.Rows), func(row reference.Row) bool { return !p.viewer.Controls(p.table, row) })
	p.changeByKey("Chmod", key, controlled, func(user *perms.User, tx sqldb.DB) error {
		refusal := perms.Chmod(ctx, user, name, key, world.UnusedMode)
		_, err := tx.Exec(ctx, fmt.Sprintf("UPDATE %s SET %s = 'changed' WHERE %s = %d", name, world.Note, p.columns.Mode, world.UnusedMode))
		must.OK(p.t, err)
		return refusal
	})
}

func (p probe) changeByKey(what, key string, allowed []reference.Row, change func(*perms.User, sqldb.DB) error) {
	want := slices.DeleteFunc(allowed, func(row reference.Row) bool { return row.Key != key })
	var refusal error
	switch {
	case len(want) > 0:
	case p.viewer.CanKey("read", p.table, key):
		refusal = rowperm.ErrForbidden
	default:
		refusal = rowperm.ErrNotFound
	}
	got, err := p.touched(change)
	what = fmt.Sprintf("%s %q", what, key)
	p.agree(fmt.Sprintf("%s: error %v is %v", what, err, refusal), errors.Is(err, refusal), true, nil)
	p.agreeOnSet(what, got, serials(want), nil)
}
