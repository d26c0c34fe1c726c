package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/introspect"
)

func (p *plan) postgresTriggers(k keeper) []trigger {
	d, ref := p.Dialect, k.relation.Ref
	update := trigger{"update", ref, "AFTER UPDATE", "FOR EACH ROW WHEN (" + k.changed(d) + ")", block(k.rekey(d)...)}
	remove := trigger{"delete", ref, "AFTER DELETE", "FOR EACH ROW", block(k.forget("OLD")...)}
	var triggers []trigger
	switch k.relation.Type {
	case introspect.Table:
		triggers = []trigger{update, remove, p.truncateTrigger(k)}
	case introspect.Foreign:
		triggers = []trigger{update, remove}
	case introspect.Partitioned:
		// A row that moves to another partition fires BEFORE UPDATE and AFTER DELETE, and no AFTER UPDATE.
		update.event = "BEFORE UPDATE"
		stillThere := fmt.Sprintf("EXISTS (SELECT FROM %s r WHERE r.%[2]s = OLD.%[2]s AND %s)",
			p.name(ref), d.Quote(k.identity[0]), same(d, "r", "OLD", k.identity))
		remove.body = block(ifThen("NOT "+stillThere, k.forget("OLD")...))
		triggers = append([]trigger{update, remove, p.truncateTrigger(k)}, p.partitionTriggers(k)...)
	default:
		return nil
	}
	if k.subject != nil {
		triggers = append(triggers, p.notifyTrigger(k))
	}
	return triggers
}

func (p *plan) truncateTrigger(k keeper) trigger {
	var statements []string
	for _, h := range k.holdings {
		statements = append(statements, "DELETE FROM "+h.table+" WHERE "+h.all)
	}
	return trigger{"truncate", k.relation.Ref, "AFTER TRUNCATE", "FOR EACH STATEMENT", block(append(statements, k.notifyAll()...)...)}
}

// partitionTriggers covers the truncation of one partition, which fires nothing on its parent.
func (p *plan) partitionTriggers(k keeper) []trigger {
	var triggers []trigger
	for _, leaf := range k.relation.Partitions {
		if leaf.Type == introspect.Foreign {
			continue
		}
		var statements []string
		for _, h := range k.holdings {
			statements = append(statements, fmt.Sprintf("EXECUTE %s || TG_RELID::regclass || %s",
				dollarQuote("DELETE FROM "+h.table+" USING "), dollarQuote(" r WHERE "+h.about("r"))))
		}
		// A partition keeps its triggers when it is detached.
		attached := "EXISTS (SELECT FROM pg_class WHERE oid = TG_RELID AND relispartition)"
		body := block(ifThen(attached, append(statements, k.notifyAll()...)...))
		triggers = append(triggers, trigger{"part_" + digest(leaf.Schema, leaf.Name), leaf.Ref, "BEFORE TRUNCATE", "FOR EACH STATEMENT", body})
	}
	return triggers
}

func (k keeper) notifyAll() []string {
	if k.subject == nil {
		return nil
	}
	return []string{"PERFORM pg_notify('rowperm', '*')"}
}

// notifyTrigger tells caches that a user has changed. It reads the columns through
// JSON, so that dropping one, or changing its type, does not break writes to the table.
func (p *plan) notifyTrigger(k keeper) trigger {
	var tests []string
	for _, column := range k.watched {
		tests = append(tests, fmt.Sprintf("to_jsonb(OLD) -> %[1]s IS DISTINCT FROM to_jsonb(NEW) -> %[1]s", p.Dialect.Literal(column)))
	}
	notify := fmt.Sprintf("PERFORM pg_notify('rowperm', CASE WHEN octet_length(%[1]s) < 8000 THEN %[1]s ELSE '*' END)", k.subject("OLD"))
	body := block(ifThen(strings.Join(slices.Insert(tests, 0, "TG_OP = 'DELETE'"), " OR "), notify))
	return trigger{"notify", k.relation.Ref, "AFTER UPDATE OR DELETE", "FOR EACH ROW", body}
}

// createPostgresTrigger makes a function of the same name. It runs as its owner, so that
// whoever may delete a row needs no right on rowperm's tables, and nobody else may attach it.
func (p *plan) createPostgresTrigger(name string, t trigger) []string {
	function := p.Dialect.Qualify(p.home, name) + "()"
	return []string{
		fmt.Sprintf("CREATE OR REPLACE FUNCTION %s RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER\n"+
			"SET search_path = %s, pg_temp SET enable_seqscan = off SET jit = off AS %s",
			function, p.Dialect.Quote(p.home), dollarQuote("\nBEGIN\n"+t.body+"  RETURN NEW;\nEND\n")),
		"REVOKE ALL ON FUNCTION " + function + " FROM PUBLIC",
		fmt.Sprintf("CREATE TRIGGER %s %s ON %s %s EXECUTE FUNCTION %s", p.Dialect.Quote(name), t.event, p.name(t.on), t.each, function),
	}
}

func dollarQuote(text string) string {
	tag := "$q" + digest(text) + "$"
	return tag + text + tag
}
