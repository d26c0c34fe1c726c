package fault

// RefusalError is an error of set-up with its parts kept apart, so that doctor can make a finding of it.
type RefusalError struct {
	// Err is what callers see.
	Err error
	// Fix is the way out that keeps everybody's access. Command is set if running it is certain to be enough.
	Problem, Fix, Command string
}

func (r *RefusalError) Error() string { return r.Err.Error() }
func (r *RefusalError) Unwrap() error { return r.Err }
