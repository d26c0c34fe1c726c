package ddl

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

const (
	// DefaultPending is the comment on a column between the statement that fills
	// existing rows and the one that sets its default, so that a rerun can finish.
	DefaultPending = "rowperm: default pending"

	mysqlText = "varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin"
	// mysqlKeyChars is how much of a long text column is indexed: three such fit in a key.
	mysqlKeyChars = 255
	// mysqlLock is a lock name, which has at most 64 characters and is shared by the whole server.
	mysqlLock      = "CONCAT('rowperm.', LEFT(SHA2(DATABASE(), 256), 32))"
	releaseTimeout = 5 * time.Second
)

var mysql = Syntax{
	Lock:           withMySQLLock,
	CompoundScript: "DELIMITER //\n%s//\nDELIMITER ;",

	IDTypes: map[catalog.Kind]string{catalog.Int: "bigint", catalog.UUID: mysqlText, catalog.Text: mysqlText},
	AddColumn: func(w Writer, table string, c Column, _ []introspect.Trigger) []string {
		return []string{"ALTER TABLE " + table + " ADD COLUMN " + w.Define(c, c.Existing) + " COMMENT '" + DefaultPending + "'", "ALTER TABLE " + table + " " + w.FinishColumn(c)}
	},
	DropDefault: func(w Writer, column introspect.Column) string {
		return "MODIFY " + w.Quote(column.Name) + " " + column.Type + " NULL DEFAULT NULL" + mysqlComment(column)
	},
	Widen: func(w Writer, column introspect.Column) string {
		// MODIFY forgets whatever it is not told again.
		action := "MODIFY " + w.Quote(column.Name) + " bigint"
		if column.NotNull {
			action += " NOT NULL"
		}
		if column.Default != "" {
			action += " DEFAULT " + column.Default
		}
		return action + mysqlComment(column)
	},

	Triggers: mysqlTriggers,
	CreateTrigger: func(w Writer, name string, t Trigger) []string {
		// MariaDB keeps the text as it is written, and a dump that names its database cannot be restored into another.
		schema := t.On.Stored(w.Home)
		return createInline(w.Qualify(schema, name), w.Qualify(schema, t.On.Name), t)
	},
	DropTrigger: dropInline,
	same:        func(w Writer, a, b string) string { return w.Stored("", a) + " <=> " + w.Stored("", b) },
	unpad:       " + 0", // It takes off the zeros of ZEROFILL.

	CreateIndex: func(w Writer, relation *introspect.Relation, index Index) Step {
		name := w.IndexName(relation.Ref, index)
		create := "CREATE INDEX " + w.Quote(name) + " ON " + w.Table(relation.Ref) + " " + index.Definition
		if _, found := relation.Index(name); found {
			// Dropping a column only takes it out of its indexes.
			return Step{SQL: append(w.DropIndex(w, relation, name).SQL, create)}
		}
		return Step{SQL: []string{create}}
	},
	DropIndex: func(w Writer, relation *introspect.Relation, name string) Step {
		return Step{SQL: []string{"DROP INDEX " + w.Quote(name) + " ON " + w.Table(relation.Ref)}}
	},
	Analyze: "ANALYZE TABLE ",
	indexKey: func(quoted string, column introspect.Column) string {
		var length int
		_, size, _ := strings.Cut(column.Type, "(")
		_, _ = fmt.Sscanf(size, "%d", &length)
		if strings.HasSuffix(column.Type, "text") || length > mysqlKeyChars {
			return fmt.Sprintf("%s(%d)", quoted, mysqlKeyChars)
		}
		return quoted
	},
}

// FinishColumn follows ALTER TABLE, and gives a column that is marked [DefaultPending] its default.
func (w Writer) FinishColumn(c Column) string { return "MODIFY " + w.Define(c, c.Future) }

func mysqlComment(column introspect.Column) string {
	return " COMMENT '" + strings.NewReplacer(`'`, `''`, `\`, `\\`).Replace(column.Comment) + "'"
}

// mysqlTriggers also clears a new row's key, since TRUNCATE and cascades fire no delete trigger.
func mysqlTriggers(w Writer, c Cleanup) []Trigger {
	if c.Relation.Type != introspect.Table {
		return nil
	}
	c.dependents = slices.Clone(c.dependents)
	c.dependents[0].through = func(row string) string { return anchorOf(w, c, row) }
	// Deleting nothing would still lock a gap in the index, and two transactions
	// that each insert a row and its grants would deadlock. A SELECT of its own locks nothing.
	clearStale := []string{"DECLARE rowperm_stale integer"}
	for _, d := range c.dependents {
		clearStale = append(clearStale, "SELECT COUNT(*) INTO rowperm_stale FROM "+d.rows("NEW"),
			ifThen("rowperm_stale > 0", withCascades("DELETE FROM "+d.rows("NEW"))...))
	}
	rekey := slices.Concat(c.forget("NEW"), []string{ifThen(c.movable(w), c.move("TRUE")...)}, c.forget("OLD"))
	declare := "DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks"
	return []Trigger{
		{"insert", c.Relation.Ref, "AFTER INSERT", "FOR EACH ROW", block(append([]string{declare}, clearStale...)...)},
		{"update", c.Relation.Ref, "AFTER UPDATE", "FOR EACH ROW", block(declare, ifThen(c.changed(w), withCascades(rekey...)...))},
		{"delete", c.Relation.Ref, "AFTER DELETE", "FOR EACH ROW", block(append([]string{declare}, withCascades(c.forget("OLD")...)...)...)},
	}
}

// anchorOf selects the row whose deletion takes along the row grants, which are the first dependent.
// A trigger may not write rowperm_row_grants itself, because a guarded statement reads that table.
func anchorOf(w Writer, c Cleanup, row string) string {
	if c.users != nil {
		return w.own(c.Relation, "rowperm_subject_anchors") + " WHERE anchor = " + c.dependents[0].value(row)
	}
	return fmt.Sprintf("%s WHERE anchor = CONCAT(%s, X'00', %s, X'00', %s)", w.own(c.Relation, "rowperm_row_anchors"),
		w.Stored("", w.Literal(c.table.Name)), store.RowOrg(w.Dialect, c.table, row), w.Stored("", w.unpadded(c.table.Key, row)))
}

// withCascades makes grants follow their anchor even in a session that has turned foreign keys off.
func withCascades(statements ...string) []string {
	return slices.Concat([]string{"SET SESSION foreign_key_checks = 1"}, statements, []string{"SET SESSION foreign_key_checks = rowperm_checks"})
}

func withMySQLLock(ctx context.Context, s store.Store, work func(locked store.Store) error) error {
	inside, err := introspect.InTransaction(ctx, s)
	if err != nil {
		return err
	}
	if inside {
		return fault.Invalid("MySQL would commit the open transaction at the first DDL statement: call this outside one")
	}
	// The transaction only pins a connection. If ctx could end it, database/sql
	// would put the connection back in the pool with the lock still held.
	pinning, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, cancel)
	return s.Tx(pinning, func(conn store.Store) error {
		stop()
		defer func() {
			ctx, cancel := context.WithTimeout(pinning, releaseTimeout)
			defer cancel()
			_, _ = conn.Exec(ctx, "DO RELEASE_LOCK("+mysqlLock+")")
		}()
		var locked sql.NullInt64
		if _, err := conn.One(ctx, []any{&locked}, "SELECT GET_LOCK("+mysqlLock+", 86400)"); err != nil {
			return err
		}
		if locked.Int64 != 1 {
			return fault.New(rowperm.ErrConflict, "", "another process is still changing the schema")
		}
		return work(conn)
	})
}
