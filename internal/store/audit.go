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

// Audit appends to the log. Call it in the transaction that makes the change.
func (s Store) Audit(ctx context.Context, actor string, at time.Time, entry Entry) error {
	var states [2]string
	for i, state := range []any{entry.Before, entry.After} {
		if state == nil {
			continue
		}
		encoded, err := json.Marshal(state)
		if err != nil {
			return fault.Invalid("the audit entry cannot be encoded: %v", err)
		}
		states[i] = string(encoded)
	}
	_, err := s.Exec(ctx, `INSERT INTO rowperm_audit (at_ms, actor, org, operation, table_name, target, state_before, state_after)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		at.UnixMilli(), actor, entry.Org, entry.Operation, entry.Table, entry.Target, states[0], states[1])
	return err
}
