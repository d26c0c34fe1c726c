package policy

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/schema"
)

// Export returns the shared policy as a file without tests. The same policy always
// gives the same bytes. Deleted roles and permissions are left out. It is for root, and only reads.
func Export(ctx context.Context, user *perms.User) ([]byte, error) {
	s, err := storeOfRoot(user, "export the policy")
	if err != nil {
		return nil, err
	}
	st, err := readSteadyState(ctx, s)
	if err != nil {
		return nil, err
	}
	e := exporter{state: st, held: map[string][]edge{}, grants: map[string][]edge{}}
	for _, t := range sortedEdges(st.edges) {
		switch {
		case st.touchesDeleted(t):
		case t.table == "":
			e.held[st.subject(t.holder)] = append(e.held[st.subject(t.holder)], t)
		default:
			e.grants[t.table] = append(e.grants[t.table], t)
		}
	}
	var out bytes.Buffer
	out.WriteString("version: " + formatVersion + "\n")
	for _, section := range []block{
		e.users(), e.statuses(), e.groupBlocks(), e.ruleBlocks(), e.itemBlocks(catalog.Permission), e.itemBlocks(catalog.Role), e.tables(),
	} {
		if len(section.under) > 0 {
			out.WriteByte('\n')
			section.write(&out, "")
		}
	}
	return out.Bytes(), nil
}

// block is a line of the file with the lines under it. The YAML library's
// encoder is not used, since it cannot choose a layout line by line.
type block struct {
	line  string
	under []block
}

func (b block) write(out *bytes.Buffer, indent string) {
	out.WriteString(indent + b.line + "\n")
	for _, child := range b.under {
		child.write(out, indent+"  ")
	}
}

// entry is a name with its settings, one a line.
func entry(name string, settings ...setting) block {
	b := block{line: scalar(name) + ":"}
	for _, s := range given(settings) {
		b.add(block{line: s.key + ": " + s.value})
	}
	return b
}

func (b *block) add(child block) { b.under = append(b.under, child) }

// namedBlock writes names as a list if none has settings, and otherwise one a line.
func namedBlock(key string, names []setting) block {
	const width = 100
	var plain []string
	mapping, list := entry(key), entry(key)
	for _, name := range names {
		plain = append(plain, name.key)
		mapping.add(block{line: strings.TrimSpace(scalar(name.key) + ": " + name.value)})
		list.add(block{line: "- " + scalar(name.key)})
	}
	switch line := key + ": " + listValue(plain); {
	case len(given(names)) > 0:
		return mapping
	case len(line) > width:
		return list
	default:
		return block{line: line}
	}
}

type exporter struct {
	*state
	// held has links and groups' roles, by subject; grants go by table.
	held, grants map[string][]edge
}

func (e exporter) users() block {
	if e.Users == nil {
		return block{}
	}
	return entry("users", usersSettings(*e.Users)...)
}

func (e exporter) statuses() block {
	section := entry("statuses")
	for _, name := range sortedKeys(e.Statuses) {
		if bit := e.Statuses[name]; !isBuiltInStatus(name, bit) {
			section.add(block{line: scalar(name) + ": " + strconv.FormatInt(int64(bit), 10)})
		}
	}
	return section
}

func isBuiltInStatus(name string, bit rowperm.Status) bool {
	return rowperm.DefaultStatuses()[name] == bit
}

func isBuiltInGroup(name string, id rowperm.Group) bool { return rowperm.DefaultGroups()[name] == id }

func (e exporter) groupBlocks() block {
	names := sortedKeys(e.groups)
	for _, subject := range sortedKeys(e.held) {
		if bit, ok := strings.CutPrefix(subject, catalog.GroupPrefix); ok && isUnnamedBit(bit) {
			names = append(names, bit)
		}
	}
	section := entry("groups")
	for _, name := range names {
		group := entry(name)
		if id, named := e.groups[name]; named && !isBuiltInGroup(name, id) {
			group = entry(name, setting{"id", strconv.FormatInt(int64(id), 10)})
		}
		if e.addHeld(&group, "roles", catalog.GroupPrefix+name); len(group.under) > 0 {
			section.add(group)
		}
	}
	return section
}

func (e exporter) addHeld(holder *block, key, subject string) {
	var held []setting
	for _, t := range e.held[subject] {
		held = append(held, setting{t.what, mappingValue([]setting{{"until", timeValue(e.edges[t])}})})
	}
	if held != nil {
		holder.add(namedBlock(key, held))
	}
}

func (e exporter) ruleBlocks() block {
	section := entry("rules")
	for _, name := range sortedKeys(e.rules) {
		section.add(entry(name, ruleSettings(e.rules[name])...))
	}
	return section
}

func (e exporter) itemBlocks(kind catalog.ItemKind) block {
	section := entry(string(kind) + "s")
	for _, name := range sortedKeys(e.items) {
		stored, builtIn := e.items[name], name == catalog.AdminPermission
		if stored.Kind != kind || stored.Deleted {
			continue
		}
		item := entry(name, itemSettings(*stored)...)
		if builtIn {
			item = entry(name, adminSettings(*stored)...)
		}
		if e.addHeld(&item, "includes", catalog.RolePrefix+name); !builtIn || len(item.under) > 0 {
			section.add(item)
		}
	}
	return section
}

// adminSettings lists how the built-in permission was changed. A cleared setting is written as "" or false, since a missing key means the built-in value.
func adminSettings(admin catalog.Item) []setting {
	var settings []setting
	for _, field := range differences(itemSettings(builtInAdmin()), itemSettings(admin)) {
		cleared := `""`
		if field.Before == flagValue(true) {
			cleared = "false"
		}
		settings = append(settings, setting{field.Key, cmp.Or(field.After, cleared)})
	}
	return settings
}

func (e exporter) tables() block {
	section := entry("tables")
	for _, table := range e.Tables {
		section.add(e.tableBlock(table))
	}
	for _, name := range e.Public {
		section.add(entry(name, setting{"public", "true"}))
	}
	return section
}

// usualColumns are the names that a table's columns have unless the file gives others.
var usualColumns = schema.Columns{
	Key: introspect.KeyColumn, Owner: introspect.OwnerColumn, Group: introspect.GroupColumn,
	Mode: introspect.ModeColumn, Status: introspect.StatusColumn, Org: introspect.OrgColumn,
}

func (e exporter) tableBlock(t schema.Table) block {
	columns := slices.DeleteFunc(columnSettings(t.Columns), func(s setting) bool { return slices.Contains(columnSettings(usualColumns), s) })
	unless := func(idType, usual schema.IDType) string {
		if idType == usual {
			return ""
		}
		return string(idType)
	}
	table := entry(t.Name,
		setting{"tenant", flagValue(t.Tenant)}, setting{"guests", flagValue(t.Guests)}, setting{"columns", mappingValue(columns)},
		setting{"owner_type", unless(t.OwnerType, schema.IntID)}, setting{"org_type", unless(t.OrgType, schema.TextID)},
		setting{"defaults", mappingValue(e.defaultSettings(t.Defaults))})
	actions := map[bool][]setting{}
	for _, action := range t.Actions {
		actions[action.OnTable] = append(actions[action.OnTable], setting{action.Name, mappingValue(e.actionSettings(action))})
	}
	table.add(namedBlock("actions", actions[false]))
	table.add(namedBlock("table_actions", actions[true]))
	var guarded []setting
	for _, column := range sortedKeys(t.Fields) {
		guarded = append(guarded, setting{column, mappingValue(fieldSettings(t.Fields[column]))})
	}
	if guarded != nil {
		table.add(namedBlock("fields", guarded))
	}
	if grants := e.grantBlocks(t.Name); len(grants.under) > 0 {
		table.add(grants)
	}
	return table
}

// grantBlocks puts on one line the actions that have the same subject, effect and expiry.
func (e exporter) grantBlocks(table string) block {
	actions := map[string][]string{}
	lines := map[string][]setting{}
	for _, t := range e.grants[table] {
		subject, until := e.subject(t.holder), timeValue(e.edges[t])
		key := subject + "\n" + t.verb + "\n" + until
		actions[key] = append(actions[key], t.what)
		lines[key] = []setting{{t.verb, ""}, {"to", scalar(subject)}, {"until", until}}
	}
	grants := entry("grants")
	for _, key := range sortedKeys(lines) {
		lines[key][0].value = oneOrList(actions[key])
		grants.add(block{line: "- " + mappingValue(lines[key])})
	}
	return grants
}
