package httpguard

import (
	"log/slog"
	"net/http"
	"net/url"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Option configures a [Guard].
type Option struct{ apply func(*Guard) error }

// WithLogin redirects a guest's GET or HEAD to a sign-in page, in place of a 401. The page is
// a path on this site or an http(s) URL, and gets the parameter "next"; read it with [ReturnTo].
func WithLogin(page string) Option {
	return Option{func(g *Guard) error {
		login, err := url.Parse(page)
		if err != nil || !isLocal(page) && (login.Host == "" || login.Scheme != "http" && login.Scheme != "https") {
			return fault.New(rowperm.ErrInvalid, page, "the sign-in page must be a path such as /login, or an http(s) URL")
		}
		g.login = login
		return nil
	}}
}

// WithChallenge sets the WWW-Authenticate header of a 401, such as "Bearer".
func WithChallenge(challenge string) Option {
	return Option{func(g *Guard) error {
		g.challenge = challenge
		return catalog.CheckName("challenge", challenge)
	}}
}

// WithErrorPage replaces the plain-text body of refusals and failures. The function must write the status.
func WithErrorPage(page func(w http.ResponseWriter, r *http.Request, status int)) Option {
	return Option{func(g *Guard) error {
		if page == nil {
			return fault.Invalid("the error page is nil")
		}
		g.errorPage = page
		return nil
	}}
}

// WithLogger says where the causes of failures go. The default is slog's.
func WithLogger(logger *slog.Logger) Option {
	return Option{func(g *Guard) error {
		if logger == nil {
			return fault.Invalid("the logger is nil")
		}
		g.logger = logger
		return nil
	}}
}
