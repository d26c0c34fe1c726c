package schema

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

func (pr *protection) planTriggers(ctx context.Context) error {
	c := pr.ddl.RowCleanup(pr.relation, pr.new)
	shared, err := pr.IsShared(ctx, cmp.Or(pr.kept.Name, pr.table))
	if err != nil {
		return err
	}
	if shared && !pr.first {
		review := "`" + suggest.Command("who", "read", pr.table, "KEY") + "`, and revoke what is not meant"
		if err := pr.warnOfReuse(ctx, pr.ddl.RowCleanup(pr.relation, pr.kept), "the old row's shares and denies", review); err != nil {
			return err
		}
	}
	if !shared || !pr.first && pr.retyped() {
		return pr.planCleanup(ctx, c)
	}
	// During a rename, the grants still have the old name.
	holder := *pr.new
	holder.Name = cmp.Or(pr.kept.Name, pr.table)
	return pr.planCleanup(ctx, c, store.OrphansOfRows(pr.Dialect, &holder))
}

// planCleanup plans a clean-up's triggers. Rows may have been deleted while one was
// missing, so the given orphans are then deleted too.
func (p *plan) planCleanup(ctx context.Context, c ddl.Cleanup, orphans ...store.Orphans) error {
	wanted := p.ddl.Triggers(p.ddl, c)
	if len(wanted) == 0 {
		p.warn("revoke the grants of a row when you delete it, or never reuse a key",
			"the %s %s cannot have rowperm's triggers, so grants outlive their rows", c.Relation.Type, c.Relation.Display(p.home))
	}
	present, err := p.triggersNamed(ctx, c.Relation.Schema, c.Prefix)
	if err != nil {
		return err
	}
	var missing []ddl.Trigger
	for _, t := range wanted {
		at := slices.IndexFunc(present, func(has introspect.Trigger) bool {
			return has.Name == t.Name(c.Prefix) && has.On == t.On && !has.Disabled
		})
		if at < 0 {
			missing = append(missing, t)
		} else {
			present = slices.Delete(present, at, at+1)
		}
	}
	var outdated []introspect.Trigger
	for _, has := range present {
		if slices.ContainsFunc(missing, func(t ddl.Trigger) bool { return t.Name(c.Prefix) == has.Name }) {
			// It is disabled, or went with the table when that was renamed, and holds the name.
			p.add(ChangeTrigger, "drop trigger "+has.Name, p.ddl.DropTrigger(p.ddl, has))
		} else {
			outdated = append(outdated, has)
		}
	}
	if len(missing) > 0 {
		if err := p.warnOfPurge(ctx, c, orphans); err != nil {
			return err
		}
		p.createTriggers(c, missing, orphans)
	}
	p.dropTriggers(outdated)
	return nil
}

// warnOfPurge counts what is about to be deleted, since rows that are copied back later would have lost their denies.
func (p *plan) warnOfPurge(ctx context.Context, c ddl.Cleanup, orphans []store.Orphans) error {
	if !c.Relation.Has(c.Identity...) {
		// The organisation column is still to be added.
		return nil
	}
	var total int64
	for _, rows := range orphans {
		count, err := p.CountOrphans(ctx, rows)
		if err != nil {
			return err
		}
		total += count
	}
	if total > 0 {
		p.warn("rows that come back later start without them", "%d grants, denies or other records of rows that are gone from %s are deleted",
			total, c.Relation.Display(p.home))
	}
	return nil
}

func (p *plan) createTriggers(c ddl.Cleanup, missing []ddl.Trigger, orphans []store.Orphans) {
	// Where DDL commits by itself, the purge comes first, so that a rerun cannot skip it.
	purgeFirst := p.ddl.DDLCommits
	if purgeFirst {
		p.purge(c, orphans)
	}
	for _, t := range missing {
		p.add(ChangeTrigger, fmt.Sprintf("create trigger %s on %s", t.Name(c.Prefix), t.On.Display(p.home)), p.ddl.CreateTrigger(p.ddl, t.Name(c.Prefix), t)...)
	}
	if !purgeFirst {
		p.purge(c, orphans)
	}
}

func (p *plan) purge(c ddl.Cleanup, orphans []store.Orphans) {
	var statements []string
	for _, rows := range orphans {
		statements = append(statements, rows.Delete())
	}
	if statements == nil {
		return
	}
	statements = slices.Concat(p.ddl.BeforePurge, statements, p.ddl.AfterPurge)
	p.add(ChangeTrigger, "delete the grants left by rows that are gone from "+c.Relation.Display(p.home), statements...)
}

func (p *plan) triggersNamed(ctx context.Context, schema, prefix string) ([]introspect.Trigger, error) {
	triggers, err := introspect.Triggers(ctx, p.Store, schema)
	return slices.DeleteFunc(triggers, func(t introspect.Trigger) bool { return !strings.HasPrefix(t.Name, prefix) }), err
}

func (p *plan) dropTriggers(triggers []introspect.Trigger) {
	for _, t := range triggers {
		p.tidy(ChangeTrigger, "drop trigger "+t.Name, p.ddl.DropTrigger(p.ddl, t))
	}
}
