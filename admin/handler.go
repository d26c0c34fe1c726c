package admin

import (
	"cmp"
	"embed"
	"html/template"
	"io/fs"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/rowperm/rowperm/internal/util/hosts"
)

// maxBody is the most bytes that a request may carry.
const maxBody = 64 << 10

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

//go:embed templates assets
var files embed.FS

type handler struct {
	// prefix has no slash at its end.
	prefix  string
	hosts   hosts.List
	home    link
	columns map[string][]string
	logger  *slog.Logger

	origins   http.CrossOriginProtection
	pages     map[string]page
	templates map[string]*template.Template
}

// New returns the pages, to be mounted at a path such as "/admin". Behind http.StripPrefix, that path is "/".
//
// A request whose context holds no signed-in user gets 401, and one whose user is no administrator 403.
func New(prefix string, options ...Option) http.Handler {
	h := &handler{
		prefix: strings.TrimSuffix(path.Join("/", prefix), "/"), columns: map[string][]string{},
		pages: pages(), templates: parseTemplates(),
	}
	for _, option := range options {
		option(h)
	}
	h.logger = cmp.Or(h.logger, slog.Default())
	return h
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	setDefences(w.Header())
	name, inside := strings.CutPrefix(r.URL.Path, h.prefix+"/")
	switch {
	case !h.hosts.Allows(r.Host):
		http.Error(w, "The admin pages do not go by this host name. Name it in admin.WithHosts.", http.StatusForbidden)
	case h.origins.Check(r) != nil:
		http.Error(w, "The request came from another site.", http.StatusForbidden)
	case r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodPost:
		w.Header().Set("Allow", "GET, HEAD, POST")
		http.Error(w, "The method is not allowed.", http.StatusMethodNotAllowed)
	case r.URL.Path == h.prefix:
		// Only the request line still holds what a router has stripped.
		asked, _, _ := strings.Cut(cmp.Or(r.RequestURI, r.URL.EscapedPath()), "?")
		redirect(w, "./"+path.Base(asked)+"/", r.URL.Query())
	case inside && name == "":
		redirect(w, "matrix", r.URL.Query())
	case inside && strings.HasPrefix(name, "assets/") && isFile(name):
		http.ServeFileFS(w, r, files, name)
	case !inside || strings.Contains(name, "/"):
		http.NotFound(w, r)
	default:
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		(&visit{handler: h, w: w, r: r, ctx: r.Context(), name: name, query: r.URL.Query(), people: map[string]person{}}).serve()
	}
}

func setDefences(header http.Header) {
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Frame-Options", "DENY")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	// Under no-referrer a form's Origin would be null, which the check of origins refuses on plain HTTP.
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
}

func isFile(name string) bool {
	info, err := fs.Stat(files, name)
	return err == nil && !info.IsDir()
}

// redirect leaves the address relative, as every link is, so that the pages work
// behind a proxy that changes the path. http.Redirect would make it absolute.
func redirect(w http.ResponseWriter, to string, query url.Values) {
	w.Header().Set("Location", address(to, query))
	w.WriteHeader(http.StatusSeeOther)
}

func address(page string, query url.Values) string {
	if len(query) == 0 {
		return page
	}
	return page + "?" + query.Encode()
}
