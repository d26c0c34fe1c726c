package core

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/internal/store/snapshot"
	"github.com/rowperm/rowperm/internal/util/lru"
)

const mostTrials = 100_000

// trials remembers the rules that the database accepted on a table.
type trials struct{ passed *lru.Cache[trial, bool] }

type trial struct {
	sql string
	key catalog.Kind
}

// findMisfits sets each table's Misfits. A rule goes into the condition of every table
// that has its columns, in case a row is shared with the rule's role. Where a column
// has another type than the rule expects, every statement of the role's holders would fail.
func (e *Engine) findMisfits(ctx context.Context, layer *snapshot.Layer) {
	if len(e.store.Dialect.TypeErrors) == 0 {
		return
	}
	known := Attached(e, func() *trials { return &trials{lru.New[trial, bool](mostTrials)} })
	for name, rule := range layer.Rules {
		for _, table := range layer.Tables {
			if rule.Kind != catalog.RuleSQL || len(rule.Columns()) == 0 || !FitsTable(rule, table) {
				continue
			}
			t := trial{e.trialOf(rule, table, layer.Users), table.Key.Kind}
			if _, passed := known.passed.Get(t); passed {
				continue
			}
			// The savepoint keeps a failure from ending the caller's transaction.
			err := e.store.Tx(ctx, func(tx store.Store) error {
				_, err := tx.DB.Exec(ctx, t.sql)
				return err
			})
			// After any other error the rule stays in, and the statements that have it report the cause.
			var failure interface{ SQLState() string }
			if err == nil {
				known.passed.Put(t, true, 1)
			} else if errors.As(err, &failure) && slices.Contains(e.store.Dialect.TypeErrors, failure.SQLState()) {
				table.Misfits = append(table.Misfits, name)
			}
		}
	}
}

// trialOf returns a statement that has the rule and reads no row. A constant of the right kind stands for the user.
func (e *Engine) trialOf(rule catalog.Rule, table *catalog.Table, users *catalog.Users) string {
	user := "NULL"
	if users != nil && users.Key.Kind != catalog.Text {
		user = map[catalog.Kind]string{catalog.Int: "'1'", catalog.UUID: "'00000000-0000-0000-0000-00000000000a'"}[users.Key.Kind]
	}
	var sql strings.Builder
	sql.WriteString("SELECT 1 FROM " + table.SQL + " AS rowperm_row WHERE 1 = 0 AND (")
	pieces, _ := rule.Pieces() // A malformed rule has no columns, and so does not come here.
	for _, piece := range pieces {
		sql.WriteString(piece.Text)
		switch {
		case piece.Source == "row":
			sql.WriteString("rowperm_row." + e.store.Dialect.Quote(piece.Field))
		case piece.Source == "user" && piece.Field == "":
			sql.WriteString(user)
		case piece.Source != "":
			sql.WriteString("NULL")
		}
	}
	return sql.String() + ")"
}
