package native

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
)

var constantDefault = regexp.MustCompile(`^(?:(-?\d+|true|false)|'((?:[^']|'')*)'::[\w ."]+)$`)

// stamp is the rule for one access column of a new row.
type stamp struct {
	column string
	// usual is what the column gets if the INSERT leaves it out, or empty for the column's own default.
	usual string
	// required refuses a row for which there is no usual value.
	required cond.Expr
	// free passes if the user may put the row's value there instead.
	free cond.Expr
}

// checkNewRows adds the trigger that does what a guarded INSERT does: it fills in
// the access columns, and admits another value only if the user could set it straight afterwards.
func (t *tableCompiler) checkNewRows() error {
	stamps, err := t.stamps()
	if err != nil {
		return err
	}
	body := "BEGIN\n"
	for _, s := range stamps {
		if column, _ := t.relation.Column(s.column); !column.Generated {
			body += t.stampSQL(s)
		}
	}
	function := t.addFunction("insert", "() RETURNS trigger LANGUAGE plpgsql "+t.definer()+" AS "+dollarQuote(body+"  RETURN NEW;\nEND"))
	t.addTrigger("insert", "true", function+"()")
	return nil
}

func (t *tableCompiler) stamps() ([]stamp, error) {
	table, root := t.table, t.Root()
	var failure error
	holds := func(action string, asOwner bool) cond.Expr {
		e, err := t.holdsOnNewRow(action, asOwner)
		if err != nil {
			failure = err
		}
		return cond.Any(root, e)
	}
	group := "NEW." + t.Quote(table.Group)
	ownGroup := test(fmt.Sprintf("%[1]s = ANY(%[2]s) OR %[1]s > 0 AND %[1]s & ~%[3]s = 0", group, t.fact("groups", "bigint[]"), t.fact("mask", "bigint")))

	var stamps []stamp
	if table.Tenant() {
		stamps = append(stamps, stamp{table.Org.Name, t.id("org", table.Org.Kind), cond.True, cond.All(root, cond.Negate(t.HasOrg()))})
	}
	stamps = append(stamps,
		stamp{table.Owner.Name, t.id("id", table.Owner.Kind), t.SignedIn(), holds(catalog.Chown, false)},
		stamp{table.Group, number(int64(table.Defaults.Group)), cond.False,
			cond.Any(holds(catalog.Chgrp, false), cond.All(ownGroup, holds(catalog.Chgrp, true)))},
		stamp{table.Mode, number(int64(table.Defaults.Mode)), cond.False, holds(catalog.Chmod, true)},
		stamp{table.Status, number(int64(table.Defaults.Status)), cond.False, root})
	if users := table.Users; users != nil {
		if users.Memberships != "" {
			stamps = append(stamps, stamp{users.Memberships, "0", cond.False, root})
		}
		for _, attribute := range users.Attributes {
			stamps = append(stamps, stamp{attribute, "", cond.False, root})
		}
	}
	return stamps, failure
}

func number(n int64) string { return strconv.FormatInt(n, 10) }

// stampSQL takes NULL, and the column's constant default, for "left out": a trigger cannot tell the difference.
func (t *tableCompiler) stampSQL(s stamp) string {
	value := "NEW." + t.Quote(s.column)
	leftOut := value + " IS NULL"
	column, _ := t.relation.Column(s.column)
	if match := constantDefault.FindStringSubmatch(column.Default); match != nil {
		leftOut += " OR CAST(" + value + " AS text) = " + t.Literal(match[1]+strings.ReplaceAll(match[2], "''", "'"))
	}
	refuse := func(message string) string {
		return "RAISE insufficient_privilege USING MESSAGE = " + t.Literal(fmt.Sprintf(message, t.table.Name, s.column)) + ";"
	}
	notFree := t.render(cond.Negate(s.free))
	refuseValue := refuse("rowperm: the user may not put this value in %s.%s; leave the column out")
	if s.usual == "" {
		return fmt.Sprintf("  IF NOT (%s) AND %s THEN\n    %s\n  END IF;\n", leftOut, notFree, refuseValue)
	}
	return fmt.Sprintf(`  IF %[1]s THEN
    IF %[3]s IS NOT NULL THEN
      %[2]s := %[3]s;
    ELSIF %[4]s THEN
      %[5]s
    END IF;
  ELSIF %[2]s IS DISTINCT FROM %[3]s AND %[6]s THEN
    %[7]s
  END IF;
`, leftOut, value, s.usual, t.render(s.required), refuse("rowperm: the user has no value for %s.%s"), notFree, refuseValue)
}

// holdsOnNewRow passes if the user is sure to be allowed an action on a new row,
// counting what its owner may do only if asOwner is set.
func (t *tableCompiler) holdsOnNewRow(name string, asOwner bool) (cond.Expr, error) {
	action, _ := t.table.Action(name)
	if action.Statuses != 0 && action.Statuses&t.table.Defaults.Status == 0 {
		return cond.False, nil
	}
	v := viewer{site: t.site, table: t.table}
	least, err := cond.Decide(newRowViewer{v, cond.False}, t.table, action)
	if err != nil {
		return cond.False, err
	}
	most, err := cond.Decide(newRowViewer{v, cond.True}, t.table, action)
	if err != nil {
		return cond.False, err
	}
	allowed, denied := cond.Expr(cond.False), cond.Expr(cond.False)
	for _, term := range least.Allows {
		allowed = cond.Any(allowed, term.Expr)
	}
	for _, term := range most.Allows {
		if asOwner && term.Reason == cond.Ownership {
			allowed = cond.Any(allowed, term.Expr)
		}
	}
	for _, term := range most.Denies {
		denied = cond.Any(denied, term.Expr)
	}
	return cond.All(allowed, cond.Negate(denied)), nil
}

// newRowViewer looks at a row that has no object grants, and whose owner and group are not known.
type newRowViewer struct {
	viewer
	// matches is assumed of each column that could be the user's.
	matches cond.Const
}

func (v newRowViewer) Is(column catalog.Column) cond.Expr {
	return cond.All(v.matches, test(v.id("id", column.Kind)+" IS NOT NULL"))
}

func (v newRowViewer) InGroup(string) cond.Expr {
	return cond.All(v.matches, test("cardinality("+v.fact("groups", "bigint[]")+") > 0"))
}

func (newRowViewer) RowGrants(*catalog.Table, catalog.Effect, []string) cond.Granted {
	return cond.Granted{}
}
