package cli

import (
	"cmp"
	"context"
	"errors"
	"os/user"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/sqldb"
)

const (
	connectTimeout = 15 * time.Second
	// maxUserAge lets bulk work finish. Each change rereads its user anyway.
	maxUserAge = 24 * time.Hour
	guestName  = "-"
)

// errDryRun rolls a change back.
var errDryRun = errors.New("dry run")

// app is one run: its global flags, and what it has opened so far.
type app struct {
	Environment
	ctx context.Context

	url, as, org        string
	json, dryRun, force bool

	conn   *connect.Conn
	opened *perms.Engine
}

func (a *app) close() {
	if a.conn != nil {
		a.conn.Close()
	}
}

func (a *app) db() (sqldb.DB, error) { return a.connect(connect.Open) }

func (a *app) connect(open func(context.Context, string) (*connect.Conn, error)) (sqldb.DB, error) {
	if a.conn == nil {
		url := cmp.Or(a.url, a.Getenv("ROWPERM_DB"))
		if url == "" {
			return nil, errors.New("no database: give --db URL or set ROWPERM_DB")
		}
		ctx, cancel := context.WithTimeout(a.ctx, connectTimeout)
		defer cancel()
		conn, err := open(ctx, url)
		if err != nil {
			return nil, err
		}
		a.conn, a.ctx = conn, audit.WithActor(a.ctx, "superuser:"+operatorName())
	}
	return a.conn.DB, nil
}

// operatorName is who the audit log says ran the command.
func operatorName() string {
	if current, err := user.Current(); err == nil && current.Username != "" {
		return "cli/" + current.Username
	}
	return "cli"
}

func (a *app) engine() (*perms.Engine, error) {
	if a.opened != nil {
		return a.opened, nil
	}
	db, err := a.db()
	if err != nil {
		return nil, err
	}
	a.opened, err = perms.Open(a.ctx, db, perms.WithMaxAge(maxUserAge))
	return a.opened, err
}

func (a *app) inOrg() []perms.UserOption {
	if a.org == "" {
		return nil
	}
	return []perms.UserOption{perms.InOrg(a.org)}
}

// user loads somebody by ID or username, for the organisation of --org.
func (a *app) user(name string) (*perms.User, error) {
	engine, err := a.engine()
	if err != nil {
		return nil, err
	}
	if name == guestName {
		return engine.Guest(a.ctx, a.inOrg()...)
	}
	id, err := engine.FindUser(a.ctx, name)
	if err != nil {
		return nil, err
	}
	return engine.User(a.ctx, id, a.inOrg()...)
}

// actor is the user of --as, or else root.
func (a *app) actor() (*perms.User, error) {
	if a.as != "" {
		return a.user(a.as)
	}
	return a.superuser(a.inOrg()...)
}

func (a *app) superuser(options ...perms.UserOption) (*perms.User, error) {
	engine, err := a.engine()
	if err != nil {
		return nil, err
	}
	return engine.Superuser(a.ctx, operatorName(), options...)
}

// reading makes a command that runs as the actor and changes nothing.
func (a *app) reading(usage, short, example string, run func(actor *perms.User, args []string) (output, error)) *cobra.Command {
	return a.command(usage, short, example, func(args []string) (output, error) {
		actor, err := a.actor()
		if err != nil {
			return output{}, err
		}
		return run(actor, args)
	})
}

// changing makes a command whose work is one transaction, which --dry-run rolls back. Work returns the line to print.
func (a *app) changing(usage, short, example string, work func(actor *perms.User, args []string) (string, error)) *cobra.Command {
	return a.withDryRun(a.reading(usage, short, example, func(actor *perms.User, args []string) (output, error) {
		return a.batch(actor, func(actor *perms.User) (output, error) {
			done, err := work(actor, args)
			return a.change(map[string]any{"done": done, "dry_run": a.dryRun}, inert(done)), err
		})
	}))
}

// batch runs work in one transaction, which --dry-run rolls back.
func (a *app) batch(actor *perms.User, work func(actor *perms.User) (output, error)) (result output, err error) {
	err = perms.Batch(a.ctx, actor, func(actor *perms.User) (err error) {
		if result, err = work(actor); err != nil || !a.dryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		return result, nil
	}
	return result, err
}

func (a *app) withDryRun(command *cobra.Command) *cobra.Command {
	command.Flags().BoolVarP(&a.dryRun, "dry-run", "n", false, "say what would be done, and change nothing")
	return command
}
