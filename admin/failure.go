package admin

import (
	"context"
	"errors"
	"net/http"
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
	refusal, ours := errors.AsType[*rowperm.Error](err)
	if status = http.StatusInternalServerError; ours && !errors.Is(err, rowperm.ErrDatabase) {
		status = statusOf(refusal)
	}
	if status == http.StatusInternalServerError {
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
func statusOf(err *rowperm.Error) int {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return http.StatusRequestEntityTooLarge
	}
	switch err.Kind { //nolint:errorlint // A kind is a sentinel itself.
	case rowperm.ErrUnknownTable, rowperm.ErrUnknownAction, rowperm.ErrUnknownUser,
		rowperm.ErrUnknownGroup, rowperm.ErrUnknownStatus, rowperm.ErrUnknownItem, rowperm.ErrUnknownOrg:
		return http.StatusNotFound
	case rowperm.ErrRule:
		return http.StatusBadRequest
	}
	return httpguard.Status(err.Kind)
}

// mistake turns an error that the visitor can put right into a sentence, so that the rest of the page still shows.
func (v *visit) mistake(err error) (string, error) {
	refusal, ours := errors.AsType[*rowperm.Error](err)
	if !ours || statusOf(refusal) >= http.StatusInternalServerError {
		return "", err
	}
	_, message := v.describe(err)
	return message, nil
}
