package policy

import (
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/schema"
)

func (f *File) readTable(name word, n node) {
	table := tableEntry{name: name}
	idType := func(target *schema.IDType) func(node) {
		return func(n node) {
			*target = schema.IDType(n.oneOf(string(schema.IntID), string(schema.UUIDID), string(schema.TextID)))
		}
	}
	n.fields(fields{
		"public":        intoFlag(&table.public),
		"guests":        intoFlag(&table.settings.Guests),
		"tenant":        func(n node) { table.tenant = new(n.flag()) },
		"owner_type":    idType(&table.settings.OwnerType),
		"org_type":      idType(&table.settings.OrgType),
		"columns":       table.readColumns,
		"defaults":      table.readDefaults,
		"actions":       func(n node) { table.rowActions = readActions(n, false) },
		"table_actions": func(n node) { table.tableActions = readActions(n, true) },
		"fields":        table.readFields,
		"grants":        func(n node) { n.each(table.readGrant) },
	})
	if table.public && len(n.yaml.Content) > 2 {
		n.keep(name.at.Invalid("%q is public, so it can have no other setting", name.text))
	}
	f.tables = append(f.tables, table)
}

func (t *tableEntry) readColumns(n node) {
	n.fields(fields{
		"key":    intoName("column", &t.settings.Columns.Key),
		"owner":  intoName("column", &t.settings.Columns.Owner),
		"group":  intoName("column", &t.settings.Columns.Group),
		"mode":   intoName("column", &t.settings.Columns.Mode),
		"status": intoName("column", &t.settings.Columns.Status),
		"org":    intoName("column", &t.settings.Columns.Org),
	})
}

func (t *tableEntry) readDefaults(n node) {
	n.fields(fields{
		"owner":  func(n node) { t.settings.Defaults.NoOwner = n.oneOf("none") == "none" },
		"group":  func(n node) { t.group = n.bitNames("group") },
		"mode":   func(n node) { t.settings.Defaults.Mode = new(n.mode()) },
		"status": func(n node) { t.status = n.bitNames("status") },
	})
}

func (t *tableEntry) readFields(n node) {
	t.fields = []fieldEntry{}
	n.pairs(func(key, value node) {
		field := fieldEntry{column: key.name("column")}
		if value.yaml.Kind == yaml.MappingNode {
			value.fields(fields{"write": func(n node) { field.write = n.name("action") }})
		}
		if field.write.text == "" {
			key.fail("the field %q needs the action that changing it takes, as in {write: delete}", field.column.text)
		}
		t.fields = append(t.fields, field)
	})
}

// bitNames reads statuses or groups. An empty set can widen access, so it has to be written out.
func (n node) bitNames(what string) []word {
	if isEmpty(n.yaml) {
		n.fail("%s needs a %s, a list of them, or [] for none", n.key, what)
	}
	return n.names(what)
}

func readActions(n node, onTable bool) []actionEntry {
	actions := []actionEntry{}
	n.named("action", func(name word, n node) {
		action := actionEntry{name: name}
		known := fields{"ban_sensitive": intoFlag(&action.banSensitive)}
		if !onTable {
			known["statuses"] = func(n node) { action.statuses = n.bitNames("status") }
			known["to"] = func(n node) { action.to = n.bitNames("status") }
		}
		n.fields(known)
		if !onTable && (name.text == catalog.Create || name.text == catalog.ListAll) {
			n.keep(name.at.Invalid("%s is an action on the table: put it under table_actions", name.text))
		}
		actions = append(actions, action)
	})
	return actions
}

func (t *tableEntry) readGrant(n node) {
	var allowed, denied, subjects []word
	var until time.Time
	n.fields(fields{
		"allow": intoNames("action", &allowed),
		"deny":  intoNames("action", &denied),
		"to":    func(n node) { n.each(func(n node) { subjects = append(subjects, n.subject()) }) },
		"until": func(n node) { until = n.instant() },
	})
	effect, actions := catalog.Allow, allowed
	if denied != nil {
		effect, actions = catalog.Deny, denied
	}
	if len(actions) == 0 || len(subjects) == 0 || allowed != nil && denied != nil {
		n.fail("a grant has either allow or deny, with actions, and to, with subjects")
	}
	// Each action is paired with each subject, which could come to far more than the file holds.
	const maxPairs = 100_000
	if len(t.grants)+len(actions)*len(subjects) > maxPairs {
		n.fail("the grants of a table come to at most %d pairs of an action and a subject", maxPairs)
		return
	}
	for _, action := range actions {
		for _, subject := range subjects {
			t.grants = append(t.grants, grantEntry{action, subject, effect, until})
		}
	}
}

func (n node) subject() word {
	const forms = "role:NAME, group:NAME, user:ID, owner, owner_group, self or other"
	if len(n.yaml.Content) == 2 {
		n.fail("a subject is %s, with no space after the colon", forms)
	}
	text := n.text()
	kind, name, named := strings.Cut(text, ":")
	kinds := []string{catalog.SubjectOwner, catalog.SubjectOwnerGroup, catalog.SubjectSelf, catalog.SubjectOther}
	if named {
		kinds = []string{"role", "group", "user"}
	}
	if !slices.Contains(kinds, kind) {
		n.fail("%.80q is not a subject%s; write %s", text, suggestion(kind, kinds), forms)
	} else if named {
		n.check(catalog.CheckName(kind, name))
	}
	return word{text, n.at()}
}
