package integration

import (
	"slices"
	"testing"

	"github.com/georgysavva/scany/v2/pgxscan"
	"github.com/georgysavva/scany/v2/sqlscan"

	"github.com/rowperm/rowperm/internal/dev/adminsite"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

func TestScanyReadsThroughTheHandles(t *testing.T) {
	type article struct {
		ID    int64 `db:"c_uid"`
		Title string
	}
	const list = "SELECT c_uid, title FROM articles WHERE c_uid < 100 ORDER BY c_uid"
	// Article 1 is Ada's, and private.
	want := []article{{2, "Spring launch"}, {3, "Private draft"}}

	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		adminsite.Template.Fill(t, db)
		engine := must.Value(perms.Open(t.Context(), db.DB))
		ctx := perms.NewContext(t.Context(), must.Value(engine.User(t.Context(), adminsite.Bo, perms.InOrg("acme"))))

		var got []article
		if err := sqlscan.Select(ctx, query.Std(db.SQL), &got, list); err != nil || !slices.Equal(got, want) {
			t.Errorf("sqlscan: got %v, %v; want %v", got, err, want)
		}
		if db.Pool != nil {
			var got []article
			if err := pgxscan.Select(ctx, query.Pgx(db.Pool), &got, list); err != nil || !slices.Equal(got, want) {
				t.Errorf("pgxscan: got %v, %v; want %v", got, err, want)
			}
		}
	})
}
