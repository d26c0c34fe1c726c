package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/rowperm/rowperm/internal/model/fault"
)

// Entry is one change of access, for the audit log.
type Entry struct {
	// Operation is a word or two, such as "chmod" or "role.assign".
	Operation string
	// Org is the organisation that the change belongs to; its administrators can read the entry.
	Org string
	// Table and Target say what was changed: a table and a row's key, or only a name.
	Table, Target string
	// Before and After are stored as JSON; nil stands for "nothing".
	Before, After any
}

// Log appends to the audit log. Typed writes call it themselves; it is exported for changes to the
// application's own tables. Stale names whose cached facts the change outdates, or is empty for nobody's.
func (w Writer) Log(ctx context.Context, stale string, entries ...Entry) error {
	if stale != "" {
		w.batch.stale = append(w.batch.stale, stale)
	}
	if w.summarised {
		return nil
	}
	at, rows := w.author.Now().UnixMilli(), make([][]any, len(entries))
	for i, entry := range entries {
		rows[i] = []any{at, w.author.Name, entry.Org, entry.Operation, entry.Table, entry.Target}
		for _, state := range []any{entry.Before, entry.After} {
			encoded, err := json.Marshal(state)
			if err != nil {
				return fault.Invalid("the audit entry cannot be encoded: %v", err)
			} else if state == nil {
				encoded = nil
			}
			rows[i] = append(rows[i], string(encoded))
		}
	}
	return w.insert(ctx, "rowperm_audit (at_ms, actor, org, operation, table_name, target, state_before, state_after)", rows)
}

// Audit is Log for callers that have no Writer yet.
func (s Store) Audit(ctx context.Context, actor string, at time.Time, entry Entry) error {
	return Writer{Store: s, author: Author{Name: actor, Now: func() time.Time { return at }}}.Log(ctx, "", entry)
}
