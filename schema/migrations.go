package schema

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/rowperm/rowperm/internal/ddl"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// A version is all the files migrations/DIALECT/NNNN_*.sql, in the order of their names.
//
//go:embed migrations
var migrationFiles embed.FS

// MigrationSQL returns the script that takes a database from a format version
// to this release's, for psql, sqlite3, mysql or another migration tool. Version
// 0 is a database without rowperm's tables. The script is empty if there is nothing to do.
//
// It holds no BEGIN or COMMIT, takes no lock, and does not adopt t_user as [Migrate] does.
func MigrationSQL(name sqldb.Dialect, from int) (string, error) {
	d, err := dialect.For(name)
	if err != nil {
		return "", err
	}
	if from < 0 || from > catalog.FormatVersion {
		return "", fault.Invalid("there is no format version %d: this release knows 0 to %d", from, catalog.FormatVersion)
	}
	var script strings.Builder
	for _, statement := range migrationStatements(name, from) {
		if compound := ddl.For(d, "").CompoundScript; compound != "" && strings.HasSuffix(statement, "\nEND") {
			fmt.Fprintf(&script, compound+"\n\n", statement)
		} else {
			fmt.Fprintf(&script, "%s;\n\n", statement)
		}
	}
	return script.String(), nil
}

// migrationStatements lists what is left to run. Each version ends by recording itself.
func migrationStatements(name sqldb.Dialect, from int) (statements []string) {
	if from == 0 {
		statements = append(statements, store.CreateVersions)
	}
	for version := from + 1; version <= catalog.MigratedFormat; version++ {
		// Neither call can fail: the pattern is well formed, and the files are embedded.
		files, _ := fs.Glob(migrationFiles, fmt.Sprintf("migrations/%s/%04d_*.sql", name, version))
		for _, file := range files {
			script, _ := migrationFiles.ReadFile(file)
			statements = append(statements, splitStatements(string(script))...)
		}
		statements = append(statements, store.RecordVersion(version))
	}
	return statements
}

// splitStatements relies on the files' layout: a statement ends at a line that
// ends in a semicolon, unless the next line is indented or closes a body.
func splitStatements(script string) []string {
	var statements []string
	lines := strings.Split(strings.ReplaceAll(script, "\r\n", "\n")+"\n", "\n")
	start := 0
	for i, line := range lines[:len(lines)-1] {
		next := lines[i+1]
		if next == "" && i+2 < len(lines) {
			next = lines[i+2]
		}
		if !strings.HasSuffix(line, ";") || strings.HasPrefix(next, " ") || next == "END;" {
			continue
		}
		statement := strings.TrimSpace(strings.Join(lines[start:i+1], "\n"))
		statements = append(statements, strings.TrimSuffix(statement, ";"))
		start = i + 1
	}
	return statements
}
