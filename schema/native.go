package schema

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl/native"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// ChangeNative is a change to PostgreSQL's row security policies, or to what they call.
const ChangeNative ChangeKind = "native"

// InstallNative makes PostgreSQL itself enforce the model on every protected
// table, for the roles that row security binds. Such a role sees nothing until
// it calls rowperm_set_user or rowperm_set_guest, which it must be granted, in
// its transaction. The tables' owner is not bound: connect as it here, and for the engine.
//
// It is one transaction, and changes only what is out of date. Call it again after
// protecting or unprotecting a table, and after changing its actions, the users table or a rule.
func InstallNative(ctx context.Context, db sqldb.DB, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		planned, err := native.Install(ctx, p.Store, p.home, false)
		if err == nil {
			p.addNative(planned, "native.install")
		}
		return err
	})
}

// RemoveNative undoes [InstallNative]. Every role then sees all the rows of the tables that it is granted.
func RemoveNative(ctx context.Context, db sqldb.DB, options ...Option) (Report, error) {
	return change(ctx, db, options, func(ctx context.Context, p *plan) error {
		planned, err := native.Remove(ctx, p.Store, p.home)
		if err == nil {
			p.addNative(planned, "native.remove")
		}
		return err
	})
}

// NativeSQL returns a script that installs the policies for the database as it
// is now, to be run once, in one transaction, by another tool.
func NativeSQL(ctx context.Context, db sqldb.DB) (string, error) {
	s, home, err := open(ctx, db)
	if err != nil {
		return "", err
	}
	planned, err := native.Install(ctx, s, home, true)
	if err != nil {
		return "", err
	}
	var statements []string
	for _, step := range planned.Steps {
		statements = append(statements, step.SQL...)
	}
	return strings.Join(statements, ";\n\n") + ";\n", nil
}

func (p *plan) addNative(planned *native.Plan, operation string) {
	for _, warning := range planned.Warnings {
		p.warnings = append(p.warnings, Warning(warning))
	}
	var done []string
	for _, step := range planned.Steps {
		p.add(ChangeNative, step.Description, step.SQL...)
		done = append(done, step.Description)
	}
	if done != nil {
		p.register("record the change in the audit log", func(ctx context.Context, w store.Writer) error {
			return w.Log(ctx, "", store.Entry{Operation: operation, After: done})
		})
	}
}
