package cli

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/perms"
)

// rowLine is a row's access columns. Numbers are text, so that every JSON reader gets them exact.
type rowLine struct {
	ID      string   `json:"id"`
	Org     string   `json:"org,omitempty"`
	Mode    string   `json:"mode"`
	Owner   string   `json:"owner"`
	OwnerID string   `json:"owner_id"`
	Group   string   `json:"group"`
	GroupID string   `json:"group_id"`
	Status  string   `json:"status"`
	Actions []string `json:"actions"`
	// Columns holds what ls was asked to show beside the access columns.
	Columns map[string]*string `json:"columns,omitempty"`
}

func (d *directory) rowLine(info perms.RowInfo, actions []string) rowLine {
	return rowLine{
		ID: info.ID, Org: info.Org, Mode: info.Mode.String(), Owner: d.username(info.Owner), OwnerID: info.Owner,
		Group: d.groupName(info.Group), GroupID: strconv.FormatInt(int64(info.Group), 10),
		Status: d.statuses.Format(info.Status), Actions: append([]string{}, actions...),
	}
}

func (a *app) statCommand() *cobra.Command {
	return a.reading("stat TABLE ID", "Show a row's owner, group, mode and status", "rowperm stat notes 7 --as ann",
		func(actor *perms.User, args []string) (output, error) {
			info, err := perms.Stat(a.ctx, actor, args[0], args[1])
			if err != nil {
				return output{}, err
			}
			actions, err := perms.Actions(a.ctx, actor, args[0], args[1])
			if err != nil {
				return output{}, err
			}
			names, err := a.directory(actor, info.Owner)
			line := names.rowLine(info, actions)
			return show(line, table(nil, [][]string{
				{"Row:", args[0] + "/" + line.ID}, {"Mode:", line.Mode + " (" + info.Mode.Octal() + ")"},
				{"Owner:", labelled(line.Owner, line.OwnerID)}, {"Group:", labelled(line.Group, line.GroupID)},
				{"Status:", line.Status}, {"Org:", line.Org}, {"Allowed:", strings.Join(actions, ", ")},
			})), err
		})
}

func labelled(name, id string) string { return choose(name == id || name == "", id, name+" ("+id+")") }

type identity struct {
	ID          string   `json:"id"`
	Username    string   `json:"username,omitempty"`
	Org         string   `json:"org,omitempty"`
	Root        bool     `json:"root"`
	Banned      bool     `json:"banned"`
	Groups      []string `json:"groups"`
	Roles       []string `json:"roles"`
	Permissions []string `json:"permissions"`
	// Conditional lists what is held only where rules pass.
	Conditional []string `json:"conditional"`
}

func (a *app) idCommand() *cobra.Command {
	return a.asking("id USER", "Show a user's groups, roles and permissions", "rowperm id ann --org acme", func(user *perms.User, _ []string) (output, error) {
		access, err := (*core.User)(user).Access()
		if err != nil {
			return output{}, err
		}
		names, err := a.directory(user)
		id := identity{user.ID(), user.Username(), user.Org(), user.IsRoot(), access.Banned(), []string{}, []string{}, []string{}, []string{}}
		for _, group := range user.Groups() {
			id.Groups = append(id.Groups, names.groupName(group))
		}
		for _, item := range slices.Concat(access.Closure().Plain, access.Closure().Ruled) {
			switch {
			case access.Suspended(item):
			case !access.HoldsOutright(item):
				id.Conditional = append(id.Conditional, item.Name)
			case item.Permission:
				id.Permissions = append(id.Permissions, item.Name)
			default:
				id.Roles = append(id.Roles, item.Name)
			}
		}
		return show(id, table(nil, [][]string{
			{"User:", choose(user.IsGuest(), "guest", labelled(id.Username, id.ID))}, {"Org:", id.Org}, {"Groups:", strings.Join(id.Groups, ", ")},
			{"Roles:", strings.Join(id.Roles, ", ")}, {"Permissions:", strings.Join(id.Permissions, ", ")},
			{"By rule:", strings.Join(id.Conditional, ", ")}, {"Banned:", choose(id.Banned, "yes", "no")},
		})), err
	})
}
