package conformance

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/conformance/world"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/reference"
	"github.com/rowperm/rowperm/query"
	"github.com/rowperm/rowperm/sqldb"
)

// checkWrites runs random writes, and compares every column of every row with what the reference expects.
func checkWrites(t *rapid.T, stage *world.Stage, w *reference.World) {
	// Few drawn users may create rows, so most tables get a grant of their own.
	w.Grants = slices.DeleteFunc(w.Grants, func(g reference.Grant) bool { return g.Action == "create" })
	for _, table := range w.Tables {
		if world.Pick(t, stage, true, true, false) {
			everybody := reference.Subject{Kind: reference.ToOther}
			w.Grants = append(w.Grants, reference.Grant{Subject: everybody, Action: "create", Table: table.Name, Scope: reference.TableScope})
		}
	}
	must.OK(t, stage.Store(t.Context(), w))
	for i := range 2 * len(w.Tables) {
		p := newProbe(t, stage, stage.DrawViewer(t, w), &w.Tables[i%len(w.Tables)])
		before := p.contents(stage.DB.DB)
		for _, draw := range []func(*write){(*write).update, (*write).delete, (*write).upsert, (*write).insert} {
			w := write{probe: p, dice: t, strict: world.Pick(t, stage, false, false, true), want: maps.Clone(before)}
			draw(&w)
			w.run(before)
		}
	}
}

// contents holds each row's columns as text, by its serial number. NULL is left out.
type contents map[string]map[string]string

func (p probe) contents(db sqldb.DB) contents {
	rows, err := db.Query(p.t.Context(), "SELECT * FROM "+p.table.Name)
	must.OK(p.t, err)
	defer rows.Close()
	all, names := contents{}, must.Value(rows.Columns())
	for rows.Next() {
		values, targets, row := make([]any, len(names)), make([]any, len(names)), map[string]string{}
		for i := range values {
			targets[i] = &values[i]
		}
		must.OK(p.t, rows.Scan(targets...))
		for i, value := range values {
			switch value := value.(type) {
			case nil:
			case []byte:
				row[names[i]] = string(value)
			case [16]byte:
				row[names[i]] = fmt.Sprintf("%x-%x-%x-%x-%x", value[:4], value[4:6], value[6:8], value[8:10], value[10:])
			default:
				row[names[i]] = fmt.Sprint(value)
			}
		}
		all[row[world.Serial]] = row
	}
	must.OK(p.t, rows.Err())
	return all
}

// write is one random statement, and what it should do.
type write struct {
	probe
	dice   *rapid.T
	text   string
	args   []any
	strict bool
	// owner and place are what the SET list assigns, if anything.
	owner, place string
	want         contents
	// errors holds each that some row gives a reason for. If there is any, nothing may change.
	errors []error
}

func (w *write) flip() bool { return world.Pick(w.dice, w.stage, false, true) }

func (w *write) can(action string, row reference.Row) bool { return w.viewer.Can(action, w.table, row) }

func (w *write) failsIf(condition bool, kind error) {
	if condition {
		w.errors = append(w.errors, kind)
	}
}

// someRows mostly picks from the rows that allow an action, since one that fails hides what the others would do.
func (w *write) someRows(action string) (rows []reference.Row) {
	for _, row := range w.table.Rows {
		if w.flip() && (w.can(action, row) || w.flip()) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (w *write) setList(rows []reference.Row) {
	w.text += world.Note + " = 'changed'"
	if len(rows) > 0 && rows[0].Owner.Valid && w.flip() && w.flip() {
		w.owner = rows[0].Owner.V
		w.text, w.args = w.text+", "+w.columns.Owner+" = ?", append(w.args, w.id(w.stage.UserID, w.owner))
	}
	if w.flip() {
		w.place = world.Pick(w.dice, w.stage, "1", "2")
		w.text += ", " + world.Place + " = " + w.place
	}
}

// id returns an ID as an application would pass it.
func (w *write) id(kind world.Kind, text string) any {
	var n int64
	if _, err := fmt.Sscan(text, &n); kind == world.Int && err == nil {
		return n
	}
	return text
}

// assign applies the SET list to a row that the statement meets.
func (w *write) assign(row reference.Row, allowed bool) {
	if !allowed {
		w.failsIf(w.strict && w.can("read", row), rowperm.ErrForbidden)
		return
	}
	w.failsIf(w.owner != "" && w.owner != row.Owner.V, rowperm.ErrRefused)
	w.failsIf(w.place != "" && w.place != row.Fields[world.Place] && !w.can("delete", row), rowperm.ErrForbidden)
	changed := maps.Clone(w.want[row.Fields[world.Serial]])
	if changed[world.Note] = "changed"; w.place != "" {
		changed[world.Place] = w.place
	}
	w.want[row.Fields[world.Serial]] = changed
}

func (w *write) update() {
	rows := w.someRows("write")
	w.text = "UPDATE " + w.table.Name + " SET "
	w.setList(rows)
	w.text += " WHERE " + isAmong(rows)
	for _, row := range rows {
		w.assign(row, w.can("write", row))
	}
}

func (w *write) delete() {
	rows := w.someRows("delete")
	w.text = "DELETE FROM " + w.table.Name + " WHERE " + isAmong(rows)
	for _, row := range rows {
		if w.can("delete", row) {
			delete(w.want, row.Fields[world.Serial])
		} else {
			w.failsIf(w.strict && w.can("read", row), rowperm.ErrForbidden)
		}
	}
}

// newRow expects a row with a key that no other has, and returns that key.
func (w *write) newRow(owner string) any {
	kind := w.stage.KeyKind(w.table.Name)
	key := map[world.Kind]string{world.Int: "42", world.UUID: "42424242-4242-4242-4242-424242424242", world.Text: "fresh"}[kind]
	c := w.columns
	row := map[string]string{c.Key: key, world.Serial: "0", c.Group: "1", c.Mode: "500", c.Status: "0"}
	if owner != "" {
		row[c.Owner] = owner
	}
	if w.table.Tenant {
		row[c.Org] = w.viewer.Org
	}
	if w.table.IsUsers {
		row["c_group_memberships"] = "0"
	}
	w.want["0"] = row
	w.failsIf(!w.viewer.CanTable("create", w.table) || w.table.Tenant && w.viewer.Org == "", rowperm.ErrForbidden)
	return w.id(kind, key)
}

func (w *write) self() string {
	if w.viewer.User == nil {
		return ""
	}
	return w.viewer.User.ID
}

func (w *write) insert() {
	self, c := w.self(), w.columns
	if self == "" || w.flip() {
		w.text, w.args = fmt.Sprintf("INSERT INTO %s (%s, %s) VALUES (?, 0)", w.table.Name, c.Key, world.Serial), []any{w.newRow(self)}
		return
	}
	// The owner is somebody's ID, as an argument or as the database reads it.
	owner := world.Pick(w.dice, w.stage, self, world.Pick(w.dice, w.stage, w.viewer.World.Users...).ID)
	value := world.Pick(w.dice, w.stage, "?", "(SELECT c_uid FROM people WHERE c_uid = ?)")
	isZero := strings.Trim(owner, "0-") == ""
	stored := owner
	if value != "?" && !w.viewer.CanKey("read", w.viewer.World.Table(world.People), owner) {
		stored, isZero = "", true
	}
	if !w.viewer.IsRoot() {
		w.failsIf(stored != self && !isZero, rowperm.ErrForbidden)
		stored = self
	}
	w.text = fmt.Sprintf("INSERT INTO %s (%s, %s, %s) VALUES (?, 0, %s)", w.table.Name, c.Key, world.Serial, c.Owner, value)
	w.args = []any{w.newRow(stored), w.id(w.stage.UserID, owner)}
}

func (w *write) upsert() {
	rows := slices.DeleteFunc(w.someRows("write"), func(row reference.Row) bool {
		return w.table.Tenant && (!row.Org.Valid || row.Org.V != w.viewer.Org)
	})
	for _, row := range rows {
		w.args = append(w.args, w.id(w.stage.KeyKind(w.table.Name), row.Key))
	}
	if len(rows) == 0 || w.flip() {
		w.args = append(w.args, w.newRow(w.self()))
	}
	count, returning := len(w.args), w.flip()
	w.text = fmt.Sprintf("INSERT INTO %s (%s, %s) VALUES (?, 0)%s", w.table.Name, w.columns.Key, world.Serial, strings.Repeat(", (?, 0)", count-1))
	if w.stage.DB.Dialect() == sqldb.MySQL {
		w.text += " ON DUPLICATE KEY UPDATE "
	} else {
		w.text += " ON CONFLICT (" + strings.TrimPrefix(w.columns.Org+", "+w.columns.Key, ", ") + ") DO UPDATE SET "
	}
	if w.setList(rows); returning {
		w.text += " RETURNING " + world.Serial
	}
	for _, row := range rows {
		both := w.can("write", row) && w.can("read", row)
		w.failsIf(!both && (returning && count > 1 || !w.viewer.CanTable("create", w.table)), rowperm.ErrForbidden)
		w.assign(row, both || w.can("write", row) && !returning)
	}
}

func (w *write) run(before contents) {
	ctx := w.t.Context()
	tx, err := w.stage.DB.Begin(ctx)
	must.OK(w.t, err)
	defer tx.Rollback(ctx)
	statement := query.Raw(w.user.In(tx), w.text, w.args...)
	if w.strict {
		statement = statement.Strict()
	}
	_, err = statement.Exec(ctx)
	what := fmt.Sprintf("%s %q, strict %v", w.text, w.args, w.strict)
	if len(w.errors) > 0 {
		expected := slices.ContainsFunc(w.errors, func(kind error) bool { return errors.Is(err, kind) })
		w.agree(fmt.Sprintf("%s: the error %v is among %v", what, err, w.errors), expected, true, nil)
		// PostgreSQL has abandoned the whole transaction.
		if w.want, err = before, nil; w.stage.DB.Dialect() == sqldb.Postgres {
			return
		}
	}
	w.agree(what, nil, nil, err)
	w.agree(what, w.contents(tx), w.want, nil)
}
