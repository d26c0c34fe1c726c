package core

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/cond"
	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/sql/render"
	"github.com/rowperm/rowperm/internal/store"
)

type templateKey struct{ purpose, shapes string }

// Statement returns SQL and arguments. Write is called, with a scope for each
// decision, only if nothing is cached for this purpose and these shapes.
func (a Access) Statement(purpose string, args []any, decisions []*cond.Decision, write func(*render.Writer, []render.Scope)) (string, []any) {
	key := templateKey{purpose, decisions[0].Shape}
	if len(decisions) > 1 {
		shapes := make([]string, len(decisions))
		for i, decision := range decisions {
			shapes[i] = decision.Shape
		}
		key.shapes = strings.Join(shapes, "\x00")
	}
	e := a.User.engine
	template, ok := e.shared.templates.Get(key)
	if !ok {
		w := render.NewWriter(e.store.Dialect)
		scopes := make([]render.Scope, len(decisions))
		for i, decision := range decisions {
			scopes[i] = w.Scope(i, decision, RowAlias)
		}
		write(w, scopes)
		template = w.Template()
		e.shared.templates.Put(key, template, len(template.SQL)+len(key.shapes)+entryOverhead)
	}
	return template.SQL, template.Bind(args, a.Now, decisions...)
}

// CheckSQL returns the statement that gives a row if the decision passes for the key.
func (a Access) CheckSQL(decision *cond.Decision, key any) (string, []any) {
	return a.Statement("check", []any{key}, []*cond.Decision{decision}, func(w *render.Writer, scopes []render.Scope) {
		w.Text("SELECT 1 FROM ", decision.Table.SQL, " ", RowAlias, " WHERE ")
		scopes[0].KeyIs(0)
		w.Text(" AND ")
		scopes[0].Check()
	})
}

// Passes runs a decision on one row, in one round trip.
func (a Access) Passes(ctx context.Context, decision *cond.Decision, id any) (bool, error) {
	key, err := decision.Table.Key.Kind.Parse(id)
	if err != nil {
		return false, err
	}
	sql, args := a.CheckSQL(decision, key)
	found := false
	err = a.User.Store().EachNative(ctx, func(store.Scan) error {
		found = true
		return nil
	}, sql, args...)
	return found && err == nil, err
}

// Passing returns those of the canonical keys for which the decision passes, in one round trip.
func (a Access) Passing(ctx context.Context, decision *cond.Decision, keys []string) (map[string]bool, error) {
	db, key := a.User.Store(), decision.Table.Key
	sql, args := a.Statement("batch", []any{db.Dialect.KeyList(key.Kind, keys)}, []*cond.Decision{decision},
		func(w *render.Writer, scopes []render.Scope) {
			column := scopes[0].Column(key.Name)
			before, after, _ := strings.Cut(db.Dialect.InList[key.Kind], "%s")
			w.Text("SELECT ", dialect.Fill(db.Dialect.TextOf, column), " FROM ", decision.Table.SQL, " ", RowAlias, " WHERE ", column, before)
			w.Arg(0)
			w.Text(after, " AND ")
			scopes[0].Condition()
		})
	passing := map[string]bool{}
	err := db.EachNative(ctx, func(scan store.Scan) error {
		var found string
		err := scan(&found)
		if key.Kind == catalog.UUID {
			found = strings.ToLower(found)
		}
		passing[found] = true
		return err
	}, sql, args...)
	if err != nil {
		return nil, err
	}
	return passing, nil
}
