package audit

import (
	"context"
	"time"

	"github.com/rowperm/rowperm/internal/engine/core"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/perms"
)

// Prune removes the entries from before a time, and returns how many. It is for root only, and
// is itself logged. Root loaded for an organisation prunes only that organisation's entries.
func Prune(ctx context.Context, user *perms.User, before time.Time) (removed int64, err error) {
	err = (*core.User)(user).Change(ctx, func(c core.Change) (err error) {
		if err := c.MustBeRoot("prune the audit log"); err != nil {
			return err
		}
		if before.IsZero() {
			return fault.Invalid("the time to prune up to is not set")
		}
		removed, err = c.Store.PruneAudit(ctx, c.User.Org(), before)
		return err
	})
	if err != nil {
		return 0, err
	}
	return removed, nil
}
