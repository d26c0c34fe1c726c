package admin

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// rowWidth is the most characters of a value on a row's page.
const rowWidth = 1000

// Finding who has access goes through every user. Unless the visitor asked for that, a row's page waits for it only this long.
const audienceTimeout = 2 * time.Second

type rowPage struct {
	Table   *catalog.Table
	Columns []string
	Row     row
	// May holds the changes of access that the visitor may make.
	May         map[string]bool
	Transitions []catalog.Action
	Grants      grantList

	// Action is the one that Audience and Explanation are about.
	Action      string
	Audience    perms.Audience
	Explained   *perms.User
	Explanation *perms.Explanation
	// AudienceSkipped is set if nobody asked for the audience, and it took too long.
	AudienceSkipped bool
	// These are messages that say why the audience or the explanation is missing.
	AudienceMistake, ExplanationMistake string
}

// findRow reads the row in the address, if the visitor may. Everything else about a row starts here.
func (v *visit) findRow(table *catalog.Table, columns []string) (row, error) {
	id := v.Param("id")
	notFound := fault.New(rowperm.ErrNotFound, table.Name+"/"+id, "there is no such row, or you may not read it")
	if id == "" || !v.browsable(table) {
		return row{}, notFound
	}
	rows, err := v.readRows(rowQuery{table: table, columns: columns, readers: []*perms.User{v.user}, width: rowWidth, key: id, limit: 2})
	switch {
	case err != nil:
		return row{}, err
	case len(rows) == 0:
		return row{}, notFound
	case len(rows) > 1:
		return row{}, fault.New(rowperm.ErrInvalid, id, "several organisations have a row with this key: choose one of them")
	}
	return rows[0], nil
}

func showRow(v *visit) (_ content, err error) {
	p := rowPage{Action: cmp.Or(v.Param("action"), catalog.Read), May: map[string]bool{}}
	if p.Table, err = v.core().Policy().Table(v.Param("table")); err != nil {
		return content{}, err
	}
	if p.Columns, err = v.shownColumns(p.Table); err != nil {
		return content{}, err
	}
	if p.Row, err = v.findRow(p.Table, p.Columns); err != nil {
		return content{}, err
	}
	if err := v.lookUp(p.Row.Owner); err != nil {
		return content{}, err
	}
	if err := p.findChanges(v); err != nil {
		return content{}, err
	}
	if p.Grants, err = v.grants(p.Table, p.target(), p.May[catalog.Share]); err != nil {
		return content{}, err
	}
	if p.AudienceMistake, err = v.mistake(p.findAudience(v)); err != nil {
		return content{}, err
	}
	p.ExplanationMistake, err = v.mistake(p.explain(v))
	return content{p.Table.Name + " / " + p.Row.ID, p}, err
}

func (p *rowPage) target() perms.Target { return perms.Row(p.Table.Name, p.Row.ID) }

func (p *rowPage) findChanges(v *visit) (err error) {
	for _, action := range []string{catalog.Chmod, catalog.Chgrp, catalog.Chown, catalog.Share} {
		if p.May[action], err = perms.CanContext(v.ctx, v.user, action, p.Table.Name, p.Row.ID); err != nil && !errors.Is(err, rowperm.ErrRule) {
			return err
		}
	}
	for _, name := range p.Row.Actions {
		if action := p.Table.Actions[name]; action.Transition {
			p.Transitions = append(p.Transitions, action)
		}
	}
	return nil
}

func (p *rowPage) findAudience(v *visit) (err error) {
	ctx := v.ctx
	if v.Param("action") == "" {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, audienceTimeout)
		defer cancel()
	}
	p.Audience, err = perms.Who(ctx, v.user, p.Action, p.target(), v.page())
	if p.AudienceSkipped = err != nil && ctx.Err() != nil; p.AudienceSkipped {
		return nil
	}
	return cmp.Or(err, v.lookUp(p.Audience.Items...))
}

func (p *rowPage) explain(v *visit) (err error) {
	if p.Explained, err = v.viewedAs(); p.Explained == nil {
		return err
	}
	explanation, err := perms.Explain(v.ctx, p.Explained, p.Action, p.target())
	if err == nil {
		p.Explanation = &explanation
	}
	return err
}

type modeClass struct {
	Name  string
	Boxes []modeBox
}

type modeBox struct {
	Action string
	Bit    int32
	Set    bool
}

// ModeBoxes lays the row's mode out as three rows of three.
func (p rowPage) ModeBoxes() []modeClass {
	classes, bit := []modeClass{{Name: "Owner"}, {Name: "Group"}, {Name: "Other"}}, rowperm.OwnerRead
	for i := range classes {
		for _, action := range []string{catalog.Read, catalog.Write, catalog.Delete} {
			classes[i].Boxes = append(classes[i].Boxes, modeBox{action, int32(bit), p.Row.Mode&bit != 0})
			bit >>= 1
		}
	}
	return classes
}

// HasStatus reports whether a status bit is set on the row.
func (p rowPage) HasStatus(bit rowperm.Status) bool { return p.Row.Status&bit != 0 }

// GroupIsNamed reports whether the row's group is one of those on offer.
func (p rowPage) GroupIsNamed(names rowperm.GroupNames) bool {
	_, named := names[names.Format(p.Row.Group)]
	return named
}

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
