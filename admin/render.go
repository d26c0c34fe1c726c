package admin

import (
	"bytes"
	"cmp"
	"encoding/json"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"
)

type link struct{ Label, URL string }

// frame is what every template is given.
type frame struct {
	*visit
	content

	Home            link
	Who             string
	Sections        []link
	Switcher        switcher
	Notice, Problem string
}

// part hands a shared template the visit along with its own data.
type part struct {
	*visit
	Data any
}

// With is for calling a shared template.
func (v *visit) With(data any) part { return part{v, data} }

func parseTemplates() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(template.FuncMap{
		"when": when,
		"join": strings.Join,
	}).ParseFS(files, "templates/shared/*.html"))

	templates := map[string]*template.Template{}
	names, _ := fs.Glob(files, "templates/*.html")
	for _, name := range names {
		templates[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return templates
}

func when(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

// render writes the page that was asked for.
func (v *visit) render(page page) error {
	shown, err := page.show(v)
	if err != nil {
		return err
	}
	if v.wantsJSON() {
		v.writeJSON(http.StatusOK, shown.Data)
		return nil
	}
	f, status := frame{content: shown, Notice: v.notice()}, http.StatusOK
	if v.refused != nil {
		status, f.Problem = v.describe(v.refused)
	}
	if f.Switcher, err = v.switcher(); err != nil {
		return err
	}
	return v.write(status, v.name, f)
}

// write buffers the page, so that a failure cannot leave half of one.
func (v *visit) write(status int, name string, f frame) error {
	f.visit, f.Home, f.Who = v, v.home, cmp.Or(v.arrived.Username(), v.arrived.ID())
	if v.user != nil {
		f.Sections = sections
	}
	var body bytes.Buffer
	if err := v.templates[name].ExecuteTemplate(&body, "layout", f); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = body.WriteTo(v.w)
	return nil
}

// notice confirms the form that led here. The address names only the form, so that a link cannot put its own text on the page.
func (v *visit) notice() string {
	page, form, _ := strings.Cut(v.Param("done"), ".")
	return v.pages[page].forms[form].done
}

func (v *visit) wantsJSON() bool { return path.Ext(v.name) == ".json" }

func (v *visit) writeJSON(status int, value any) {
	v.w.Header().Set("Content-Type", "application/json")
	v.w.WriteHeader(status)
	_ = json.NewEncoder(v.w).Encode(value)
}
