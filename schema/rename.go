package schema

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl/native"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/suggest"
	"github.com/rowperm/rowperm/sqldb"
)

// Rename records that a protected, public or users table has been renamed, or
// moved to another schema. Rename the table itself first. Its registration,
// actions and grants pass to the new name, and its triggers, indexes and native
// policies are made again. A second call changes nothing. Transactions are as for [Protect].
func Rename(ctx context.Context, db sqldb.DB, oldName, newName string, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		p.command = "rename"
		taken, err := p.findTable(ctx, newName)
		if errors.Is(err, rowperm.ErrUnknownTable) {
			return fault.New(rowperm.ErrUnknownTable, newName, "the database has no such table or view: rename the table itself first, with ALTER TABLE")
		} else if err != nil {
			return err
		}
		r := &renaming{plan: p, oldName: oldName}
		return r.planAll(ctx, p.named(oldName), taken)
	})
}

// renaming is the planning of one call to Rename.
type renaming struct {
	*plan
	oldName string
	// unfit is set if columns have changed too, so that the table has to be registered again afterwards.
	unfit bool
}

func (r *renaming) planAll(ctx context.Context, old, taken *catalog.Table) (err error) {
	pending, ofUsers := old != nil || r.isUsers(r.oldName), r.isUsers(r.oldName) || r.isUsers(r.table)
	switch {
	case r.oldName == r.table:
		return r.invalid("the old and the new name are the same")
	case old != nil && taken != nil:
		return fault.New(rowperm.ErrConflict, r.table, "a table is registered under this name already: record its own rename first, or unprotect it. "+
			"Two tables that exchange names must go through a third name")
	case old == nil && taken == nil && !ofUsers:
		return fault.New(rowperm.ErrUnknownTable, r.oldName, "no table is registered under this name")
	}
	if ofUsers {
		if err := r.moveUsers(ctx); err != nil {
			return err
		}
	}
	if old != nil {
		err = r.moveTable(ctx, old)
	} else if taken != nil {
		// The registration has moved, and the rest may still be to do.
		if err = r.checkInPlace(ctx, takeGrants); err == nil {
			_, err = r.rebuild(ctx, taken)
		}
	}
	if err != nil {
		return err
	}
	if err := r.dropStructure(ctx, r.oldName, r.relation.Ref); err != nil || !pending {
		return err
	}
	return inOrder(ctx, r.warnOfRules, r.planNative)
}

// checkMoved refuses to take the registration from a table that is still there.
func (r *renaming) checkMoved(ctx context.Context, trace introspect.Trace) error {
	triggers, err := introspect.Triggers(ctx, r.Store, trace.Ref.Schema)
	if err != nil {
		return err
	}
	original, err := introspect.Describe(ctx, r.Store, trace.Ref)
	carrier, found := trace.Carrier(triggers)
	switch {
	case err != nil || carrier == r.relation.Ref:
		return err
	case found && carrier != trace.Ref:
		return r.refuse(fault.RefusalError{Problem: r.oldName + " was renamed to " + carrier.Display(r.home), Fix: "name that table, or drop it if this one is its copy"}, "move the grants here")
	case original != nil && trace.Ref != r.relation.Ref:
		return r.refuse(fault.RefusalError{Problem: r.oldName + " still exists, and this is another table", Fix: "drop " + r.oldName + " first if this one is its copy"}, "move the grants here")
	}
	return nil
}

func (r *renaming) moveTable(ctx context.Context, old *catalog.Table) error {
	if err := r.checkMoved(ctx, introspect.TraceOf(r.home, old)); err != nil {
		return err
	}
	moved, err := r.rebuild(ctx, old)
	r.register(fmt.Sprintf("rename %s to %s, with its actions and grants", old.Name, r.table),
		func(ctx context.Context, w store.Writer) error { return w.RenameTable(ctx, old, moved) })
	return err
}

// rebuild plans the triggers and indexes of a registration under the new name, and returns it with that name.
func (r *renaming) rebuild(ctx context.Context, old *catalog.Table) (*catalog.Table, error) {
	moved, blank := *old, r.blankTable()
	moved.Name, moved.Schema, moved.Relation, moved.SQL = blank.Name, blank.Schema, blank.Relation, blank.SQL
	if old.Public {
		return &moved, nil
	}
	return &moved, r.attempt("protect", func(p *plan) error {
		pr := &protection{plan: p, kept: old, new: blank}
		if err := pr.planStructure(ctx); err != nil {
			return err
		}
		if pr.new.Key != old.Key || pr.new.Org != old.Org || slices.ContainsFunc(p.steps, step.altersColumn) {
			return fault.New(rowperm.ErrConflict, r.table, "its access columns have changed: run `%s`", suggest.Command("protect", r.table))
		}
		moved.Columns = pr.new.Columns
		return nil
	})
}

func (r *renaming) moveUsers(ctx context.Context) error {
	if err := r.checkMoved(ctx, introspect.TraceOfUsers(r.home, r.users, r.ddl.UsersPrefix())); err != nil {
		return err
	}
	moved := *r.users
	moved.Schema, moved.Relation = r.relation.Stored(r.home), r.relation.Name
	err := r.attempt("users", func(p *plan) error { return p.planUsers(ctx, Users{}, true) })
	if r.unfit {
		r.saveUsers(&moved)
	}
	return err
}

// attempt adds a part of the plan, unless the table's columns stand in its way. The name must move
// all the same, since the call that would put them right refuses a table that has not been renamed.
func (r *renaming) attempt(command string, part func(*plan) error) error {
	trial := r.blank(command, r.relation)
	var refusal *rowperm.Error
	if err := part(trial); isRefusal(err) && errors.As(err, &refusal) {
		r.unfit = true
		r.warn(refusal.Detail, "%s has no triggers until it is registered again", r.table)
		return nil
	} else if err != nil {
		return err
	}
	r.steps, r.warnings = append(r.steps, trial.steps...), append(r.warnings, trial.warnings...)
	return nil
}

// warnOfRules speaks up for each SQL rule that seems to read the table under its old name.
func (r *renaming) warnOfRules(ctx context.Context) error {
	mention := regexp.MustCompile(`(?i)(^|\W)` + regexp.QuoteMeta(r.oldName) + `($|\W)`)
	rules, err := r.StoredRules(ctx)
	for _, stored := range rules {
		if rule, _ := stored.Decode(); mention.MatchString(rule.SQL) {
			r.warn("define it again with "+r.table, "the SQL of the rule %s names %s", rule.Name, r.oldName)
		}
	}
	return err
}

// planNative brings native policies up to date in the same transaction. That needs every protected table in place.
func (r *renaming) planNative(ctx context.Context) error {
	installed, err := native.Installed(ctx, r.Store, r.home)
	if !installed {
		return err
	}
	for _, table := range r.tables {
		relation, err := introspect.Describe(ctx, r.Store, introspect.RefOf(r.home, table.Schema, table.Relation))
		if err != nil {
			return err
		}
		r.unfit = r.unfit || relation == nil && !table.Public && table.Name != r.oldName
	}
	if r.unfit {
		r.warn("run `rowperm native install` once every table is registered as it is", "the native policies of %s refuse every statement", r.table)
		return nil
	}
	r.register("bring the native policies up to date", func(ctx context.Context, w store.Writer) error {
		_, err := InstallNative(ctx, w.DB)
		return err
	})
	return nil
}

// checkNotRenamed refuses to treat a table as new when it is a protected one under another name.
func (p *plan) checkNotRenamed(ctx context.Context) error {
	triggers, err := introspect.Triggers(ctx, p.Store, p.relation.Schema)
	if err != nil {
		return err
	}
	// On MySQL a table has its columns and triggers before it is registered, and would then pass for a copy.
	started, _ := introspect.TraceOf(p.home, p.blankTable()).Carrier(triggers)
	var refusal fault.RefusalError
	for _, table := range p.tables {
		trace := introspect.TraceOf(p.home, table)
		if _, found := trace.Carrier(triggers); !found && started == p.relation.Ref {
			continue
		}
		likeness, err := trace.Likeness(ctx, p.Store, p.relation, triggers)
		keep := "run `" + suggest.Command("rename", table.Name, p.table) + "` to keep its settings, shares and denies"
		switch {
		case err != nil:
			return err
		case likeness == introspect.Same:
			return p.refuse(fault.RefusalError{Problem: "it seems to be the protected table " + table.Name + " under a new name", Fix: keep}, "treat it as a new table")
		case likeness == introspect.Similar:
			refusal.Problem = "it has rows, and access columns of the protected table " + table.Name + ", which is gone"
			refusal.Fix = "if they were copied from there, " + keep + "; if not, `" + suggest.Command("unprotect", table.Name) + "`"
		}
	}
	if refusal.Problem == "" {
		return nil
	}
	return p.refuse(refusal, "treat it as a new table")
}

const takeGrants = "give its grants to this table's rows, by key"

// renamedTo returns the present name of the table, or users table, that is registered under a name. It is empty if there is no sign of a rename.
func (p *plan) renamedTo(ctx context.Context, name string) (now string, err error) {
	if table := p.named(name); table != nil {
		now, err = introspect.RenamedTo(ctx, p.Store, p.home, table)
	}
	if now == "" && err == nil && p.isUsers(name) {
		return introspect.UsersRenamedTo(ctx, p.Store, p.home, p.users, p.ddl.UsersPrefix())
	}
	return now, err
}

// checkInPlace refuses to go on with a registration whose table has moved away from its name.
func (p *plan) checkInPlace(ctx context.Context, forced string) error {
	now, err := p.renamedTo(ctx, p.table)
	if now == "" || err != nil {
		return err
	}
	return p.refuse(fault.RefusalError{
		Problem: "the table that was registered under this name seems to be " + now + " now",
		Fix:     "run `" + suggest.Command("rename", p.table, now) + "` to keep its settings and grants with it, or drop " + now + " if it is only an old copy",
	}, forced)
}

// explainMissing adds the way out to the error for a table that is not found, if it is registered and was renamed.
func (p *plan) explainMissing(ctx context.Context, name string, missing error) error {
	if !errors.Is(missing, rowperm.ErrUnknownTable) {
		return missing
	}
	// The search is a courtesy, so its own failures are left out.
	if now, _ := p.renamedTo(ctx, name); now != "" {
		return fault.New(rowperm.ErrUnknownTable, name, "it seems to have been renamed to %s: run `%s`, and use the new name in your code or policy file",
			now, suggest.Command("rename", name, now))
	}
	return missing
}
