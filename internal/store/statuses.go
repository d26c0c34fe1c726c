package store

import (
	"context"

	"github.com/rowperm/rowperm"
)

// Statuses returns the names of the status bits.
func (s Store) Statuses(ctx context.Context) (rowperm.StatusNames, error) {
	names := rowperm.StatusNames{}
	err := s.Each(ctx, func(scan Scan) error {
		var name string
		var bit int64
		err := scan(&name, &bit)
		names[name] = rowperm.Status(bit)
		return err
	}, "SELECT name, id FROM rowperm_statuses")
	if err != nil {
		return nil, err
	}
	return names, nil
}

// DefineStatus names a status bit.
func (w Writer) DefineStatus(ctx context.Context, name string, status rowperm.Status) error {
	return w.write(ctx, "", Entry{Operation: "status.define", Target: name, After: status},
		"INSERT INTO rowperm_statuses (id, name) VALUES (?, ?)", int64(status), name)
}

// RemoveStatus forgets the name of a status bit.
func (w Writer) RemoveStatus(ctx context.Context, name string, status rowperm.Status) error {
	return w.write(ctx, "", Entry{Operation: "status.remove", Target: name, Before: status}, "DELETE FROM rowperm_statuses WHERE id = ?", int64(status))
}
