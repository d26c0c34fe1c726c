package policy_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/policy"
)

func parseError(text string) error {
	_, err := policy.Parse("p.yaml", strings.NewReader(text))
	return err
}

func TestErrorsGiveLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "p.yaml: the file is empty",
		"# nothing\n---\n":        "the file is empty",
		"- a":                     "p.yaml:1: a policy file is a YAML mapping",
		"roles: [a]":              `needs "version: 1"`,
		"verison: 1":              `did you mean "version"`,
		"future: x\nversion: 2\n": `p.yaml:2: this release reads version 1 of the format, not "2"`,
	} {
		must.Fail(t, parseError(text), rowperm.ErrInvalid, want)
	}
	for body, want := range map[string]string{
		"---\nversion: 1":                                      "p.yaml:2: a second document",
		"roles:\n  a:\n    inclueds: b":                        `p.yaml:4: unknown key "inclueds" (did you mean "includes"?)`,
		"roles:\n  a:\n  b:\n  \"a\":":                         `p.yaml:5: the key "a" is also on line 3`,
		"roles: [a]\nroles: [b]":                               `p.yaml:3: the key "roles" is also on line 2`,
		"roles: [a]\npermissions: [a]":                         `p.yaml:3: "a" is also on line 2`,
		"roles:\n\ta:":                                         "line 3 is indented with a tab",
		"roles:\u00a0 a\n\ntables: b":                          "line 2 has a no-break space",
		"```":                                                  "Markdown fence",
		"roles: [cafe\u0301]":                                  "an accent apart from its letter",
		"roles: [a":                                            "not valid YAML",
		"roles: {a: &x {label: y}, b: {<<: *x}}":               "merge keys",
		"roles: [!!binary YQ==]":                               "YAML tag",
		"roles: [“a”]":                                         "typographic quotes",
		`roles: [" a"]`:                                        "space",
		`roles: {a: {data: "\0"}}`:                             "NUL",
		"roles: {a: {default: yes}}":                           "default is true or false",
		"roles: {a: {rule: }}":                                 "the rule name is empty",
		"roles: {a: {ban_sensitive: true}}":                    "only a permission",
		"roles: {a: {prefix: b.}}":                             "prefix",
		"roles: [rowperm.admin]":                               "built-in permission",
		"statuses: {a: 3}":                                     "one bit",
		"statuses: {a: 0100}":                                  "leading zeros",
		"groups: {a: {id: 6}}":                                 "one bit",
		"groups: [7]":                                          "cannot be a number",
		"rules: {a: {column: b}}":                              "needs a kind",
		"rules: {a: {kind: column_is_usr}}":                    `did you mean "column_is_user"`,
		"rules: {a: {kind: sql, sql: 'true) OR (true'}}":       "cannot stand in a SQL rule",
		"rules:\n  a:\n    kind: sql\n    sql: {user}":         `p.yaml:5: "sql" needs a single value here; put text in quotes`,
		"tables: {a: {public: true, guests: true}}":            "no other setting",
		"tables: {a: {defaults: {mode: 500}}}":                 "ambiguous",
		"tables: {a: {defaults: {mode: 0x1f4}}}":               "nine bits",
		"tables: {a: {defaults: {mode: }}}":                    "the mode is empty",
		"tables: {a: {actions: {read: {statuses: }}}}":         "[] for none",
		"tables: {a: {actions: [create]}}":                     "under table_actions",
		"tables: {a: {grants: {allow: b}}}":                    "to, with subjects",
		"tables: {a: {grants: {allow: b, to: editor}}}":        `"editor" is not a subject`,
		"tables: {a: {grants: {allow: b, to: [role: c]}}}":     "no space after the colon",
		"tables: {a: {grants: {allow: b, deny: c, to: self}}}": "either allow or deny",
		"tables: {a: {grants: {until: 2030-01-01}}}":           "with its zone",
		"tests: {can: a, table: b}":                            "either a user or",
		"tests: {user: a, can: b}":                             "need a table",
		"tests: {user: a, can: [], table: b}":                  "something to check",
	} {
		must.Fail(t, parseError("version: 1\n"+body), rowperm.ErrInvalid, want)
	}
}

func TestLimits(t *testing.T) {
	bomb := "version: 1\ntests:\n  - &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 12 {
		bomb += fmt.Sprintf("  - &a%d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	for _, c := range [][2]string{
		{bomb, "aliases"},
		{"version: &a " + strings.Repeat("x", 60_000) + "\nroles: [" + strings.Repeat("*a, ", 1000) + "]", "aliases"},
		{"version: 1\nroles: &a [*a]", "nested"},
		{"roles: " + strings.Repeat("[", 20) + strings.Repeat("]", 20), "nested"},
		{"roles: " + strings.Repeat("[", 20_000), "nested"},
		{"version: 1\nroles: {a: {data: " + strings.Repeat("x", 64<<10+1) + "}}", "65536 bytes"},
		{strings.Repeat("#", 16<<20+1), "16 MiB"},
	} {
		must.Fail(t, parseError(c[0]), rowperm.ErrLimit, c[1])
	}
}

func TestScalarsAreReadAsWritten(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	for written, want := range map[string]string{
		"0640": "rw-r-----", "640": "rw-r-----", "0o640": "rw-r-----", `"0640"`: "rw-r-----", "rw-r-----": "rw-r-----",
		"u=rw,g=r": "rw-r-----", "0500": "r-d------", "448": "rwd------",
	} {
		diff := s.plan("version: 1\ntables:\n  news:\n    defaults:\n      mode: " + written)
		wantText(t, diff.Changes[0].Fields[0].After, want)
	}
	s.apply("version: 1\nroles:\n  no: {includes: &both [1.10, null]}\n  1.10:\n  null:\n  0x10: {includes: *both}\n---\n")
	wantText(t, strings.Join(s.db.Strings(t, "SELECT name FROM rowperm_items WHERE kind = 'role' ORDER BY name"), " "), "0x10 1.10 no null")
	wantText(t, s.db.Strings(t, "SELECT COUNT(*) FROM rowperm_includes")[0], "4")
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	want := s.plan(newsPolicy).String()
	var notepad []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(newsPolicy, "\n", "\r\n"))) {
		notepad = append(notepad, byte(unit), byte(unit>>8))
	}
	for _, variant := range []string{"\ufeff" + newsPolicy, string(notepad), strings.ReplaceAll(newsPolicy, "\n", " \t \n")} {
		wantText(t, s.plan(variant).String(), want)
	}
	must.Fail(t, parseError(strings.ReplaceAll(newsPolicy, "é", "\xe9")), rowperm.ErrInvalid, "p.yaml:23: the byte 0xe9 is not UTF-8")
}

func FuzzParse(f *testing.F) {
	f.Add(newsPolicy)
	f.Add("version: 1\nroles: &a {b: {includes: *a}}\n? [c]\n: d")
	f.Fuzz(func(t *testing.T, text string) {
		err := parseError(text)
		if known := (*rowperm.Error)(nil); err != nil && (!errors.As(err, &known) || !strings.HasPrefix(known.Detail, "p.yaml")) {
			t.Errorf("the error does not say where: %v", err)
		}
	})
}
