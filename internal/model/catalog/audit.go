package catalog

import (
	"encoding/json"
	"time"
)

// AuditEntry is one change of access, as the log holds it; audit.Entry describes the fields.
type AuditEntry struct {
	ID                                   int64
	At                                   time.Time
	Actor, Org, Operation, Table, Target string
	Before, After                        json.RawMessage
}
