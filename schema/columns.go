package schema

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

const otherBits = rowperm.OtherRead | rowperm.OtherWrite | rowperm.OtherDelete

func (pr *protection) checkValues(context.Context) error {
	t := pr.asked
	for _, mode := range []*rowperm.Mode{t.Defaults.Mode, t.Existing.Mode} {
		if mode != nil && !mode.Valid() {
			return fault.Invalid("the mode %d does not fit in nine bits: write it in octal, as 0o764", int(*mode))
		}
	}
	if group := t.Defaults.Group; group != nil && *group != 0 && !group.IsMask() && !group.IsStored() {
		return fault.Invalid("the default group %d is neither a mask nor a stored group", *group)
	}
	if status := t.Defaults.Status; status != nil && *status < 0 {
		return fault.Invalid("the default status %d is negative", *status)
	}
	for _, idType := range []IDType{t.OwnerType, t.OrgType} {
		if !slices.Contains([]IDType{"", IntID, UUIDID, TextID}, idType) {
			return fault.New(rowperm.ErrInvalid, string(idType), "the types of ID are int, uuid and text")
		}
	}
	return nil
}

func (pr *protection) planOrg(ctx context.Context) (err error) {
	name := cmp.Or(pr.asked.Columns.Org, pr.kept.Org.Name)
	column, found := pr.relation.Column(cmp.Or(name, introspect.OrgColumn))
	switch {
	case found:
		pr.finishColumn(column, "")
		pr.new.Org, err = column.ID()
		return err
	case name == "" && !pr.asked.Tenant:
		if pr.asked.Existing.Org != "" {
			return pr.invalid("an organisation is given for existing rows, but it is not a tenant table")
		}
		return nil
	}
	pr.new.Org = catalog.Column{
		Name: cmp.Or(name, introspect.OrgColumn),
		Kind: cmp.Or(catalog.Kind(pr.asked.OrgType), pr.kept.Org.Kind, catalog.Text),
	}
	if pr.asked.Existing.Org == "" {
		populated, err := pr.Exists(ctx, pr.new.SQL)
		if err != nil {
			return err
		}
		if populated {
			pr.warn("fill "+pr.new.Org.Name, "the rows already in %s belong to no organisation, so only root sees them", pr.table)
		}
	}
	return pr.addIDColumn(ctx, ddl.Column{Name: pr.new.Org.Name, Kind: pr.new.Org.Kind}, pr.asked.Existing.Org)
}

// addIDColumn adds an owner or organisation column, with the given ID in existing rows unless that is empty.
func (pr *protection) addIDColumn(ctx context.Context, column ddl.Column, existing string) error {
	if existing != "" {
		id, err := column.Kind.Canonical(existing)
		if err != nil {
			return err
		}
		if column.Existing = id; column.Kind != catalog.Int {
			column.Existing = pr.Dialect.Literal(id)
		}
	}
	pr.new.Columns = append(pr.new.Columns, column.Name)
	return pr.addColumn(ctx, column)
}
