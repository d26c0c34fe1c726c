package admin

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/audit"
	"github.com/rowperm/rowperm/internal/model/catalog"
)

// changeWidth is the most characters of a value in the log.
const changeWidth = 200

type logPage struct {
	Entries  []logEntry
	Next     string
	Filtered bool
	Mistake  string
}

type logEntry struct {
	audit.Entry
	// By and About are set if the actor or the target is a user.
	By, About person
	Changes   []change
}

type change struct{ Field, Before, After string }

func showLog(v *visit) (err error) {
	var p logPage
	if p.Mistake, err = v.mistake(p.read(v)); err != nil {
		return err
	}
	return v.render("Audit log", p)
}

func (p *logPage) read(v *visit) error {
	param := func(name string) string { return strings.TrimSpace(v.Param(name)) }
	filter := audit.Filter{Actor: param("by"), Operation: param("operation"), Table: param("table"), Target: param("target")}
	p.Filtered = filter != audit.Filter{}
	// Whoever is not found may have left since, so the text is then taken as the log spells an actor.
	if by, err := v.findPerson(filter.Actor); filter.Actor != "" && err == nil {
		filter.Actor = catalog.UserSubject(by.ID)
	}
	entries, err := audit.Read(v.ctx, v.user, filter, v.page())
	if err != nil {
		return err
	}
	var ids []string
	for _, entry := range entries.Items {
		ids = append(ids, userIn(entry.Actor), userIn(entry.Target))
	}
	people, err := v.people(ids)
	for _, entry := range entries.Items {
		e := logEntry{Entry: entry, By: people[userIn(entry.Actor)], Changes: changes(entry)}
		if aboutSubject[entry.Operation] {
			e.About = people[userIn(entry.Target)]
		}
		p.Entries = append(p.Entries, e)
	}
	p.Next = entries.Next
	return err
}

// aboutSubject holds the operations whose target is a subject. Any other target may only look like one.
var aboutSubject = map[string]bool{"item.assign": true, "item.revoke": true, "ban": true, "unban": true}

func userIn(subject string) string {
	if id, isUser := strings.CutPrefix(subject, catalog.UserPrefix); isUser {
		return id
	}
	return ""
}

// changes lists the fields that differ, and those that say whose grant or assignment it is.
func changes(entry audit.Entry) []change {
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
