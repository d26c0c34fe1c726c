package native

import (
	"fmt"
	"maps"
	"slices"
)

// checkFields adds the trigger that lets a field change only on a row that allows the field's action.
func (t *tableCompiler) checkFields() error {
	var body string
	for _, name := range slices.Sorted(maps.Keys(t.table.Fields)) {
		action := t.table.Fields[name].Write
		allowed, err := t.condition(action)
		if err != nil {
			return err
		}
		// The condition names the table, so the row is read from it. The trigger's caller has locked it.
		message := fmt.Sprintf("rowperm: changing %s.%s needs the action %s on the row", t.table.Name, name, action)
		body += fmt.Sprintf(`  IF to_jsonb(OLD.%[1]s) IS DISTINCT FROM to_jsonb(NEW.%[1]s) AND NOT EXISTS (
      SELECT FROM %[2]s WHERE ctid = OLD.ctid AND tableoid = TG_RELID AND %[3]s) THEN
    RAISE insufficient_privilege USING MESSAGE = %[4]s;
  END IF;
`, t.Quote(name), t.table.SQL, allowed, t.Literal(message))
	}
	if body != "" {
		definition := dollarQuote("#variable_conflict use_variable\nBEGIN\n" + body + "  RETURN NEW;\nEND")
		t.addTrigger("update", "true", t.addFunction("fields", "() RETURNS trigger LANGUAGE plpgsql "+t.definer()+" AS "+definition)+"()")
	}
	return nil
}
