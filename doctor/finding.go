package doctor

import "fmt"

// Severity says how much a finding matters.
type Severity string

// The severities, from the worst.
const (
	// Error means that answers may be wrong, or that checks fail.
	Error Severity = "error"
	// Warning means that something is slow, or probably not meant.
	Warning Severity = "warning"
	// Info is worth knowing, and may be just as intended.
	Info Severity = "info"
)

// Finding is one problem.
type Finding struct {
	Severity Severity `json:"severity"`
	// Check is a stable name for the kind of problem, such as "missing-index".
	Check string `json:"check"`
	// Subject is the table, rule or role concerned, if there is one.
	Subject string `json:"subject,omitempty"`
	Message string `json:"message"`
	// Fix is a command or SQL that is ready to paste, or else an instruction.
	Fix string `json:"fix"`
	// ChangesAccess is set if the fix alters who may do what, and so needs a decision. No other fix does.
	ChangesAccess bool `json:"changes_access,omitempty"`
}

// String returns the severity and the message, and the fix on a second line.
func (f Finding) String() string {
	return fmt.Sprintf("%s: %s\n  fix: %s", f.Severity, f.Message, f.Fix)
}
