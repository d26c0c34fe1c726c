package compat

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

const repository = "../../.."

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
