package catalog

import (
	"encoding/json"
	"strings"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// This release reads and writes every storage format from MigratedFormat to FormatVersion.
const (
	// MigratedFormat is the format that the migrations make.
	MigratedFormat = 1
	// FormatVersion is the latest format. It has the same tables, and more keys in their definitions.
	// A database gets it with the first such key, so that earlier releases work until they would misread one.
	FormatVersion = 2
)

// Format returns the earliest storage format whose readers obey all of the table's definition.
func (t *Table) Format() int {
	if len(t.Fields) > 0 {
		return 2
	}
	return 1
}

// Encode returns a definition as it is stored.
func Encode[T Table | Users | Rule | Inputs](definition *T) string {
	encoded, _ := json.Marshal(definition) //nolint:errchkjson // Definitions hold only strings and numbers.
	return string(encoded)
}

// Decode reads a stored definition. It refuses a key that it does not know, since ignoring one could allow too much.
func Decode[T Table | Users | Rule | Inputs](name, definition string, into *T) error {
	if err := json.Unmarshal([]byte(definition), into); err != nil {
		return fault.New(rowperm.ErrInvalid, name, "its stored definition is damaged: %v", err)
	}
	strict := json.NewDecoder(strings.NewReader(definition))
	strict.DisallowUnknownFields()
	if err := strict.Decode(new(T)); err != nil {
		return fault.New(rowperm.ErrSchemaTooNew, name, "its stored definition has a key that this release does not know (%v): upgrade rowperm", err)
	}
	return nil
}
