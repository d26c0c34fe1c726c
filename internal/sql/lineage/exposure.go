package lineage

import (
	"context"
	"fmt"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/util/suggest"
)

// Exposure is a registered relation that shows the rows of protected tables under its own name.
type Exposure struct {
	Table *catalog.Table
	Shown []*catalog.Table
	// Message and Fix are what setting the relation up and examining it both say.
	Message, Fix string
}

// Exposures lists those of the relations that pass a test.
func (st *Structure) Exposures(ctx context.Context, wanted func(*catalog.Table) bool) ([]Exposure, error) {
	var all []Exposure
	for _, table := range st.Tables {
		outline := st.Outlines[st.Ref(table)]
		if outline == nil || !wanted(table) {
			continue
		}
		e := Exposure{Table: table, Shown: st.Overlapping(outline.Ref, false)}
		if outline.Type.IsDerived() {
			e.Shown = st.Shown(ctx, outline.Ref)
		}
		if e.Shown != nil {
			e.describe(outline.Type)
			all = append(all, e)
		}
	}
	return all, st.Err
}

func (e *Exposure) describe(kind introspect.Type) {
	var names []string
	for _, table := range e.Shown {
		names = append(names, table.Name)
	}
	shown := strings.Join(names, " and ")
	if e.Table.Public {
		e.Message = fmt.Sprintf("the public %s %s shows its rows to everyone, and takes them from the protected %s; "+
			"once it is no longer public, guarded statements refuse it", kind, e.Table.Name, shown)
		e.Fix = suggest.Command("unprotect", e.Table.Name)
		return
	}
	e.Message = fmt.Sprintf("the %s %s shows rows of %s under its own grants, and does not obey the shares and denies made there", kind, e.Table.Name, shown)
	e.Fix = fmt.Sprintf("read %s itself in guarded statements, or join it on its key, or give each grant and deny on %s too", shown, e.Table.Name)
}
