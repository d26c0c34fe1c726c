package admin

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// pageSize is the length of every list that has a next page.
const pageSize = 50

// visit is one request. Templates call its exported methods, and an error from one fails the page.
type visit struct {
	*handler
	w     http.ResponseWriter
	r     *http.Request
	ctx   context.Context
	name  string
	query url.Values

	// arrived is the user as the application loaded them. user is the same person, loaded for the organisation shown.
	arrived, user *perms.User
	access        core.Access
	// The names that the page shows are read once, when they are first needed.
	people      map[string]person
	groupNames  rowperm.GroupNames
	statusNames rowperm.StatusNames
	// refused is why the form that was sent changed nothing.
	refused error
	// next, if a form sets it, is where to go afterwards.
	next string
}

func (v *visit) serve() {
	page, known := v.pages[v.name]
	err := v.enter()
	switch {
	case err != nil:
	case !known:
		err = fault.New(rowperm.ErrNotFound, v.name, "there is no such page")
	case !isText(v.query):
		err = errNotText
	case v.r.Method == http.MethodPost && page.forms != nil:
		err = v.submit(page)
	case v.r.Method == http.MethodPost && !v.wantsJSON():
		err = fault.Invalid("this page has no forms")
	default:
		err = v.render(page)
	}
	if err != nil {
		v.fail(err)
	}
}

// submit runs a form, and goes back to its page. After a refusal that page shows why, with what was typed.
func (v *visit) submit(page page) error {
	if err := v.r.ParseForm(); err != nil {
		return badBody(err)
	}
	form, known := page.forms[v.field("do")]
	if !known {
		return fault.Invalid("this page has no such form")
	}
	if v.refused = errNotText; isText(v.r.PostForm) {
		v.refused = form.run(v)
	}
	if v.refused != nil {
		return v.render(page)
	}
	if v.next == "" {
		v.next = v.Here()
	}
	to, err := url.Parse(v.next)
	if err != nil {
		return err
	}
	query := to.Query()
	query.Set("done", v.name+"."+v.field("do"))
	redirect(v.w, to.Path, query)
	return nil
}

var errNotText = fault.Invalid("text must be valid UTF-8 without NUL")

// isText reports whether all values are valid UTF-8 without NUL. PostgreSQL would answer others with a database error.
func isText(values url.Values) bool {
	for _, texts := range values {
		for _, text := range texts {
			if !catalog.IsText(text) {
				return false
			}
		}
	}
	return true
}

func badBody(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return &rowperm.Error{Kind: rowperm.ErrLimit, Detail: "a request carries at most 64 KiB", Cause: err}
	}
	return &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: "the request cannot be read", Cause: err}
}

func (v *visit) core() *core.User { return v.access.User }

func (v *visit) field(name string) string { return v.r.PostForm.Get(name) }

// typed returns a field that a person types, without the spaces around it.
func (v *visit) typed(name string) string { return strings.TrimSpace(v.field(name)) }

// until reads a form's optional expiry.
func (v *visit) until() (time.Time, error) {
	if v.field("until") == "" {
		return time.Time{}, nil
	}
	until, err := time.Parse("2006-01-02T15:04", v.field("until"))
	if err != nil || until.UnixMilli() <= v.access.Now {
		return until, fault.New(rowperm.ErrInvalid, v.field("until"), "give a future time in UTC, such as 2040-12-31T18:00, or none")
	}
	return until, nil
}

func (v *visit) page() perms.Page { return perms.Page{After: v.Param("after"), Limit: pageSize} }

// GroupNames returns the names of the groups in the organisation shown.
func (v *visit) GroupNames() (_ rowperm.GroupNames, err error) {
	if v.groupNames == nil {
		v.groupNames, err = perms.Groups(v.ctx, v.user)
	}
	return v.groupNames, err
}

// StatusNames returns the names of the status bits.
func (v *visit) StatusNames() (_ rowperm.StatusNames, err error) {
	if v.statusNames == nil {
		v.statusNames, err = perms.Statuses(v.ctx, v.user)
	}
	return v.statusNames, err
}

// Param returns a parameter of the page's address.
func (v *visit) Param(name string) string { return v.query.Get(name) }

// Typed returns what was sent in a field of a refused form, or else the usual value.
func (v *visit) Typed(form, field, usual string) string {
	if v.Refused(form) {
		return v.field(field)
	}
	return usual
}

// Refused reports whether this form was just sent and refused.
func (v *visit) Refused(form string) bool { return v.refused != nil && v.field("do") == form }

// Link returns the address of a page in the same organisation, with pairs of parameters and values.
// Names travel as parameters, since a path would mangle slashes and dots.
func (v *visit) Link(page string, pairs ...string) string {
	return v.link(page, url.Values{}, pairs)
}

// Here is Link for this page, with its parameters. An empty value removes one.
func (v *visit) Here(pairs ...string) string {
	query := maps.Clone(v.query)
	query.Del("done")
	return v.link(v.name, query, pairs)
}

// After returns the address of the page that starts at a cursor, or "" if there is none.
func (v *visit) After(cursor string) string {
	if cursor == "" {
		return ""
	}
	return v.Here("after", cursor)
}

func (v *visit) link(page string, query url.Values, pairs []string) string {
	if v.PinsOrg() {
		query.Set("org", v.Org())
	}
	for i := 0; i+1 < len(pairs); i += 2 {
		if query.Set(pairs[i], pairs[i+1]); pairs[i+1] == "" && pairs[i] != "org" {
			query.Del(pairs[i])
		}
	}
	return address(page, query)
}

// enter admits an administrator of the organisation in the address, or else of the one that the application chose.
func (v *visit) enter() error {
	if v.arrived = perms.FromContext(v.ctx); v.arrived.IsGuest() {
		return fault.New(rowperm.ErrNoUser, "", "sign in first")
	}
	org := v.arrived.Org()
	if v.query.Has("org") {
		org = v.Param("org")
	}
	access, administers, err := v.accessIn(org)
	switch {
	case err != nil:
		return err
	case !administers && v.arrived.IsRoot():
		return fault.New(rowperm.ErrUnknownOrg, org, "")
	case !administers:
		// An unknown organisation gets the same answer, so that names cannot be probed.
		return fault.New(rowperm.ErrForbidden, "", "these pages need root, or the permission %s in this organisation", catalog.AdminPermission)
	}
	v.access, v.user = access, (*perms.User)(access.User)
	return nil
}

// accessIn loads the visitor for an organisation, or for none. The request is a
// fresh one, so that roles which the application added for one organisation stay there.
func (v *visit) accessIn(org string) (access core.Access, administers bool, err error) {
	user := (*core.User)(v.arrived)
	if access, err = user.Access(); err == nil && org != user.Org() {
		if user, err = user.Reload(v.ctx, core.Request{Org: org}); err == nil {
			access, err = user.Access()
		}
	}
	if errors.Is(err, rowperm.ErrUnknownOrg) {
		return access, false, nil
	}
	return access, err == nil && access.Administers(org), err
}

// Org is the organisation shown, or empty for what all of them share.
func (v *visit) Org() string { return v.user.Org() }

// PinsOrg reports whether addresses must name the organisation. That keeps each browser tab in its own.
func (v *visit) PinsOrg() bool { return v.user != nil && (v.Org() != "" || v.arrived.Org() != "") }

// IsRoot reports whether the visitor is root.
func (v *visit) IsRoot() bool { return v.user.IsRoot() }

// Administers reports whether the visitor may change what belongs to an organisation, or to none.
func (v *visit) Administers(org string) bool { return v.access.Administers(org) }

// confined reports whether everything outside the organisation shown is hidden from the visitor.
func (v *visit) confined() bool { return v.Org() != "" && !v.IsRoot() }
