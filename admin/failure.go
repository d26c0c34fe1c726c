package admin

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/httpguard"
)

func (v *visit) fail(err error) {
	status, message := v.describe(err)
	if v.wantsJSON() {
		v.writeJSON(status, map[string]string{"error": message})
		return
	}
	f := frame{content: content{http.StatusText(status), message}}
	if status < http.StatusInternalServerError && status != http.StatusUnauthorized {
		// Somebody refused here may administer another organisation. The page is still of use without the list.
		f.Switcher, _ = v.switcher()
	}
	if v.write(status, "error", f) != nil {
		http.Error(v.w, message, status)
	}
}

// describe turns an error into a status and a sentence. A driver's text may quote hidden rows, so it goes only to the log.
func (v *visit) describe(err error) (status int, message string) {
	refusal, _ := errors.AsType[*rowperm.Error](err)
	if status = statusOf(err); status == http.StatusInternalServerError {
		// A visitor who has left is no failure.
		if !errors.Is(v.ctx.Err(), context.Canceled) {
			v.logger.ErrorContext(v.ctx, "admin page failed", "page", v.name, "error", err)
		}
		return status, "Something went wrong on the server. Its log says what."
	}
	text := (&rowperm.Error{Kind: refusal.Kind, Name: refusal.Name, Detail: refusal.Detail}).Error()
	text = strings.TrimPrefix(text, "rowperm: ")
	return status, strings.ToUpper(text[:1]) + text[1:] + "."
}

// statusOf is [httpguard.Status], except that every name here is the visitor's own, in the address or in a form.
func statusOf(err error) int {
	refusal, ours := errors.AsType[*rowperm.Error](err)
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case !ours || errors.Is(err, rowperm.ErrDatabase):
		return http.StatusInternalServerError
	case tooLarge:
		return http.StatusRequestEntityTooLarge
	case errors.Is(refusal.Kind, rowperm.ErrRule):
		return http.StatusBadRequest
	case slices.Contains(unknownNames, refusal.Kind):
		return http.StatusNotFound
	}
	return httpguard.Status(refusal.Kind)
}

var unknownNames = []error{
	rowperm.ErrUnknownTable, rowperm.ErrUnknownAction, rowperm.ErrUnknownUser, rowperm.ErrUnknownGroup,
	rowperm.ErrUnknownStatus, rowperm.ErrUnknownItem, rowperm.ErrUnknownOrg,
}

// mistake turns an error that the visitor can put right into a sentence, so that the rest of the page still shows.
func (v *visit) mistake(err error) (string, error) {
	if statusOf(err) >= http.StatusInternalServerError {
		return "", err
	}
	_, message := v.describe(err)
	return message, nil
}
