package catalog

import (
	"strconv"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// The actions that the model gives a meaning.
const (
	Read    = "read"
	Write   = "write"
	Delete  = "delete"
	Create  = "create"
	ListAll = "list_all"
	Chmod   = "chmod"
	Chgrp   = "chgrp"
	Chown   = "chown"
	Share   = "share"
)

// Action is a row of rowperm_actions.
type Action struct {
	Name    string
	OnTable bool
	// Statuses is the mask that a row's status must pass.
	Statuses rowperm.Status
	// Transition is set if the action moves a row out of Statuses and into To.
	Transition   bool
	To           rowperm.Status
	BanSensitive bool
}

// Kind is "row" or "table".
func (a Action) Kind() string {
	if a.OnTable {
		return "table"
	}
	return "row"
}

// Target returns the status that a transition sets, and nil for any other action.
func (a Action) Target() *rowperm.Status {
	if !a.Transition {
		return nil
	}
	return &a.To
}

// After returns a row's status after the transition. Bits outside the mask are
// kept; an action for any status replaces them all.
func (a Action) After(before rowperm.Status) rowperm.Status {
	if a.Statuses == 0 {
		return a.To
	}
	return before&^a.Statuses | a.To
}

// BuiltinAction returns an action that every protected table has without declaring it.
func BuiltinAction(name string) (Action, bool) {
	switch name {
	case Create:
		return Action{Name: name, OnTable: true}, true
	case Chmod, Chgrp, Chown, Share:
		return Action{Name: name}, true
	}
	return Action{}, false
}

// CheckStatus refuses a status that is not one bit, or whose name [rowperm.StatusNames.Parse] would read as something else.
func CheckStatus(name string, bit rowperm.Status) error {
	if _, err := strconv.ParseInt(name, 0, 64); err == nil || strings.Contains(name, ",") {
		return fault.New(rowperm.ErrInvalid, name, "a status name cannot be a number or hold a comma")
	}
	if bit <= 0 || bit&(bit-1) != 0 {
		return fault.New(rowperm.ErrInvalid, name, "a status is one bit, such as 64 or 128, and %d is not", bit)
	}
	return CheckName("status", name)
}
