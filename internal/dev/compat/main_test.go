package compat

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

const repository = "../../.."

func TestMain(m *testing.M) { testdb.Main(m) }
