package ddl

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/store"
)

const (
	lockNotAvailable = "55P03"
	deadlockDetected = "40P01"
	uniqueViolation  = "23505"
	duplicateTable   = "42P07"
	duplicateObject  = "42710"
)

var postgres = Syntax{
	Lock: func(ctx context.Context, s store.Store, work func(store.Store) error) error {
		return s.Tx(ctx, func(tx store.Store) error {
			// The number is "rowperm" in ASCII. The lock ends with the transaction, so a pooler cannot strand it.
			if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock(32210706256392813)"); err != nil {
				return err
			}
			return work(tx)
		})
	},
	LockTimeout:    "SET LOCAL lock_timeout = %d",
	LockConflicts:  []string{lockNotAvailable, deadlockDetected},
	BuildConflicts: []string{deadlockDetected, uniqueViolation, duplicateTable, duplicateObject},
	Building: `pg_catalog.pg_stat_progress_create_index b JOIN pg_catalog.pg_class c ON c.oid = b.index_relid
		WHERE b.datname = current_database() AND starts_with(c.relname::text, 'rowperm_')`,

	IDTypes: standardIDTypes,
	AddColumn: func(w Writer, table string, c Column, _ []introspect.Trigger) []string {
		return []string{
			"ALTER TABLE " + table + " ADD COLUMN " + w.Define(c, c.Existing),
			"ALTER TABLE " + table + " ALTER COLUMN " + w.Quote(c.Name) + " SET DEFAULT " + cmp.Or(c.Future, "NULL"),
		}
	},
	DropDefault: func(w Writer, column introspect.Column) string {
		return fmt.Sprintf("ALTER COLUMN %[1]s DROP DEFAULT, ALTER COLUMN %[1]s DROP NOT NULL", w.Quote(column.Name))
	},
	Widen: func(w Writer, column introspect.Column) string {
		return "ALTER COLUMN " + w.Quote(column.Name) + " TYPE bigint"
	},

	Triggers:      postgresTriggers,
	CreateTrigger: createPostgresTrigger,
	DropTrigger: func(w Writer, t introspect.Trigger) string {
		return "DROP FUNCTION IF EXISTS " + w.Qualify(w.Home, t.Name) + "() CASCADE"
	},
	LeftFunctions: `SELECT f.proname::text FROM pg_catalog.pg_proc f
		JOIN pg_catalog.pg_namespace n ON n.oid = f.pronamespace WHERE n.nspname = CAST(? AS text) AND starts_with(f.proname::text, ?)
		AND NOT EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgfoid = f.oid)`,
	SharedUsers: true,
	// Rows hidden by row security would pass for deleted; this makes that an error.
	BeforePurge: []string{"SET LOCAL row_security = off"},
	AfterPurge:  []string{"SET LOCAL row_security TO DEFAULT"},
	same:        func(_ Writer, a, b string) string { return a + " IS NOT DISTINCT FROM " + b },

	CreateIndex: createPostgresIndex,
	DropIndex: func(w Writer, relation *introspect.Relation, name string) Step {
		step := Step{SQL: []string{"DROP INDEX " + w.Qualify(relation.Schema, name)}}
		if relation.Type != introspect.Partitioned {
			step.Online = []string{"DROP INDEX CONCURRENTLY IF EXISTS " + w.Qualify(relation.Schema, name)}
		}
		return step
	},
	Analyze:    "ANALYZE ",
	Statistics: postgresStatistics,
	CreateStatistics: func(name, expression, table string) Step {
		statements := []string{"DROP STATISTICS IF EXISTS " + name, "CREATE STATISTICS " + name + " ON " + expression + " FROM " + table}
		return Step{statements, statements}
	},
	DropStatistics: "DROP STATISTICS ",
	partialIndexes: true,
}

// postgresStatistics tells the planner how rare each read bit is. Without that it takes a bit test to pass nearly every row.
func postgresStatistics(w Writer, table *catalog.Table) []Index {
	mode := w.Quote(table.Mode)
	return []Index{
		{Label: "owner_read", Definition: render.ModeBit(mode, rowperm.OwnerRead)},
		{Label: "group_read", Definition: render.ModeBit(mode, rowperm.GroupRead)},
		{Label: "other_read", Definition: render.ModeBit(mode, rowperm.OtherRead)},
		{Label: "several_groups", Definition: render.SeveralGroups(mode, w.Quote(table.Group))},
	}
}

func createPostgresIndex(w Writer, relation *introspect.Relation, index Index) Step {
	build := func(on *introspect.Relation, how string) []string {
		name := w.IndexName(on.Ref, index)
		if stored, found := on.Index(name); found && index.Matches(stored) {
			return nil
		}
		return []string{
			"DROP INDEX " + how + "IF EXISTS " + w.Qualify(on.Schema, name),
			"CREATE INDEX " + how + w.Quote(name) + " ON " + w.Table(on.Ref) + " " + index.Definition,
		}
	}
	step := Step{SQL: build(relation, ""), Online: build(relation, "CONCURRENTLY ")}
	if relation.Type == introspect.Partitioned {
		// A partitioned index cannot be built concurrently, but it adopts those that its partitions have.
		var leaves []string
		for _, leaf := range relation.Partitions {
			if leaf.Type != introspect.Foreign {
				leaves = append(leaves, build(&leaf, "CONCURRENTLY ")...)
			}
		}
		step.Online = slices.Concat(step.SQL[:1], leaves, step.SQL[1:])
	}
	return step
}

func postgresTriggers(w Writer, c Cleanup) []Trigger {
	ref := c.Relation.Ref
	update := Trigger{"update", ref, "AFTER UPDATE", "FOR EACH ROW WHEN (" + c.changed(w) + ")", block(c.rekey(w)...)}
	remove := Trigger{"delete", ref, "AFTER DELETE", "FOR EACH ROW", block(c.forget("OLD")...)}
	var triggers []Trigger
	switch c.Relation.Type {
	case introspect.Table:
		triggers = []Trigger{update, remove, truncateTrigger(c)}
	case introspect.Foreign:
		triggers = []Trigger{update, remove}
	case introspect.Partitioned:
		// A row that moves to another partition fires BEFORE UPDATE and AFTER DELETE, and no AFTER UPDATE.
		update.event = "BEFORE UPDATE"
		stillThere := fmt.Sprintf("EXISTS (SELECT FROM %s r WHERE r.%[2]s = OLD.%[2]s AND %s)",
			w.Table(ref), w.Quote(c.Identity[0]), w.sameIn("r", "OLD", c.Identity))
		remove.body = block(ifThen("NOT "+stillThere, c.forget("OLD")...))
		triggers = append([]Trigger{update, remove, truncateTrigger(c)}, partitionTriggers(c)...)
	default:
		return nil
	}
	if c.users != nil {
		triggers = append(triggers, notifyTrigger(w, c))
	}
	return triggers
}

func truncateTrigger(c Cleanup) Trigger {
	var statements []string
	for _, d := range c.dependents {
		statements = append(statements, "DELETE FROM "+d.table+" WHERE "+d.all)
	}
	return Trigger{"truncate", c.Relation.Ref, "AFTER TRUNCATE", "FOR EACH STATEMENT", block(append(statements, c.notifyAll()...)...)}
}

// partitionTriggers covers the truncation of one partition, which fires nothing on its parent.
func partitionTriggers(c Cleanup) []Trigger {
	var triggers []Trigger
	for _, leaf := range c.Relation.Partitions {
		if leaf.Type == introspect.Foreign {
			continue
		}
		var statements []string
		for _, d := range c.dependents {
			statements = append(statements, fmt.Sprintf("EXECUTE %s || TG_RELID::regclass || %s",
				dollarQuote("DELETE FROM "+d.table+" USING "), dollarQuote(" r WHERE "+d.about("r"))))
		}
		// A partition keeps its triggers when it is detached.
		attached := "EXISTS (SELECT FROM pg_class WHERE oid = TG_RELID AND relispartition)"
		body := block(ifThen(attached, append(statements, c.notifyAll()...)...))
		triggers = append(triggers, Trigger{"part_" + introspect.Digest(leaf.Schema, leaf.Name), leaf.Ref, "BEFORE TRUNCATE", "FOR EACH STATEMENT", body})
	}
	return triggers
}

func (c Cleanup) notifyAll() []string {
	if c.users == nil {
		return nil
	}
	return []string{"PERFORM pg_notify('rowperm', '*')"}
}

// notifyTrigger tells caches that a user has changed. It reads the columns through
// JSON, so that dropping one, or changing its type, does not break writes to the table.
func notifyTrigger(w Writer, c Cleanup) Trigger {
	var tests []string
	for _, column := range slices.Concat([]string{c.users.Key.Name, c.users.Username, c.users.Memberships}, c.users.Attributes) {
		if column == "" {
			continue
		}
		tests = append(tests, fmt.Sprintf("to_jsonb(OLD) -> %[1]s IS DISTINCT FROM to_jsonb(NEW) -> %[1]s", w.Literal(column)))
	}
	notify := fmt.Sprintf("PERFORM pg_notify('rowperm', CASE WHEN octet_length(%[1]s) < 8000 THEN %[1]s ELSE '*' END)", c.dependents[0].value("OLD"))
	body := block(ifThen(strings.Join(slices.Insert(tests, 0, "TG_OP = 'DELETE'"), " OR "), notify))
	return Trigger{"notify", c.Relation.Ref, "AFTER UPDATE OR DELETE", "FOR EACH ROW", body}
}

// createPostgresTrigger makes a function of the same name. It runs as its owner, so that
// whoever may delete a row needs no right on rowperm's tables, and nobody else may attach it.
func createPostgresTrigger(w Writer, name string, t Trigger) []string {
	function := w.Qualify(w.Home, name) + "()"
	return []string{
		fmt.Sprintf("CREATE OR REPLACE FUNCTION %s RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER\n"+
			"SET search_path = %s, pg_temp SET enable_seqscan = off SET jit = off AS %s",
			function, w.Quote(w.Home), dollarQuote("\nBEGIN\n"+t.body+"  RETURN NEW;\nEND\n")),
		"REVOKE ALL ON FUNCTION " + function + " FROM PUBLIC",
		fmt.Sprintf("CREATE TRIGGER %s %s ON %s %s EXECUTE FUNCTION %s", w.Quote(name), t.event, w.Table(t.On), t.each, function),
	}
}

func dollarQuote(text string) string {
	tag := "$q" + introspect.Digest(text) + "$"
	return tag + text + tag
}
