package policy_test

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
)

func TestAMistakeNeverPassesForADenial(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	s.apply(newsPolicy)
	for test, why := range map[string]string{
		"user: bo, can: write, table: news, id: 2":      "denied",
		"user: bo, cannot: read, table: news, id: 2":    "other",
		"user: bo, has: editor":                         "do not hold",
		"guest: true, lacks: visitor":                   "they hold it",
		"user: bo, cannot: read, table: news, id: 99":   "no such row",
		"user: bo, cannot: raed, table: news, id: 1":    "unknown action",
		"user: bo, cannot: read, table: news":           "needs a row",
		"user: bo, cannot: read, table: nwes, id: 1":    "unknown table",
		"user: ob, cannot: read, table: news, id: 1":    "unknown user",
		"user: bo, lacks: editro":                       "unknown role",
		"user: bo, org: amce, lacks: editor":            "unknown organisation",
		"user: bo, roles: author, lacks: news.edit_own": "needs the parameter",
	} {
		results := s.test("version: 1\ntests:\n  - {" + test + "}")
		if text := results.String(); results.Failed != 1 || !strings.HasPrefix(text, "FAIL p.yaml:3: ") || !strings.Contains(text, why) {
			t.Errorf("%s: want a failure with %q, got:\n%s", test, why, text)
		}
	}
	wantText(t, s.test("version: 1").String(), "warning: p.yaml has no tests\n0 passed, 0 failed")
	wantText(t, s.test(edited(t, "  accountant:\n\n", "  accountant:\n  new:\n")).String(),
		"warning: p.yaml has changes that are not applied, and the answers are the database's\n14 passed, 0 failed")
}

func TestParametersReachGoRules(t *testing.T) {
	s := newSite(t, testdb.SQLite(t))
	var got perms.Params
	engine, err := perms.Open(t.Context(), s.db.DB, perms.WithRule("seen", func(_ *perms.User, _ string, params perms.Params) (bool, error) {
		got = params
		return true, nil
	}))
	must.OK(t, err)
	s.root, err = engine.Superuser(t.Context(), "test")
	must.OK(t, err)
	const text = `
version: 1
rules: {seen: {kind: code}}
roles: {a: {rule: seen, default: true}}
tests: {guest: true, has: a, params: {n: -7, quoted: "7", padded: 007, version: 1.10, flag: true, word: no, none: null}}`
	s.apply(text)
	wantText(t, s.test(text).String(), "1 passed, 0 failed")
	for name, want := range (perms.Params{"n": int64(-7), "quoted": "7", "padded": "007", "version": "1.10", "flag": true, "word": "no", "none": nil}) {
		if value, given := got[name]; !given || value != want {
			t.Errorf("%s is %#v, want %#v", name, value, want)
		}
	}
}
