package serve

import (
	"context"
	"crypto/subtle"
	"log/slog"
	"net/http"

	"github.com/rowperm/rowperm/internal/util/hosts"
	"github.com/rowperm/rowperm/perms"
)

// gate stands in for an application's login. It trades the link's token for a
// cookie, which keeps the token out of the address bar.
type gate struct {
	hosts          hosts.List
	token, session string
	cookie         string
	user           func(ctx context.Context) (*perms.User, error)
	pages          http.Handler
	logger         *slog.Logger
}

func (g *gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
	w.Header().Set("X-Frame-Options", "DENY")
	cookie, err := r.Cookie(g.cookie)
	switch {
	case !g.hosts.Allows(r.Host):
		http.Error(w, "This server does not go by that name.", http.StatusForbidden)
	case r.Method == http.MethodGet && same(r.URL.Query().Get("token"), g.token):
		// Strict would drop the cookie from the redirect when the link is clicked on another site.
		http.SetCookie(w, &http.Cookie{Name: g.cookie, Value: g.session, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
		http.Redirect(w, r, "/", http.StatusSeeOther)
	case err != nil || !same(cookie.Value, g.session):
		http.Error(w, "Open the link that `rowperm serve` printed when it started.", http.StatusUnauthorized)
	default:
		g.enter(w, r)
	}
}

func (g *gate) enter(w http.ResponseWriter, r *http.Request) {
	// The server's own timeouts close the connection, but would leave a query running.
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	user, err := g.user(ctx)
	if err != nil {
		g.logger.ErrorContext(ctx, "loading the user", "error", err)
		http.Error(w, "The user cannot be loaded. The server's log says why.", http.StatusServiceUnavailable)
		return
	}
	g.pages.ServeHTTP(w, r.WithContext(perms.NewContext(ctx, user)))
}

func same(given, secret string) bool {
	return subtle.ConstantTimeCompare([]byte(given), []byte(secret)) == 1
}
