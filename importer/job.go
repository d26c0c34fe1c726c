package importer

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/sqldb"
)

// Option changes how an import is carried out.
type Option func(*options)

type options struct {
	dryRun   bool
	progress func(Progress)
}

// Progress says how many things of one kind have been written. None is visible to others before the import ends.
type Progress struct {
	// What is the [Count.What] of the kind.
	What        string
	Done, Total int
}

// DryRun returns the summary that the import would give, and changes nothing.
func DryRun() Option { return func(o *options) { o.dryRun = true } }

// WithProgress calls report as the import writes, on the caller's goroutine.
func WithProgress(report func(Progress)) Option { return func(o *options) { o.progress = report } }

// job is one import into a database.
type job struct {
	// Writer has only its Store outside [job.write].
	store.Writer
	options
	home    string
	summary *Summary
}

func newJob(ctx context.Context, db sqldb.DB, summary *Summary, given []Option) (j *job, err error) {
	j = &job{summary: summary}
	for _, option := range given {
		option(&j.options)
	}
	if j.Store, err = store.On(db); err == nil {
		j.home, err = j.Home(ctx)
	}
	return j, err
}

// write runs the import in one transaction. The counts are its only audit entry, and it has none if it added nothing.
func (j *job) write(ctx context.Context, run func(context.Context) error) error {
	outside := j.Writer
	defer func() { j.Writer = outside }()
	return j.Write(ctx, func(w store.Writer) error {
		err := w.Summarise(ctx, nil, func(w store.Writer) error {
			j.Writer = w
			return run(ctx)
		})
		if err != nil || !slices.ContainsFunc(j.summary.Counts, func(c Count) bool { return c.Added > 0 }) {
			return err
		}
		return w.Log(ctx, "", store.Entry{Operation: "import." + j.summary.Source, After: j.summary.Counts})
	})
}

func (o options) report(what string, done, total int) {
	if o.progress != nil {
		o.progress(Progress{What: what, Done: done, Total: total})
	}
}
