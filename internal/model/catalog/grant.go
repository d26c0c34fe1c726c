package catalog

import (
	"math"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Grant allows or denies an action to a subject: on one row if Row is set, and otherwise table-wide.
type Grant struct {
	Org, Table, Action string
	// OnTable is set if the action is a table action.
	OnTable bool
	Row     *RowKey
	// Subject is as stored, so a role is named by its ID.
	Subject string
	Effect  Effect
	// Until is the zero time for "never", here and in every other record.
	Until time.Time
}

// RowKey is the key of a shared row.
type RowKey struct {
	Kind Kind
	// Arg is the key as a statement's argument, and Text is how the row spells it.
	Arg  any
	Text string
}

// Check refuses a grant that could match nobody, or whose row's key cannot be stored.
func (g Grant) Check(onUsersTable bool) error {
	switch {
	case g.OnTable && (g.Subject == SubjectOwner || g.Subject == SubjectOwnerGroup || g.Subject == SubjectSelf):
		return fault.New(rowperm.ErrInvalid, g.Subject, "%s needs a row, and a table action has none", g.Subject)
	case g.Subject == SubjectSelf && !onUsersTable:
		return fault.New(rowperm.ErrInvalid, g.Subject, "self applies only to the users table")
	case g.Row != nil && len(g.Row.Text) > MaxName:
		return fault.New(rowperm.ErrLimit, g.Table+"/"+g.Row.Text, "a shared row's key has at most %d bytes", MaxName)
	}
	return nil
}

// Assignment gives an item to a user's or a group's subject.
type Assignment struct {
	Subject, Org string
	ItemID       int64
	ItemName     string
	Until        time.Time
}

// Ban suspends a user's ban-sensitive permissions and actions. Its JSON goes into the audit log.
type Ban struct {
	User   string    `json:"user"`
	Org    string    `json:"org,omitempty"`
	Until  time.Time `json:"until,omitzero"`
	Reason string    `json:"reason,omitempty"`
}

// Check refuses a ban that cannot be stored.
func (b Ban) Check() error { return CheckText(b.User, "reason", b.Reason) }

// Never is the expiry of what does not expire.
const Never = math.MaxInt64

// Expiry returns the Unix millisecond from which a record no longer counts.
func Expiry(until time.Time) int64 {
	if until.IsZero() {
		return Never
	}
	return until.UnixMilli()
}

// CheckExpiry refuses an expiry that has passed by a Unix millisecond.
func CheckExpiry(until time.Time, now int64) error {
	if Expiry(until) <= now {
		return fault.Invalid("the expiry %s has passed", until.Format(time.RFC3339))
	}
	return nil
}

// TimeText spells a time for people, in UTC. It is empty for "never".
func TimeText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
