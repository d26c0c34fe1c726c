package cli

import (
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

// statement is SQL with its arguments as text.
type statement struct {
	SQL  string   `json:"sql,omitempty"`
	Args []string `json:"args,omitempty"`
}

func statementOf(text string, args []any) statement {
	s := statement{SQL: text}
	for _, arg := range args {
		s.Args = append(s.Args, fmt.Sprint(arg))
	}
	return s
}

func (s statement) String() string {
	lines := []string{s.SQL}
	for i, arg := range s.Args {
		lines = append(lines, fmt.Sprintf("-- %d: %s", i+1, inert(arg)))
	}
	return strings.Join(lines, "\n")
}

func (a *app) sqlCommand() *cobra.Command {
	var printOnly bool
	var action string
	command := a.withDryRun(a.reading("sql STATEMENT [ARG...]", "Run a statement as a user, or print its guarded form",
		"rowperm sql --as ann \"SELECT * FROM notes WHERE title LIKE ?\" 'L%'\nrowperm sql --as ann --print \"DELETE FROM notes\"",
		func(actor *perms.User, args []string) (output, error) {
			if a.as == "" {
				return output{}, errors.New("sql needs --as USER")
			}
			values := make([]any, len(args)-1)
			for i, arg := range args[1:] {
				values[i] = arg
			}
			guard := func(user *perms.User) query.Statement {
				if action == "" {
					return query.Raw(user, args[0], values...)
				}
				return query.Raw(user, args[0], values...).For(action)
			}
			switch {
			case printOnly:
				text, guardedArgs, err := guard(actor).ToSql()
				return show(statementOf(text, guardedArgs), statementOf(text, guardedArgs).String()), err
			case a.dryRun:
				return a.batch(actor, func(actor *perms.User) (output, error) { return a.runStatement(guard(actor), args[0]) })
			}
			return a.runStatement(guard(actor), args[0])
		}))
	command.Flags().BoolVar(&printOnly, "print", false, "print the guarded SQL, and run nothing")
	command.Flags().StringVar(&action, "for", "", "guard for this `ACTION` instead of read, write or delete")
	return command
}

// These recognise a write that returns no rows. A write that they miss still runs, but its count of rows is not shown.
var (
	plainWrite = regexp.MustCompile(`(?i)^\s*(INSERT|UPDATE|DELETE)\b`)
	returning  = regexp.MustCompile(`(?i)\bRETURNING\b`)
)

func (a *app) runStatement(guarded query.Statement, text string) (output, error) {
	if plainWrite.MatchString(text) && !returning.MatchString(text) {
		affected, err := guarded.Exec(a.ctx)
		return a.change(map[string]int64{"affected": affected}, count(int(affected), "row")+" affected"), err
	}
	rows, err := guarded.Query(a.ctx)
	if err != nil {
		return output{}, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return output{}, fault.Database(err)
	}
	values, cells := [][]*string{}, [][]string{}
	for rows.Next() {
		row, err := scanTexts(rows.Scan, len(columns))
		if err != nil {
			return output{}, fault.Database(err)
		}
		values, cells = append(values, row), append(cells, shown(row))
	}
	return a.change(struct {
		Columns []string    `json:"columns"`
		Rows    [][]*string `json:"rows"`
	}{columns, values}, table(columns, cells)+"("+count(len(cells), "row")+")"), fault.Database(rows.Err())
}

// scanTexts reads a row as text, with nil for NULL.
func scanTexts(scan func(...any) error, width int) ([]*string, error) {
	cells, texts := make([]sql.NullString, width), make([]*string, width)
	err := scan(core.Pointers(cells)...)
	for i, cell := range cells {
		if cell.Valid {
			texts[i] = &cell.String
		}
	}
	return texts, err
}

func shown(texts []*string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		if cells[i] = "NULL"; text != nil {
			cells[i] = *text
		}
	}
	return cells
}
