package sqlscan

import (
	"regexp"
	"strings"
	"sync"
)

// Harmless reports whether a statement needs no guard and no user: it controls
// the open transaction, or asks for a constant such as the server's version.
//
// The forms are listed in full, and are read alike in every syntax, so the caller
// need not know the database. Having no table is not enough, since a function can
// read one.
func Harmless(text string) bool {
	const longest = 4096
	return len(text) <= longest && harmless().MatchString(text)
}

var harmless = sync.OnceValue(func() *regexp.Regexp {
	const (
		// These comments end at the same place on every server, and none runs their text.
		comment = `--(?: [^\r\n\x00]*)?\r?\n|/\*[^*/!+\x00]*\*/`
		padding = `(?:\s|` + comment + `)*`
		name    = `(?:\w+|"[\w-]+"|` + "`[\\w-]+`)"

		mode = `(?:isolation level (?:serializable|repeatable read|read committed|read uncommitted)` +
			`|read only|read write|(?:not )?deferrable)`
		timeout = `(?:statement|lock|transaction|idle_in_transaction_session)_timeout`
		// These are what ent asks, with no context, before it migrates.
		setting = `@@(?:version|collation_server|character_set_server|lower_case_table_names)` +
			`|current_setting\('(?:server_version|server_version_num|default_table_access_method|crdb_version)'(?:,\s*true)?\)`
		constant = `(?:\d+|true|current_(?:timestamp|schema)|` + setting +
			`|(?:version|sqlite_version|now|database|current_database|current_schema)\(\))(?: as ` + name + `)?`
	)
	forms := strings.Join([]string{
		`(?:savepoint|release(?: savepoint)?|rollback(?: work| transaction)? to(?: savepoint)?) ` + name,
		`set transaction ` + mode + `(?:(?:\s*,\s*| )` + mode + `)*`,
		`set constraints all (?:deferred|immediate)`,
		`set local ` + timeout + `(?:\s*=\s*| to )(?:\d+|default|'[\w.]+(?: \w+)?')`,
		`select ` + constant + `(?:\s*,\s*` + constant + `)*`,
	}, "|")
	return regexp.MustCompile(`(?i)^` + padding + `(?:` + strings.ReplaceAll(forms, " ", `\s+`) + `)` + padding + `(?:;\s*)?$`)
})
