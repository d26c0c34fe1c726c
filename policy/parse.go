package policy

import (
	"cmp"
	_ "embed" // for the JSON Schema
	"io"

	"go.yaml.in/yaml/v3"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

//go:embed policy.schema.json
var jsonSchema string

// JSONSchema returns a JSON Schema of the file, for editors and linters. [Parse] checks more than it can.
func JSONSchema() []byte { return []byte(jsonSchema) }

// Parse reads a policy file. The name is only for messages. Whether the tables,
// roles and groups that the file refers to exist is left to [Plan].
func Parse(name string, r io.Reader) (*File, error) {
	f := &File{name: cmp.Or(name, "policy")}
	document, err := readDocument(f.name, r)
	if err != nil {
		return nil, err
	}
	root := node{&reading{file: f.name}, document, "version"}
	if document.Kind != yaml.MappingNode {
		return nil, root.at().Invalid("a policy file is a YAML mapping that starts with \"version: %s\"", formatVersion)
	}
	// A later version may have other keys, so its number is the thing to report.
	versioned := false
	root.pairs(func(_, value node) {
		if value.key != "version" {
			return
		}
		if versioned = true; value.text() != formatVersion {
			value.fail("this release reads version %s of the format, not %.20q", formatVersion, value.text())
		}
	})
	itemLines := map[string]int{}
	items := func(kind catalog.ItemKind) func(node) {
		return func(n node) { n.named(string(kind), func(name word, n node) { f.readItem(kind, name, n, itemLines) }) }
	}
	root.fields(fields{
		"version":     func(node) {},
		"users":       f.readUsers,
		"statuses":    func(n node) { n.pairs(f.readStatus) },
		"groups":      func(n node) { n.named("group", f.readGroup) },
		"rules":       func(n node) { n.named("rule", f.readRule) },
		"roles":       items(catalog.Role),
		"permissions": items(catalog.Permission),
		"tables":      func(n node) { n.named("table", f.readTable) },
		"tests":       func(n node) { n.each(f.readTest) },
	})
	if !versioned {
		root.fail("the file needs \"version: %s\"", formatVersion)
	}
	if root.err != nil {
		return nil, root.err
	}
	return f, nil
}

func (f *File) readUsers(n node) {
	users := &usersEntry{at: n.at()}
	n.fields(fields{
		"table":       intoName("table", &users.Table),
		"key":         intoName("column", &users.Key),
		"username":    intoName("column", &users.Username),
		"memberships": intoName("column", &users.Memberships),
		"attributes":  intoTexts("column", &users.Attributes),
	})
	if f.users = users; users.Table == "" {
		n.fail("users needs a table")
	}
}

func (f *File) readStatus(key, value node) {
	status := statusEntry{key.name("status"), rowperm.Status(value.number())}
	key.check(catalog.CheckStatus(status.name.text, status.bit))
	for _, other := range f.statuses {
		if other.bit == status.bit {
			value.fail("%d is also the status %q", status.bit, other.name.text)
		}
	}
	f.statuses = append(f.statuses, status)
}

func (f *File) readGroup(name word, n node) {
	group := groupEntry{name: name}
	n.fields(fields{
		"id": func(n node) {
			if group.id = rowperm.Group(n.number()); len(group.id.Split()) != 1 {
				n.fail("a group's id is one bit below 2^32, such as 16, or a multiple of 2^32, and %d is neither", group.id)
			}
		},
		"roles": func(n node) {
			n.named("role", func(name word, n node) {
				role := roleEntry{name: name}
				n.fields(fields{"until": func(n node) { role.until = n.instant() }})
				group.roles = append(group.roles, role)
			})
		},
	})
	if !isUnnamedBit(name.text) || group.id != 0 {
		n.keepAt(name.at, catalog.Group{Name: name.text}.Check())
	}
	f.groups = append(f.groups, group)
}

// isUnnamedBit reports whether a group is called by its bit, as a mask group without a name is.
func isUnnamedBit(name string) bool {
	bit, ok := decimal(name)
	return ok && rowperm.Group(bit).IsMask() && len(rowperm.Group(bit).Split()) == 1
}

func (f *File) readRule(name word, n node) {
	entry := ruleEntry{name: name}
	entry.Name = name.text
	n.fields(fields{
		"kind": func(n node) {
			entry.Kind = catalog.RuleKind(n.oneOf(string(catalog.RuleCode), string(catalog.RuleSQL), string(catalog.RuleColumnIsUser),
				string(catalog.RuleColumnIsAttribute), string(catalog.RuleColumnInValues), string(catalog.RuleParamIsUser)))
		},
		"description": intoText(&entry.Description),
		"column":      intoName("column", &entry.Column),
		"param":       intoName("parameter", &entry.Param),
		"attribute":   intoName("attribute", &entry.Attribute),
		"prefix":      intoText(&entry.Prefix),
		"sql":         intoText(&entry.SQL),
	})
	if entry.Kind == "" {
		n.keep(name.at.Invalid("the rule %q needs a kind, such as sql or column_is_user", name.text))
	}
	n.keepAt(name.at, entry.Check())
	f.rules = append(f.rules, entry)
}

func (f *File) readItem(kind catalog.ItemKind, name word, n node, lines map[string]int) {
	entry := itemEntry{name: name, Item: catalog.Item{Name: name.text, Kind: kind}}
	if name.text == catalog.AdminPermission {
		entry.Item = builtInAdmin()
	}
	n.fields(fields{
		"label":         intoText(&entry.Label),
		"description":   intoText(&entry.Description),
		"category":      intoText(&entry.Category),
		"data":          intoText(&entry.Data),
		"prefix":        intoText(&entry.ValuePrefix),
		"default":       intoFlag(&entry.Default),
		"ban_sensitive": intoFlag(&entry.BanSensitive),
		"disabled":      intoFlag(&entry.Disabled),
		"rule":          func(n node) { entry.Rule, entry.ruleAt = n.name("rule").text, n.at() },
		"includes":      intoNames("role or permission", &entry.includes),
	})
	switch first, twice := lines[name.text]; {
	case twice:
		n.keep(name.at.Invalid("%q is also on line %d: roles and permissions share their names", name.text, first))
	case entry.Kind != kind:
		n.keep(name.at.Invalid("%s is a built-in permission", name.text))
	}
	n.keepAt(name.at, entry.Check())
	f.items, lines[name.text] = append(f.items, entry), name.at.Line
}
