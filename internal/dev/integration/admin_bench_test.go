package integration

import (
	"fmt"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/integration/browser"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

// timeMatrix runs in a page that has just been opened. Each time ends with the frame that shows the result.
const timeMatrix = `(async () => {
	const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
	const until = async (holds) => { do await frame(); while (!holds()); };
	const time = async (act, holds = () => true) => {
		await frame();
		const start = performance.now();
		act();
		await until(holds);
		return performance.now() - start;
	};
	const $ = (selector) => document.querySelector(selector);
	const press = (key) => () => $("#matrix").dispatchEvent(new KeyboardEvent("keydown", { key }));

	await until(() => $("td[data-state]"));
	const times = { load: performance.now() };
	times.jump = await time(() => ($("#viewport").scrollTop = 15000));
	$("#viewport").scrollTop = 0;
	times.arrow = await time(press("ArrowDown"));
	times.save = await time(press(" "), () => !$("[aria-busy]"));
	times.search = await time(() => {
		$("#search").value = "permission 5";
		$("#search").dispatchEvent(new Event("input"));
	});
	if (!$("#failure").hidden) throw new Error($("#failure").textContent);
	return times;
})()`

// BenchmarkMatrixInBrowser reports median times for 100 roles, in chains of ten, each with 100 of 1,000 permissions.
func BenchmarkMatrixInBrowser(b *testing.B) {
	s := newSite(b)
	fillMatrix(b, s.superuser())
	server := httptest.NewServer(s.as(adminsite.Root))
	b.Cleanup(server.Close)
	page := browser.Open(b)

	samples := map[string][]float64{}
	for b.Loop() {
		page.Visit(server.URL + "/admin/matrix")
		for name, ms := range browser.Eval[map[string]float64](page, timeMatrix) {
			samples[name] = append(samples[name], ms)
		}
	}
	for name, times := range samples {
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2], name+"-ms")
	}
}

func fillMatrix(t testing.TB, su *perms.User) {
	ctx := t.Context()
	must.OK(t, perms.Batch(ctx, su, func(su *perms.User) error {
		var permissions []string
		for i := range 1000 {
			item := rbac.Permission(fmt.Sprintf("permission-%03d", i))
			item.Category, permissions = fmt.Sprintf("Category %02d", i/25), append(permissions, item.Name)
			must.OK(t, rbac.Create(ctx, su, item))
		}
		for i := range 100 {
			var children []string
			for j := range 100 {
				children = append(children, permissions[(i*37+j*7)%1000])
			}
			if i%10 > 0 {
				children = append(children, fmt.Sprintf("role-%02d", i-1))
			}
			role := fmt.Sprintf("role-%02d", i)
			must.OK(t, rbac.Create(ctx, su, rbac.Role(role)))
			must.OK(t, rbac.Include(ctx, su, role, children...))
		}
		return nil
	}))
}
