package policy_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func TestFilesInTheManualWork(t *testing.T) {
	for page, want := range map[string]string{
		"policy-file.md":  "4 passed, 0 failed",
		"migrating-in.md": "warning: p.yaml has no tests\n0 passed, 0 failed",
	} {
		text, err := os.ReadFile("../docs/" + page)
		must.OK(t, err)
		file := string(regexp.MustCompile("(?s)```yaml\r?\n(.*?)```").FindSubmatch(text)[1])
		must.OK(t, validate(t, file))
		s := newSite(t, testdb.SQLite(t))
		s.apply(file)
		wantText(t, s.test(file).String(), want)
	}
}
