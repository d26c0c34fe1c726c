package importer

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/sqldb"
)

// Yii2Source says where the tables of Yii2's DbManager are. The zero value suits the usual case.
type Yii2Source struct {
	// DB holds the tables, and is only read. Nil means the database that is imported into.
	DB sqldb.DB
	// Prefix goes before each table's name. It may start with a schema and a dot.
	Prefix string
	// DefaultRoles are the manager's defaultRoles, which Yii2 keeps in PHP and not in a table.
	DefaultRoles []string
}

// Yii2 imports auth_item, auth_item_child, auth_assignment and auth_rule as shared
// roles, permissions, links, assignments and rules, in one transaction.
//
// A PHP rule becomes a rule of the same name, and its items allow nothing until it
// is bound or declared. Serialised data is kept as it is or, if it is not text,
// as "base64:" and its encoding. Rows that name a missing item or user are skipped, and reported.
func Yii2(ctx context.Context, db sqldb.DB, source Yii2Source, options ...Option) (Summary, error) {
	if source.DB == nil {
		source.DB = db
	}
	from, err := store.On(source.DB)
	if err != nil {
		return Summary{}, err
	}
	y := &yii2Reader{
		Store: from, prefix: source.Prefix, byName: map[string]*catalog.Item{},
		roleSet: &roleSet{summary: newSummary("yii2", countRoles, countPermissions, countLinks, countAssignments, countRules)},
	}
	for _, read := range []func(context.Context) error{y.readItems, y.readRules, y.readLinks, y.readAssignments} {
		if err := read(ctx); err != nil {
			return Summary{}, err
		}
	}
	for _, name := range source.DefaultRoles {
		at := slices.IndexFunc(y.items, func(i catalog.Item) bool { return i.Name == name })
		if at < 0 {
			return Summary{}, fault.New(rowperm.ErrUnknownItem, name, "it is given as a default role, and is not in %sauth_item", y.prefix)
		}
		y.items[at].Default = true
	}
	return y.mergeInto(ctx, db, options)
}

type yii2Reader struct {
	store.Store
	*roleSet
	prefix string
	byName map[string]*catalog.Item
}

func (y *yii2Reader) readItems(ctx context.Context) error {
	required, optional := []string{"name", "type", "description", "rule_name", "data"}, []string{"alias", "category", "status"}
	var unclear []string
	err := y.eachRow(ctx, "auth_item", required, optional, func(row map[string]string) error {
		i := catalog.Item{
			Name: row["name"], Label: row["alias"], Description: row["description"],
			Category: row["category"], Data: storable(row["data"]), Rule: row["rule_name"],
		}
		switch row["type"] {
		case "1":
			i.Kind = catalog.Role
		case "2":
			i.Kind = catalog.Permission
		default:
			return fault.New(rowperm.ErrInvalid, i.Name, "its type is %q, and Yii2 has only 1 (role) and 2 (permission)", row["type"])
		}
		if status, has := row["status"]; has && status != "1" && status != "true" {
			if i.Disabled = true; status != "0" && status != "false" {
				unclear = append(unclear, strconv.Quote(i.Name))
			}
		}
		if y.byName[i.Name] != nil {
			return fault.New(rowperm.ErrInvalid, i.Name, "two rows have this name")
		}
		y.byName[i.Name] = &i
		return y.addItem(i)
	})
	y.summary.warnOf(unclear, "these count as disabled, since their status is neither 1 nor 0")
	return err
}

var phpClass = regexp.MustCompile(`^[OC]:\d+:"([\pL\pN_\\]+)"`)

// readRules also keeps a rule that items name and auth_rule lacks, since without it they would allow more.
func (y *yii2Reader) readRules(ctx context.Context) error {
	var listed []string
	known := map[string]bool{}
	add := func(name, data, note string) error {
		if known[name] {
			return nil
		}
		if match := phpClass.FindStringSubmatch(data); match != nil {
			note = " (" + match[1] + ")"
		}
		known[name], listed = true, append(listed, strconv.Quote(name)+note)
		rule := catalog.Rule{Name: name, Description: storable(data), Kind: catalog.RuleCode}
		y.rules = append(y.rules, rule)
		return rule.Check()
	}
	err := y.eachRow(ctx, "auth_rule", []string{"name", "data"}, nil, func(row map[string]string) error { return add(row["name"], row["data"], "") })
	for _, item := range y.items {
		if item.Rule != "" {
			err = cmp.Or(err, add(item.Rule, "", " (not in auth_rule)"))
		}
	}
	if len(listed) > 0 {
		y.summary.warn("until a PHP rule is bound with perms.WithRule, or declared, its items allow nothing: %s", strings.Join(listed, ", "))
	}
	return err
}

func (y *yii2Reader) readLinks(ctx context.Context) error {
	var dangling []string
	err := y.eachRow(ctx, "auth_item_child", []string{"parent", "child"}, nil, func(row map[string]string) error {
		parent, child := row["parent"], row["child"]
		include := catalog.Include{Parent: y.byName[parent], Child: y.byName[child]}
		if include.Parent == nil || include.Child == nil {
			dangling = append(dangling, fmt.Sprintf("%q includes %q", parent, child))
			return nil
		}
		y.links = append(y.links, link{itemKey{name: parent}, itemKey{name: child}})
		return include.Check()
	})
	y.summary.add(Count{What: countLinks, Skipped: int64(len(dangling))})
	y.summary.warnOf(dangling, "these links were skipped, since auth_item lacks one end in that spelling")
	return err
}

func (y *yii2Reader) readAssignments(ctx context.Context) error {
	var dangling []string
	err := y.eachRow(ctx, "auth_assignment", []string{"item_name", "user_id"}, nil, func(row map[string]string) error {
		name, user := row["item_name"], row["user_id"]
		if y.byName[name] == nil || catalog.CheckName("user", user) != nil {
			dangling = append(dangling, fmt.Sprintf("%q to %q", name, user))
		} else {
			y.assignments = append(y.assignments, assignment{user: user, item: itemKey{name: name}})
		}
		return nil
	})
	y.summary.add(Count{What: countAssignments, Skipped: int64(len(dangling))})
	y.summary.warnOf(dangling, "these assignments were skipped, since auth_item lacks the item in that spelling, or the user ID is malformed")
	return err
}

// storable encodes data as base64 unless it is plain text. PHP puts NUL in the names of an object's private fields.
func storable(data string) string {
	const marker = "base64:"
	if catalog.IsText(data) && !strings.HasPrefix(data, marker) {
		return data
	}
	return marker + base64.StdEncoding.EncodeToString([]byte(data))
}

// eachRow visits a table's rows in a fixed order. NULL is empty, and an optional column that the table lacks is absent.
func (y *yii2Reader) eachRow(ctx context.Context, table string, required, optional []string, visit func(row map[string]string) error) error {
	table = y.prefix + table
	names, query, err := y.selection(ctx, table, required, optional)
	if err != nil {
		return err
	}
	values, row := make([][]byte, len(names)), map[string]string{}
	targets := core.Pointers(values)
	err = y.Each(ctx, func(scan store.Scan) error {
		if err := scan(targets...); err != nil {
			return err
		}
		for i, name := range names {
			// Data may be binary, and is checked once it has been made storable.
			row[name] = string(values[i])
			if err := catalog.CheckText(row[names[0]], name, row[name]); err != nil && name != "data" {
				return err
			}
		}
		return visit(row)
	}, query)
	return textfile.Position{File: table}.Locate(err)
}

func (y *yii2Reader) selection(ctx context.Context, table string, required, optional []string) (names []string, query string, err error) {
	relation, err := introspect.Find(ctx, y.Store, table)
	if errors.Is(err, rowperm.ErrUnknownTable) {
		return nil, "", fault.New(rowperm.ErrUnknownTable, table,
			"Yii2 has auth_item, auth_item_child, auth_assignment and auth_rule: check the database and the table prefix")
	} else if err != nil {
		return nil, "", err
	}
	var expressions []string
	for _, name := range slices.Concat(required, optional) {
		column, found := relation.Column(name)
		switch {
		case !found && slices.Contains(required, name):
			return nil, "", fault.New(rowperm.ErrInvalid, table, "it has no column %s", name)
		case !found:
			continue
		case name == "data":
			expressions = append(expressions, y.Dialect.Quote(column.Name))
		default:
			expressions = append(expressions, dialect.Fill(y.Dialect.TextOf, y.Dialect.Quote(column.Name)))
		}
		names = append(names, name)
	}
	return names, "SELECT " + strings.Join(expressions, ", ") + " FROM " + y.Dialect.Qualify(relation.Schema, relation.Name) + " ORDER BY 1, 2", nil
}
