package admin

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/perms"
)

// changeWidth is the most characters of a value in the log.
const changeWidth = 200

type logPage struct {
	perms.Paged[audit.Entry]
	Filtered bool
	Mistake  string
}

type change struct{ Field, Before, After string }

func showLog(v *visit) (_ content, err error) {
	var p logPage
	p.Mistake, err = v.mistake(p.read(v))
	return content{"Audit log", p}, err
}

func (p *logPage) read(v *visit) (err error) {
	param := func(name string) string { return strings.TrimSpace(v.Param(name)) }
	filter := audit.Filter{Actor: param("by"), Operation: param("operation"), Table: param("table"), Target: param("target")}
	p.Filtered = filter != audit.Filter{}
	// A user who is not found may have been deleted since, so the text is then compared with the log's actors as it stands.
	if by, err := v.findPerson(filter.Actor); filter.Actor != "" && err == nil {
		filter.Actor = catalog.UserSubject(by.ID)
	}
	if p.Paged, err = audit.Read(v.ctx, v.user, filter, v.page()); err != nil {
		return err
	}
	return cmp.Or(lookUp(v, p.Items, p.By), lookUp(v, p.Items, p.About))
}

// By returns the ID of the user who made a change, or "" if the actor is no user.
func (logPage) By(entry audit.Entry) string { return userIn(entry.Actor) }

// About returns the ID of the user who is a change's target, or "". The target of other operations may only look like a user.
func (logPage) About(entry audit.Entry) string {
	if slices.Contains([]string{"item.assign", "item.revoke", "ban", "unban"}, entry.Operation) {
		return userIn(entry.Target)
	}
	return ""
}

// userIn returns the ID in a subject such as user:2, or "" for any other subject.
func userIn(subject string) string {
	if id, isUser := strings.CutPrefix(subject, catalog.UserPrefix); isUser {
		return id
	}
	return ""
}

// Changes lists the fields that differ, and those that say whose grant or assignment it is.
func (logPage) Changes(entry audit.Entry) []change {
	before, after := fieldsOf(entry.Before), fieldsOf(entry.After)
	both := maps.Clone(before)
	maps.Copy(both, after)
	var list []change
	for _, field := range slices.Sorted(maps.Keys(both)) {
		switch {
		case before[field] != after[field]:
			list = append(list, change{field, shorten(before[field], changeWidth), shorten(after[field], changeWidth)})
		case field == "subject" || field == "action" || field == "item":
			list = append(list, change{Field: field, After: after[field]})
		}
	}
	return list
}

// fieldsOf leaves numbers as they are written, since a float would round a large ID.
func fieldsOf(state json.RawMessage) map[string]string {
	var raw map[string]json.RawMessage
	if len(state) > 0 && json.Unmarshal(state, &raw) != nil {
		raw = map[string]json.RawMessage{"value": state}
	}
	fields := map[string]string{}
	for field, value := range raw {
		var text string
		if json.Unmarshal(value, &text) != nil {
			text = string(value)
		}
		fields[field] = text
	}
	return fields
}
