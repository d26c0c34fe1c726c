package doctor

import (
	"context"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/lineage"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// checkExposures finds the relations that show a protected table's rows under another name.
func (c *checker) checkExposures(ctx context.Context) error {
	exposures, err := c.structure.Exposures(ctx, func(*catalog.Table) bool { return true })
	for _, e := range exposures {
		if e.Table.Public {
			c.report(Error, "public-exposure", e.Table.Name, changes(e.Fix), "%s", e.Message)
			continue
		}
		// A share that is not obeyed only hides a row. A deny, or an organisation, would have hidden one.
		severity := Info
		for _, shown := range e.Shown {
			denies, err := c.HasDeniesBeyond(ctx, shown, e.Table)
			if err != nil {
				return err
			}
			if denies || shown.Tenant() && !e.Table.Tenant() {
				severity = Warning
			}
		}
		c.report(severity, "separate-grants", e.Table.Name, changes(e.Fix), "%s", e.Message)
	}
	return err
}

// checkVisibility speaks up where MySQL hides the structure from this account, or from the application's.
func (c *checker) checkVisibility(ctx context.Context) error {
	st := c.structure
	const again = "run doctor with an account that has all privileges on this database"
	if st.Users != nil && c.isView(st.UsersRef()) {
		st.Reads(ctx, st.UsersRef())
	}
	if st.Blind {
		c.report(Warning, "hidden-structure", "", keeps(again), "this account cannot see how some views are defined, or the tables that they read, "+
			"so it cannot tell whether they show protected rows or decide access")
	}
	for _, table := range c.tables {
		if outline := st.Outlines[c.ref(table)]; outline != nil && !outline.Type.IsView() && outline.TriggersUnknown {
			c.report(Warning, "hidden-structure", "", keeps(again), "this account may be unable to see triggers, so those that are reported missing may be there")
		}
	}
	_, stale, err := lineage.StaleRecord(ctx, c.Store, c.home, c.registered, st.Users)
	if !stale {
		return err
	}
	// Registering any one view again records the inputs of all.
	advice := "deal with the other findings, and then protect each view again"
	if c.users != nil && c.isView(st.UsersRef()) {
		advice = suggest.Command("users", st.UsersRef().Display(c.home))
	}
	for _, table := range c.tables {
		if c.isView(c.ref(table)) {
			advice = suggest.Command("protect", table.Name)
		}
	}
	c.report(Warning, "unrecorded-inputs", "", keeps(advice), "the record of the columns that views compute access from is out of date, "+
		"so an account without SHOW VIEW may let a guarded write change them")
	return nil
}
