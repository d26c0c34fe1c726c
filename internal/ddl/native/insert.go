package native

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/introspect"
)

var constantDefault = regexp.MustCompile(`^(?:(-?\d+|true|false)|'((?:[^']|'')*)'::[\w ."]+)$`)

// checkNewRows adds the trigger that does what a guarded INSERT does: it fills in
// the access columns, and admits another value only if the user may choose it.
func (t *tableCompiler) checkNewRows() error {
	// With no rules, the viewer fails each allow and passes each deny that depends on one.
	v := viewer{site: t.site, table: t.table}
	creator := cond.Creator{
		Root: v.Root(), HasOrg: v.HasOrg(),
		Decide: func(name string) (*cond.Decision, error) {
			action, _ := t.table.Action(name)
			return cond.Decide(v, t.table, action)
		},
		Has: func(value *cond.Value) cond.Expr {
			if value.List {
				return test("cardinality(" + value.SQL + ") > 0")
			}
			return test(value.SQL + " IS NOT NULL")
		},
	}
	body := "BEGIN\n"
	for _, c := range cond.NewColumns(t.table) {
		choice, err := creator.Choice(t.table, c.Name)
		if err != nil {
			return err
		}
		if column, _ := t.relation.Column(c.Name); !column.Generated {
			body += t.stampSQL(c, choice, column)
		}
	}
	function := t.addFunction("insert", "() RETURNS trigger LANGUAGE plpgsql "+t.definer()+" AS "+dollarQuote(body+"  RETURN NEW;\nEND"))
	t.addTrigger("insert", "true", function+"()")
	return nil
}

// stampSQL takes NULL, and the column's constant default, for "left out": a trigger cannot tell the difference.
func (t *tableCompiler) stampSQL(c cond.NewColumn, choice cond.Choice, column introspect.Column) string {
	value := "NEW." + t.Quote(c.Name)
	text := "CAST(" + value + ` AS text) COLLATE "C"`
	leftOut := value + " IS NULL"
	if match := constantDefault.FindStringSubmatch(column.Default); match != nil {
		leftOut += " OR " + text + " = " + t.Literal(match[1]+strings.ReplaceAll(match[2], "''", "'"))
	}
	if c.ZeroIsUnset {
		leftOut += " OR " + text + " IN (" + t.literals(c.Zeros()) + ") AND " + t.render(cond.Negate(choice.Any))
	}
	inOwnGroup := test(fmt.Sprintf("%[1]s = ANY(%[2]s) OR %[1]s > 0 AND %[1]s & ~%[3]s = 0", value, t.fact("groups", "bigint[]"), t.fact("mask", "bigint")))
	notFree := t.render(cond.Negate(cond.Any(choice.Any, cond.All(inOwnGroup, choice.OwnGroup))))
	refuse := func(message string) string {
		return "RAISE insufficient_privilege USING MESSAGE = " + t.Literal(fmt.Sprintf(message, t.table.Name, c.Name)) + ";"
	}
	refuseValue := refuse("rowperm: the user may not put this value in %s.%s; leave the column out")

	usual, required, otherwise := strconv.FormatInt(c.Number, 10), cond.Expr(cond.True), "NULL"
	switch c.Usual {
	case cond.ColumnDefault:
		return fmt.Sprintf("  IF NOT (%s) AND %s THEN\n    %s\n  END IF;\n", leftOut, notFree, refuseValue)
	case cond.UsersID:
		usual, required = t.id("id", c.Kind), t.SignedIn()
	case cond.UsersOrg:
		usual = t.id("org", c.Kind)
	case cond.FixedNumber:
	}
	if c.NobodyForGuests {
		if otherwise = value + " := NULL"; column.NotNull {
			otherwise = value + " := " + t.Literal(c.Zeros()[0])
		}
	}
	return strings.NewReplacer("{left_out}", leftOut, "{value}", value, "{usual}", usual, "{required}", t.render(required),
		"{unusual}", text+" IS DISTINCT FROM CAST("+usual+" AS text)", "{not_free}", notFree, "{otherwise}", otherwise,
		"{refuse_missing}", refuse("rowperm: the user has no value that %s.%s can hold"), "{refuse_value}", refuseValue).Replace(stampPattern)
}

// The value is compared again after it is assigned, since the column's type may have changed it.
const stampPattern = `  IF {left_out} THEN
    IF {usual} IS NOT NULL THEN
      {value} := {usual};
      IF {unusual} THEN
        {refuse_missing}
      END IF;
    ELSIF {required} THEN
      {refuse_missing}
    ELSE
      {otherwise};
    END IF;
  ELSIF {unusual} AND {not_free} THEN
    {refuse_value}
  END IF;
`
