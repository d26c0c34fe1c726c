// Package schema creates rowperm's own tables and brings an application's
// tables under the model. It is for trusted code: nothing here checks a user.
//
// # Migrations
//
// [Migrate] creates or upgrades the rowperm_ tables. [MigrationSQL] prints the
// same statements for another tool to run, and [Validate] checks the result.
//
// # Tables
//
// [Protect] takes a table as it is, with its rows, and adds what is missing:
//
//	report, err := schema.Protect(ctx, db, schema.Table{Name: "notes"})
//
// The [Report] says what was done and what needs attention. [DeclarePublic]
// admits a lookup table to guarded statements unfiltered, [Unprotect] undoes
// either, and [RemoveAction] takes one action away. After a migration, call
// Protect again, or [Rename] if the table has a new name.
//
// # Users and statuses
//
// A table t_user is taken for the users table; [RegisterUsers] names another.
// [DefineStatus] and [RemoveStatus] manage the names of status bits. [Read]
// returns all that is registered.
//
// # Native policies
//
// On PostgreSQL, [InstallNative] makes row security enforce the model for psql and
// other programs. [NativeSQL] prints the script, and [RemoveNative] undoes it.
//
// # Transactions
//
// Every change is audited, takes the policy lock, and joins the caller's
// transaction if given one. With [DryRun] it only reports. MySQL cannot change
// a table's structure inside a transaction: see [StructureOnly].
package schema
