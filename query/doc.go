// Package query puts a user's permissions inside SQL statements.
//
// A guarded SELECT returns what the plain one would if the hidden rows did not
// exist. A guarded write touches only rows that the user may change. Whatever
// cannot be guarded is refused, before it runs, with [rowperm.ErrRefused].
//
// # Statements
//
// [Guard] takes a squirrel builder, and [Raw] takes text:
//
//	sql, args, err := query.Guard(user, sq.Select("*").From("t_event")).ToSql()
//	count, err := query.Raw(user, "DELETE FROM t_event WHERE c_status = ?", 16).Exec(ctx)
//
// Every table that a statement touches must be protected or declared public.
// Rows need read to be selected, write to be updated and delete to be deleted;
// [Statement.For] names another action. An INSERT needs the table action create,
// and the guard fills in the owner and the organisation. No guarded write can
// change a row's key, owner, group, mode, status or organisation: package perms
// has functions for that.
//
// # Listings
//
// [List] returns a page of a [Listing] in any order, with a cursor for the next,
// and on request the total and each row's allowed actions. [Stream] yields all
// its rows in constant memory, and [Count] counts them.
//
// # One row
//
// [Get], [Update] and [Delete] act on a row by its ID. They tell
// [rowperm.ErrForbidden] from [rowperm.ErrNotFound].
//
// # Existing code
//
// [Open] and [Connector] give a real *sql.DB, on which every statement is guarded
// for the user in its context. GORM, Bun, ent, sqlx and sqlc work on it, and
// [ForUser] binds it to one user for code that passes no context. [Pgx] and [Std]
// wrap a pool that is open already. [Unguarded] is the way around them all.
package query
