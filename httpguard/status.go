package httpguard

import (
	"context"
	"database/sql"
	"errors"
	"net/http"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/perms"
)

// Status returns the HTTP status for a handler's error:
//
//	200  nil
//	400  ErrInvalid, ErrLimit, or an unknown user, group, status, item or organisation
//	401  ErrNoUser
//	403  ErrForbidden
//	404  ErrNotFound, sql.ErrNoRows
//	409  ErrConflict, ErrCycle
//	503  ErrStale, or a context that ended
//	500  anything else
//
// Send the status and not the error's text, which may name tables, roles and users.
func Status(err error) int {
	if err == nil {
		return http.StatusOK
	}
	for _, mapping := range []struct {
		status int
		kinds  []error
	}{
		{http.StatusBadRequest, []error{
			rowperm.ErrInvalid, rowperm.ErrLimit, rowperm.ErrUnknownUser, rowperm.ErrUnknownGroup,
			rowperm.ErrUnknownStatus, rowperm.ErrUnknownItem, rowperm.ErrUnknownOrg,
		}},
		{http.StatusUnauthorized, []error{rowperm.ErrNoUser}},
		{http.StatusForbidden, []error{rowperm.ErrForbidden}},
		{http.StatusNotFound, []error{rowperm.ErrNotFound, sql.ErrNoRows}},
		{http.StatusConflict, []error{rowperm.ErrConflict, rowperm.ErrCycle}},
	} {
		for _, kind := range mapping.kinds {
			if errors.Is(kindOf(err), kind) {
				return mapping.status
			}
		}
	}
	return failureStatus(err)
}

func failureStatus(err error) int {
	if errors.Is(err, rowperm.ErrStale) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}

// kindOf returns an error's kind without its cause. A rule that failed with sql.ErrNoRows must not become a 404.
func kindOf(err error) error {
	var known *rowperm.Error
	if errors.As(err, &known) {
		return known.Kind
	}
	return err
}

// Error answers a handler's error with its [Status] and nothing of its text. It logs
// a failure of the server, and asks a guest who was forbidden something to sign in.
func (g *Guard) Error(w http.ResponseWriter, r *http.Request, err error) {
	switch status := Status(err); {
	case err == nil || status >= http.StatusInternalServerError:
		g.fail(w, r, err)
	case status == http.StatusForbidden && perms.FromContext(r.Context()).IsGuest():
		g.refuse(w, r, http.StatusUnauthorized)
	default:
		g.refuse(w, r, status)
	}
}

// fail answers for the server's own fault, whatever the error's kind.
func (g *Guard) fail(w http.ResponseWriter, r *http.Request, err error) {
	if !errors.Is(r.Context().Err(), context.Canceled) {
		g.logger.ErrorContext(r.Context(), "rowperm: the request failed", "method", r.Method, "path", r.URL.Path, "error", err)
	}
	g.refuse(w, r, failureStatus(err))
}

func (g *Guard) refuse(w http.ResponseWriter, r *http.Request, status int) {
	// Caches may keep a 404 by default, but this answer holds for one user only.
	w.Header().Set("Cache-Control", "no-store")
	if status == http.StatusUnauthorized {
		if g.login != nil && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
			g.redirectToLogin(w, r)
			return
		}
		if g.challenge != "" {
			w.Header().Set("WWW-Authenticate", g.challenge)
		}
	}
	g.errorPage(w, r, status)
}

func plainErrorPage(w http.ResponseWriter, _ *http.Request, status int) {
	http.Error(w, http.StatusText(status), status)
}
