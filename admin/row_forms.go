package admin

import (
	"errors"
	"strconv"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// onRow makes a form that changes the row in the address.
func onRow(change func(*visit, perms.Target) error) func(*visit) error {
	return func(v *visit) error {
		table, err := v.core().Policy().Table(v.Param("table"))
		if err != nil {
			return err
		}
		found, err := v.findRow(table, nil)
		if err != nil {
			return err
		}
		if err := change(v, perms.Row(table.Name, found.ID)); err != nil {
			return err
		}
		if _, err := v.findRow(table, nil); errors.Is(err, rowperm.ErrNotFound) {
			// The visitor may no longer read the row.
			v.next = v.Link("table", "name", table.Name)
		}
		return nil
	}
}

// chmod refuses a form that showed another mode: its ticks would undo somebody else's change.
func chmod(v *visit, on perms.Target) error {
	var mode rowperm.Mode
	for _, text := range v.r.PostForm["bit"] {
		bit, err := strconv.ParseUint(text, 10, 9)
		if err != nil {
			return fault.New(rowperm.ErrInvalid, text, "not a bit of a mode")
		}
		mode |= rowperm.Mode(bit)
	}
	return perms.Batch(v.ctx, v.user, func(user *perms.User) error {
		now, err := perms.Stat(v.ctx, user, on.Table, on.ID)
		if err != nil {
			return err
		}
		if v.field("was") != now.Mode.String() {
			return fault.New(rowperm.ErrConflict, "", "somebody else has changed the mode to %s, so yours was not saved", now.Mode)
		}
		return perms.Chmod(v.ctx, user, on.Table, on.ID, mode)
	})
}

func chown(v *visit, on perms.Target) error {
	owner, err := v.findPerson(v.typed("owner"))
	if err != nil {
		return err
	}
	return perms.Chown(v.ctx, v.user, on.Table, on.ID, owner.ID)
}

func chgrp(v *visit, on perms.Target) error {
	group, err := v.parseGroup(v.field("group"))
	if err != nil {
		return err
	}
	return perms.Chgrp(v.ctx, v.user, on.Table, on.ID, group)
}

func transition(v *visit, on perms.Target) error {
	return perms.Transition(v.ctx, v.user, v.field("action"), on.Table, on.ID)
}

// setStatus keeps the bits that have no name, since the form has no boxes for them.
func setStatus(v *visit, on perms.Target) error {
	names, err := v.StatusNames()
	if err != nil {
		return err
	}
	before, err := perms.Stat(v.ctx, v.user, on.Table, on.ID)
	if err != nil {
		return err
	}
	status := before.Status
	for _, bit := range names {
		status &^= bit
	}
	for _, name := range v.r.PostForm["status"] {
		bit, err := names.Parse(name)
		if err != nil {
			return err
		}
		status |= bit
	}
	return perms.SetStatus(v.ctx, v.user, on.Table, on.ID, status)
}
