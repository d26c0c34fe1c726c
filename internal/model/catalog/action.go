package catalog

import "github.com/rowperm/rowperm"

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
