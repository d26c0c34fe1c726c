package query_test

import (
	"fmt"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/query"
)

func BenchmarkToSql(b *testing.B) {
	user := newWorld(b, testdb.Postgres(b)).user(b, ann)
	page := sq.Select("c_uid", "name").From("t_parent").Where("name LIKE ?", "h%").OrderBy("c_uid").Limit(50).PlaceholderFormat(sq.Dollar)
	join := sq.Select("p.name", "c.name").From("t_parent p").LeftJoin("t_child c ON c.parent_id = p.c_uid").Where(sq.Eq{"p.n": 1})
	for _, c := range []struct {
		name    string
		builder sq.Sqlizer
	}{
		{"page/squirrel", page}, {"page/guarded", query.Guard(user, page)},
		{"join/squirrel", join}, {"join/guarded", query.Guard(user, join)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, _, err := c.builder.ToSql(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	var unique int
	b.Run("page/uncached", func(b *testing.B) {
		for b.Loop() {
			unique++
			if _, _, err := query.Guard(user, page.Suffix(fmt.Sprint("-- ", unique))).ToSql(); err != nil {
				b.Fatal(err)
			}
		}
	})
}
