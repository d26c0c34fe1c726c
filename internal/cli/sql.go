package cli

import (
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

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
		func(actor *perms.User, args []string) error {
			if a.as == "" {
				return errors.New("sql needs --as USER")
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
				if err != nil {
					return err
				}
				return a.print(statementOf(text, guardedArgs), statementOf(text, guardedArgs).String())
			case a.dryRun:
				return a.batch(actor, func(actor *perms.User) error { return a.runStatement(guard(actor), args[0]) })
			}
			return a.runStatement(guard(actor), args[0])
		}))
	command.Flags().BoolVar(&printOnly, "print", false, "print the guarded SQL, and run nothing")
	command.Flags().StringVar(&action, "for", "", "guard for this `ACTION` instead of read, write or delete")
	return command
}

// plainWrite matches a statement that returns no rows. A miss costs only the count of rows affected.
var (
	plainWrite = regexp.MustCompile(`(?i)^\s*(INSERT|UPDATE|DELETE)\b`)
	returning  = regexp.MustCompile(`(?i)\bRETURNING\b`)
)

func (a *app) runStatement(guarded query.Statement, text string) error {
	if plainWrite.MatchString(text) && !returning.MatchString(text) {
		affected, err := guarded.Exec(a.ctx)
		if err != nil {
			return err
		}
		return a.printChange(map[string]int64{"affected": affected}, count(int(affected), "row")+" affected")
	}
	rows, err := guarded.Query(a.ctx)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return fault.Database(err)
	}
	values, cells := [][]*string{}, [][]string{}
	for rows.Next() {
		row, err := scanTexts(rows.Scan, len(columns))
		if err != nil {
			return fault.Database(err)
		}
		values, cells = append(values, row), append(cells, shown(row))
	}
	if err := rows.Err(); err != nil {
		return fault.Database(err)
	}
	return a.printChange(struct {
		Columns []string    `json:"columns"`
		Rows    [][]*string `json:"rows"`
	}{columns, values}, table(columns, cells)+"("+count(len(cells), "row")+")")
}

// scanTexts reads a row as text, with nil for NULL.
func scanTexts(scan func(...any) error, width int) ([]*string, error) {
	cells, dest := make([]sql.NullString, width), make([]any, width)
	for i := range cells {
		dest[i] = &cells[i]
	}
	if err := scan(dest...); err != nil {
		return nil, err
	}
	texts := make([]*string, width)
	for i, cell := range cells {
		if cell.Valid {
			texts[i] = &cell.String
		}
	}
	return texts, nil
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
