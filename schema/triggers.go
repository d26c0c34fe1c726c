package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store/orphan"
	"github.com/rowperm/rowperm/sqldb"
)

// trigger is one trigger on an application's table.
type trigger struct {
	label string
	on    introspect.Ref
	// event is such as "AFTER DELETE", and each such as "FOR EACH ROW WHEN ...".
	event, each string
	body        string
}

// name ends in a digest of the definition, so that one that is out of date is replaced.
func (t trigger) name(prefix string) string {
	return prefix + t.label + "_" + digest(t.event, t.each, t.body)
}

func (pr *protection) planTriggers(ctx context.Context) error {
	k := pr.rowKeeper(pr.relation, pr.new)
	shared, err := pr.exists(ctx, "rowperm_row_grants WHERE table_name = "+pr.Dialect.Literal(pr.table))
	if err != nil {
		return err
	}
	if !shared {
		return pr.keep(ctx, k)
	}
	return pr.keep(ctx, k, orphan.Grants(pr.Dialect, pr.new))
}

// keep plans a keeper's triggers. Rows may have been deleted while one was
// missing, so the given orphans are then deleted too.
func (p *plan) keep(ctx context.Context, k keeper, orphans ...orphan.Rows) error {
	wanted := p.triggersFor(k)
	if len(wanted) == 0 {
		p.warn("revoke the grants of a row when you delete it, or never reuse a key",
			"the %s %s cannot have rowperm's triggers, so grants outlive their rows", k.relation.Type, k.relation.Display(p.home))
	}
	present, err := p.triggersNamed(ctx, k.relation.Schema, k.prefix)
	if err != nil {
		return err
	}
	var missing []trigger
	for _, t := range wanted {
		at := slices.IndexFunc(present, func(has introspect.Trigger) bool {
			return has.Name == t.name(k.prefix) && has.On == t.on && !has.Disabled
		})
		if at < 0 {
			missing = append(missing, t)
		} else {
			present = slices.Delete(present, at, at+1)
		}
	}
	var outdated []introspect.Trigger
	for _, has := range present {
		if slices.ContainsFunc(missing, func(t trigger) bool { return t.name(k.prefix) == has.Name }) {
			// It is disabled, or went with the table when that was renamed, and holds the name.
			p.add(ChangeTrigger, "drop trigger "+has.Name, p.dropTrigger(has))
		} else {
			outdated = append(outdated, has)
		}
	}
	if len(missing) > 0 {
		p.createTriggers(k, missing, orphans)
	}
	p.dropTriggers(outdated)
	return nil
}

func (p *plan) createTriggers(k keeper, missing []trigger, orphans []orphan.Rows) {
	// Where DDL commits by itself, the purge comes first, so that a rerun cannot skip it.
	purgeFirst := p.Dialect.Name == sqldb.MySQL
	if purgeFirst {
		p.purge(k, orphans)
	}
	for _, t := range missing {
		p.add(ChangeTrigger, fmt.Sprintf("create trigger %s on %s", t.name(k.prefix), t.on.Display(p.home)), p.createTrigger(k, t)...)
	}
	if !purgeFirst {
		p.purge(k, orphans)
	}
}

func (p *plan) purge(k keeper, orphans []orphan.Rows) {
	var statements []string
	for _, rows := range orphans {
		statements = append(statements, "DELETE FROM "+rows.From())
	}
	if statements == nil {
		return
	}
	if p.Dialect.Name == sqldb.Postgres {
		// Rows hidden by row security would pass for deleted; this makes that an error.
		statements = slices.Concat([]string{"SET LOCAL row_security = off"}, statements, []string{"SET LOCAL row_security TO DEFAULT"})
	}
	p.add(ChangeTrigger, "delete the grants left by rows that are gone from "+k.relation.Display(p.home), statements...)
}

func (p *plan) triggersFor(k keeper) []trigger {
	switch {
	case p.Dialect.Name == sqldb.Postgres:
		return p.postgresTriggers(k)
	case k.relation.Type != introspect.Table:
		return nil
	case p.Dialect.Name == sqldb.MySQL:
		return p.mysqlTriggers(k)
	case k.relation.Schema != p.home:
		// A SQLite trigger cannot reach into another database.
		return nil
	}
	// REPLACE deletes a row without firing its delete trigger, so a new row starts by clearing its key.
	return []trigger{
		{"insert", k.relation.Ref, "AFTER INSERT", "FOR EACH ROW", block(k.forget("NEW")...)},
		{"update", k.relation.Ref, "AFTER UPDATE", "FOR EACH ROW WHEN " + k.changed(p.Dialect), block(k.rekey(p.Dialect)...)},
		{"delete", k.relation.Ref, "AFTER DELETE", "FOR EACH ROW", block(k.forget("OLD")...)},
	}
}

func (p *plan) createTrigger(k keeper, t trigger) []string {
	name, table := t.name(k.prefix), p.name(t.on)
	if p.Dialect.Name == sqldb.Postgres {
		return p.createPostgresTrigger(name, t)
	}
	qualified := p.Dialect.Qualify(t.on.Schema, name)
	switch {
	case p.Dialect.Name == sqldb.SQLite:
		table = p.Dialect.Quote(t.on.Name)
	case t.on.Schema == p.home:
		// MariaDB keeps the text as it is written, and a dump that names its database cannot be restored into another.
		qualified, table = p.Dialect.Quote(name), p.Dialect.Quote(t.on.Name)
	}
	return []string{fmt.Sprintf("CREATE TRIGGER %s %s ON %s %s\nBEGIN\n%sEND", qualified, t.event, table, t.each, t.body)}
}

func (p *plan) triggersNamed(ctx context.Context, schema, prefix string) ([]introspect.Trigger, error) {
	triggers, err := introspect.Triggers(ctx, p.Store, schema)
	return slices.DeleteFunc(triggers, func(t introspect.Trigger) bool { return !strings.HasPrefix(t.Name, prefix) }), err
}

func (p *plan) dropTriggers(triggers []introspect.Trigger) {
	for _, t := range triggers {
		p.tidy(ChangeTrigger, "drop trigger "+t.Name, p.dropTrigger(t))
	}
}

func (p *plan) dropTrigger(t introspect.Trigger) string {
	if p.Dialect.Name == sqldb.Postgres {
		return "DROP FUNCTION IF EXISTS " + p.Dialect.Qualify(p.home, t.Name) + "() CASCADE"
	}
	return "DROP TRIGGER IF EXISTS " + p.Dialect.Qualify(t.On.Schema, t.Name)
}
