package admin

import (
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/compat"
)

func TestReleasedRoutes(t *testing.T) {
	var routes []string
	for name, page := range pages() {
		routes = append(routes, "/"+name+" GET")
		if strings.HasSuffix(name, ".json") {
			routes = append(routes, "/"+name+" POST")
		}
		for form := range page.forms {
			routes = append(routes, "/"+name+" POST do="+form)
		}
	}
	compat.Hold(t, "../internal/dev/compat/testdata/routes.txt", routes)
}
