package core

import (
	"context"
	"slices"

	"github.com/rowperm/rowperm/internal/sql/dialect"
	"github.com/rowperm/rowperm/internal/store"
)

// Usernames maps those of the IDs that have a username to it, in one query. It checks no rights.
func (u *User) Usernames(ctx context.Context, ids []string) (map[string]string, error) {
	names, users, d := map[string]string{}, u.Policy().Shared.Users, u.Store().Dialect
	if users == nil || users.Username == "" {
		return names, nil
	}
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, fits := users.Key.Kind.Arg(id)
		return !fits
	})
	key, name := "u."+d.Quote(users.Key.Name), "u."+d.Quote(users.Username)
	err := u.Store().Each(ctx, func(scan store.Scan) error {
		var id, username string
		err := scan(&id, &username)
		names[id] = username
		return err
	}, "SELECT "+dialect.Fill(d.TextOf, key)+", "+dialect.Fill(d.TextOf, name)+" FROM "+users.SQL+" u WHERE "+name+" IS NOT NULL AND "+
		key+dialect.Fill(d.InList[users.Key.Kind], "?"), d.KeyList(users.Key.Kind, ids))
	return names, err
}
