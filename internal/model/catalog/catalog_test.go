package catalog

import (
	"database/sql"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/google/uuid"

	"github.com/rowperm/rowperm"
)

func TestIDsHaveOneSpelling(t *testing.T) {
	const text = "0192f0c1-7a3b-7c00-8000-00000000abcd"
	type named int32
	seven := 7
	for _, c := range []struct {
		kind Kind
		id   any
		want string
	}{
		{Int, "007", "7"}, {Int, named(7), "7"}, {Int, &seven, "7"}, {Int, sql.NullInt64{Int64: 7, Valid: true}, "7"},
		{Int, int64(1<<53 + 1), "9007199254740993"}, {Text, uint8(7), "7"}, {Text, "007", "007"},
		{UUID, uuid.MustParse(text), text}, {UUID, "0192F0C17A3B7C00800000000000ABCD", text},
	} {
		if got, err := c.kind.Canonical(c.id); err != nil || got != c.want {
			t.Errorf("%s %#v: got %q, %v", c.kind, c.id, got, err)
		}
	}
	for _, id := range []any{nil, (*int)(nil), 1.0, "7 ", "", uint64(math.MaxUint64), sql.NullInt64{}, []byte("7"), "7\x00"} {
		if got, err := Int.Parse(id); !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("%#v: got %v, %v", id, got, err)
		}
	}
	if _, ok := Int.Arg("007"); ok {
		t.Error(`user "007" must not pass for 7`)
	}
}

func TestASQLRuleCannotLeaveItsParentheses(t *testing.T) {
	for _, text := range []string{
		"1=1) OR (1=1", "(1=1", "1=1 -- x", "1=1 /* x", "1=1 # x", "a = ?", "a = $1", "a = 'x", `a = 'x\'`, "1; DROP TABLE t", "{row}", "{usr}", " ",
	} {
		if err := (Rule{Name: "r", Kind: RuleSQL, SQL: text}).Check(); !errors.Is(err, rowperm.ErrInvalid) {
			t.Errorf("%q: got %v", text, err)
		}
	}
	rule := Rule{Name: "r", Kind: RuleSQL, SQL: "({row.a} = {user} OR {row.b} <= {user.level}) AND {org} <> '{row.c} -- )'"}
	if err := rule.Check(); err != nil || !slices.Equal(rule.Columns(), []string{"a", "b"}) {
		t.Errorf("got %v, %v", rule.Columns(), err)
	}
}
