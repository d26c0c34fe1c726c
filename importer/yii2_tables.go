package importer

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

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
