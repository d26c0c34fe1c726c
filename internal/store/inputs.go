package store

import (
	"context"
	"math/rand/v2"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// RecordedInputs returns what [Writer.RecordInputs] last stored.
func (s Store) RecordedInputs(ctx context.Context) (inputs catalog.Inputs, err error) {
	var text string
	found, err := s.One(ctx, []any{&text}, "SELECT value FROM rowperm_settings WHERE name = 'inputs'")
	if found {
		err = catalog.Decode("inputs", text, &inputs)
	}
	return inputs, err
}

// RecordInputs stores the inputs that were found in views, for the accounts that cannot read a view's definition.
func (w Writer) RecordInputs(ctx context.Context, inputs catalog.Inputs) error {
	_, err := w.Exec(ctx, "DELETE FROM rowperm_settings WHERE name = 'inputs'")
	if err == nil && len(inputs) > 0 {
		_, err = w.Exec(ctx, "INSERT INTO rowperm_settings (name, value) VALUES ('inputs', ?)", catalog.Encode(&inputs))
	}
	if err != nil {
		return err
	}
	return w.Revise(ctx)
}

// Revise gives the shared policy a new revision, after a change that no trigger sees.
func (w Writer) Revise(ctx context.Context) error {
	w.outdate(Everybody)
	_, err := w.Exec(ctx, "UPDATE rowperm_revisions SET revision = ? WHERE org = ''", rand.Int64N(1<<52))
	return err
}
