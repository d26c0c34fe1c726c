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
	if pr.shared && !pr.first {
		review := "`" + suggest.Command("who", "read", pr.table, "KEY") + "`, and revoke what is not meant"
		if err := pr.warnOfReuse(ctx, pr.ddl.RowCleanup(pr.relation, pr.kept), "the old row's shares and denies", review); err != nil {
			return err
		}
	}
	if !pr.shared || !pr.first && pr.retyped() {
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
	missing := p.ddl.Triggers(p.ddl, c)
	if len(missing) == 0 {
		p.warn("revoke the grants of a row when you delete it, or never reuse a key",
			"the %s %s cannot have rowperm's triggers, so grants outlive their rows", p.relation.Type, p.table)
	}
	present, err := p.triggersNamed(ctx, p.relation.Schema, c.Prefix)
	if err != nil {
		return err
	}
	var outdated []introspect.Trigger
	for _, has := range present {
		switch at := slices.IndexFunc(missing, func(t ddl.Trigger) bool { return t.Name(c.Prefix) == has.Name }); {
		case at < 0:
			outdated = append(outdated, has)
		case has.On == missing[at].On && !has.Disabled:
			missing = slices.Delete(missing, at, at+1)
		default:
			// It is disabled, or went with the table when that was renamed, and holds the name.
			p.add(ChangeTrigger, "drop trigger "+has.Name, p.ddl.DropTrigger(p.ddl, has))
		}
	}
	if len(missing) == 0 {
		orphans = nil
	}
	// Where DDL commits by itself, the purge comes first, so that a rerun cannot skip it.
	if p.ddl.DDLCommits {
		err = p.purge(ctx, c, orphans)
	}
	for _, t := range missing {
		p.add(ChangeTrigger, fmt.Sprintf("create trigger %s on %s", t.Name(c.Prefix), t.On.Display(p.home)), p.ddl.CreateTrigger(p.ddl, t.Name(c.Prefix), t)...)
	}
	if !p.ddl.DDLCommits {
		err = p.purge(ctx, c, orphans)
	}
	p.dropTriggers(outdated)
	return err
}

// purge deletes orphans. It warns of how many, since rows that are copied back later would have lost their denies.
func (p *plan) purge(ctx context.Context, c ddl.Cleanup, orphans []store.Orphans) error {
	var statements []string
	var total int64
	for _, rows := range orphans {
		statements = append(statements, rows.Delete())
		// They cannot be counted while the organisation column is still to be added.
		if p.relation.Has(c.Identity...) {
			count, err := p.CountOrphans(ctx, rows)
			if err != nil {
				return err
			}
			total += count
		}
	}
	if total > 0 {
		p.warn("rows that come back later start without them", "%d grants, denies or other records of rows that are gone from %s are deleted", total, p.table)
	}
	if statements != nil {
		p.add(ChangeTrigger, "delete the grants left by rows that are gone from "+p.table, slices.Concat(p.ddl.BeforePurge, statements, p.ddl.AfterPurge)...)
	}
	return nil
}

func (p *plan) triggersNamed(ctx context.Context, schema, prefix string) ([]introspect.Trigger, error) {
	triggers, err := introspect.Triggers(ctx, p.Store, schema)
	return slices.DeleteFunc(triggers, func(t introspect.Trigger) bool { return !strings.HasPrefix(t.Name, prefix) }), err
}

func (p *plan) dropTriggers(triggers []introspect.Trigger) {
	for _, t := range triggers {
		p.add(ChangeTrigger, "drop trigger "+t.Name, p.ddl.DropTrigger(p.ddl, t)).tidying = true
	}
}

// warnOfReuse speaks up if rows could be deleted without their clean-up. Nothing shows which keys were used again meanwhile.
func (p *plan) warnOfReuse(ctx context.Context, c ddl.Cleanup, kept, review string) error {
	outlines, err := introspect.Outlines(ctx, p.Store, []introspect.Ref{p.relation.Ref})
	if outline := outlines[p.relation.Ref]; outline == nil || !p.ddl.LacksTriggers(outline, c) {
		return err
	}
	populated, err := p.Exists(ctx, p.quoted())
	if populated {
		p.warn("if any was, check it with "+review, "%s has been without its triggers, so a key that was deleted and reused meanwhile keeps %s", p.table, kept)
	}
	return err
}
