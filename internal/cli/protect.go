package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
	"github.com/rowperm/rowperm/sqldb"
)

// protectFlags holds what has to be looked up or parsed before it fits a schema.Table.
type protectFlags struct {
	table                               schema.Table
	registeredName                      string
	public                              bool
	group, mode, status, existingMode   string
	actions, tableActions, banSensitive []string
	fields, removedFields               []string
}

func (a *app) protectCommand() *cobra.Command {
	var p protectFlags
	var command *cobra.Command
	command = a.altering("protect TABLE", "Bring a table under the model, or declare it public", `rowperm protect notes
rowperm protect notes --owner-column author_id --default-mode 0740 --existing-mode 0700
rowperm protect notes --action join:active --action activate:inactive:active
rowperm protect notes --field deleted_at:delete
rowperm protect countries --public`, func(db sqldb.DB, args []string, options []schema.Option) (schema.Report, error) {
		if p.public {
			var err error
			command.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
				if flag.Changed && !slices.Contains([]string{"public", "dry-run", "force"}, flag.Name) {
					err = errors.New("a public table takes no --" + flag.Name)
				}
			})
			if err != nil {
				return schema.Report{}, err
			}
			return schema.DeclarePublic(a.ctx, db, args[0], options...)
		}
		p.table.Name = args[0]
		if err := a.completeTable(db, &p); err != nil {
			return schema.Report{}, err
		}
		return schema.Protect(a.ctx, db, p.table, options...)
	})

	flags, t := command.Flags(), &p.table
	flags.SortFlags = false
	flags.BoolVar(&p.public, "public", false, "let guarded statements use the table unfiltered")
	flags.BoolVar(&t.Tenant, "tenant", false, "rows belong to organisations")
	flags.BoolVar(&t.Guests, "guests", false, `guests count as "other"`)
	flags.StringVar(&t.Columns.Key, "key-column", "", "`NAME` (default: c_uid, or the primary key)")
	flags.StringVar(&t.Columns.Owner, "owner-column", "", "`NAME` (default c_owner)")
	flags.StringVar(&t.Columns.Group, "group-column", "", "`NAME` (default c_group)")
	flags.StringVar(&t.Columns.Mode, "mode-column", "", "`NAME` (default c_unixperms)")
	flags.StringVar(&t.Columns.Status, "status-column", "", "`NAME` (default c_status)")
	flags.StringVar(&t.Columns.Org, "org-column", "", "`NAME` (default c_org); implies --tenant")
	flags.StringVar((*string)(&t.OwnerType), "owner-type", "", "the `TYPE` of an added owner column: int, uuid or text")
	flags.StringVar((*string)(&t.OrgType), "org-type", "", "the `TYPE` of an added organisation column")
	flags.StringVar(&p.group, "default-group", "", "the `GROUP` of new rows")
	flags.StringVar(&p.mode, "default-mode", "", "the `MODE` of new rows")
	flags.StringVar(&p.status, "default-status", "", "the `STATUS` of new rows")
	flags.BoolVar(&t.Defaults.NoOwner, "no-default-owner", false, "rows that no user inserts are nobody's, and not user 1's")
	flags.StringVar(&t.Existing.Owner, "existing-owner", "", "the `USER` who gets the rows that are there, if the column is added")
	flags.StringVar(&p.existingMode, "existing-mode", "", "their `MODE` (default: that of new rows, without access for others)")
	flags.StringVar(&t.Existing.Org, "existing-org", "", "their `ORG`")
	flags.StringArrayVar(&p.actions, "action", nil, "a row action, as `NAME[:STATUSES[:NEW_STATUS]]`; may be repeated")
	flags.StringSliceVar(&p.tableActions, "table-action", nil, "table actions, by `NAME`")
	flags.StringSliceVar(&p.banSensitive, "ban-sensitive", nil, "the `ACTIONS`, of those given here, that a ban suspends")
	flags.StringArrayVar(&p.fields, "field", nil, "changing the column needs this action too, as `COLUMN:ACTION`; may be repeated")
	flags.StringArrayVar(&p.removedFields, "remove-field", nil, "a `COLUMN` that no longer needs an action of its own; may be repeated")
	flags.BoolVar(&t.Widen, "widen", false, "make narrow access columns 64-bit; rewrites the table")
	return command
}

func (a *app) completeTable(db sqldb.DB, p *protectFlags) error {
	registry, err := schema.Read(a.ctx, db)
	if err != nil {
		return err
	}
	t := &p.table
	// The registry has the table under one spelling of its name. Protect reports a name that is not found.
	if s, err := store.On(db); err == nil {
		home, _ := s.Home(a.ctx)
		if relation, _ := introspect.Find(a.ctx, s, t.Name); relation != nil {
			p.registeredName = relation.Display(home)
		}
	}
	parseGroup := func(name string) (rowperm.Group, error) {
		root, err := a.superuser()
		if err != nil {
			return 0, err
		}
		return a.group(root, name)
	}
	err = cmp.Or(
		parseInto(&t.Defaults.Mode, p.mode, rowperm.ParseMode), parseInto(&t.Existing.Mode, p.existingMode, rowperm.ParseMode),
		parseInto(&t.Defaults.Status, p.status, registry.Statuses.Parse), parseInto(&t.Defaults.Group, p.group, parseGroup))
	if err != nil {
		return err
	}
	if t.Existing.Owner != "" {
		engine, err := a.engine()
		if err != nil {
			return err
		}
		if t.Existing.Owner, err = engine.FindUser(a.ctx, t.Existing.Owner); err != nil {
			return err
		}
	}
	return cmp.Or(p.parseActions(registry), p.parseFields(registry))
}

func (p *protectFlags) parseFields(registry schema.Registry) error {
	t := &p.table
	t.Fields = map[string]schema.Field{}
	for _, registered := range registry.Tables {
		if registered.Name == p.registeredName && len(p.removedFields) > 0 {
			// Only Overwrite removes a field, and it must leave the rest as it is.
			t.Overwrite, t.Guests = true, t.Guests || registered.Guests
			maps.Copy(t.Fields, registered.Fields)
		}
	}
	if t.Overwrite && len(t.Actions) > 0 {
		return errors.New("--remove-field does not go with actions: give them in a command of their own")
	}
	for _, column := range p.removedFields {
		if _, found := t.Fields[column]; !found {
			return fmt.Errorf("%s has no field %q to remove", t.Name, column)
		}
		delete(t.Fields, column)
	}
	for _, text := range p.fields {
		column, action, found := strings.Cut(text, ":")
		if !found {
			return fmt.Errorf("--field %s: write COLUMN:ACTION, such as deleted_at:delete", text)
		}
		t.Fields[column] = schema.Field{Write: action}
	}
	return nil
}

func parseInto[T any](into **T, text string, parse func(string) (T, error)) error {
	if text == "" {
		return nil
	}
	value, err := parse(text)
	*into = &value
	return err
}

func (p *protectFlags) parseActions(registry schema.Registry) error {
	var actions []schema.Action
	for _, text := range p.actions {
		name, rest, _ := strings.Cut(text, ":")
		from, to, _ := strings.Cut(rest, ":")
		action := schema.Action{Name: name}
		var err error
		if from != "" {
			action.Statuses, err = registry.Statuses.Parse(from)
		}
		if err := cmp.Or(err, parseInto(&action.To, to, registry.Statuses.Parse)); err != nil {
			return err
		}
		actions = append(actions, action)
	}
	for _, name := range p.tableActions {
		actions = append(actions, schema.Action{Name: name, OnTable: true})
	}
	find := func(name string) int {
		return slices.IndexFunc(actions, func(a schema.Action) bool { return a.Name == name })
	}

	// On the command line, actions come on top of the usual ones.
	if !slices.ContainsFunc(registry.Tables, func(t schema.Table) bool { return t.Name == p.registeredName }) && len(actions) > 0 {
		actions = append(actions, slices.DeleteFunc(schema.DefaultActions(), func(a schema.Action) bool { return find(a.Name) >= 0 })...)
	}
	for _, name := range p.banSensitive {
		if find(name) < 0 {
			return fmt.Errorf("--ban-sensitive %s needs --action %[1]s or --table-action %[1]s too", name)
		}
		actions[find(name)].BanSensitive = true
	}
	p.table.Actions = actions
	return nil
}
