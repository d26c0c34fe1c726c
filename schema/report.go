package schema

// Report says what a call did, or in a [DryRun] what it would do.
type Report struct {
	// Table is the name that checks and grants use.
	Table string `json:"table"`
	// Changes is empty if all was already as asked.
	Changes []Change `json:"changes"`
	// Warnings say what the application should know or put right.
	Warnings []Warning `json:"warnings"`
}

// Change is one thing done to the database.
type Change struct {
	Kind ChangeKind `json:"kind"`
	// Table is the report's own, unless the change sets up the users table on the way.
	Table       string `json:"table,omitempty"`
	Description string `json:"description"`
	// SQL is empty for a registration.
	SQL []string `json:"sql,omitempty"`
}

// String returns the description.
func (c Change) String() string { return c.Description }

// ChangeKind says what a change touches.
type ChangeKind string

// The kinds of change.
const (
	ChangeColumn       ChangeKind = "column"
	ChangeTrigger      ChangeKind = "trigger"
	ChangeIndex        ChangeKind = "index"
	ChangeStatistics   ChangeKind = "statistics"
	ChangeRegistration ChangeKind = "registration"
)

// Warning is something that did not stop the call.
type Warning struct {
	Message string `json:"message"`
	// Fix says what to do about it.
	Fix string `json:"fix"`
}

// String returns the message and the fix.
func (w Warning) String() string { return w.Message + ": " + w.Fix }

// Option changes how a call is carried out.
type Option func(*options)

type options struct {
	dryRun, structureOnly, force bool
}

// DryRun reports what would be done, and changes nothing.
func DryRun() Option { return func(o *options) { o.dryRun = true } }

// StructureOnly makes the columns, triggers and indexes, and registers nothing.
//
// MySQL commits an open transaction at the first DDL statement, so there a call
// inside a transaction is refused if it needs any. Make the same call with this
// option before the transaction begins.
func StructureOnly() Option { return func(o *options) { o.structureOnly = true } }

// Force goes ahead with a call that would be refused because it changes who has access, such as
// one that adds a dropped owner column again. Each refusal becomes a warning. It is for one repair, not for every start.
func Force() Option { return func(o *options) { o.force = true } }
