package policy

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/model/fault"
	"github.com/rowperm/rowperm/internal/store"
	"github.com/rowperm/rowperm/schema"
)

// state is the shared policy as a database has it.
type state struct {
	schema.Registry
	home   string
	groups rowperm.GroupNames
	rules  map[string]rule
	items  map[string]storedItem
	// itemNames and groupNames go by stored subject, such as role:7.
	itemNames, groupNames map[string]string
	// ties has the expiry of each, or the zero time.
	ties map[tie]time.Time
}

type storedItem struct {
	item
	id      int64
	deleted bool
}

// tie is a link between items, a group's role, or a table-wide grant. It names
// items by name and groups by ID, which are known before either is created.
type tie struct {
	// verb is tieIncludes, tieHolds, or a grant's effect.
	verb string
	// holder is a subject, such as role:editor or group:4. What it has is an item or, with a table, an action.
	holder, table, what string
}

const (
	tieIncludes = "includes"
	tieHolds    = "holds"
)

func sortedTies(ties map[tie]time.Time) []tie {
	return slices.SortedFunc(maps.Keys(ties), func(a, b tie) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.holder, b.holder), cmp.Compare(a.verb, b.verb), cmp.Compare(a.what, b.what))
	})
}

// items lists the roles and permissions at the tie's ends.
func (t tie) items() []string {
	var names []string
	if name, ok := strings.CutPrefix(t.holder, catalog.RolePrefix); ok {
		names = append(names, name)
	}
	if t.table == "" {
		names = append(names, t.what)
	}
	return names
}

// readSteadyState reads without a lock or a write, so that it works on a replica. It starts again if the policy changes meanwhile.
func readSteadyState(ctx context.Context, s store.Store) (*state, error) {
	const attempts, revision = 5, "SELECT revision FROM rowperm_revisions WHERE org = ''"
	for range attempts {
		before, err := store.Column[int64](ctx, s, revision)
		if err != nil {
			return nil, err
		}
		st, err := readState(ctx, s)
		if err != nil {
			return nil, err
		}
		if after, err := store.Column[int64](ctx, s, revision); err != nil || slices.Equal(before, after) {
			return st, err
		}
	}
	return nil, fault.New(rowperm.ErrConflict, "", "the policy kept changing while it was read: try again")
}

func readState(ctx context.Context, s store.Store) (st *state, err error) {
	st = &state{ties: map[tie]time.Time{}}
	if st.home, err = s.Home(ctx); err != nil {
		return nil, err
	}
	if st.Registry, err = schema.Read(ctx, s.DB); err != nil {
		return nil, err
	}
	for _, read := range []func(context.Context, store.Store) error{st.readGroups, st.readRules, st.readItems, st.readTies} {
		if err := read(ctx, s); err != nil {
			return nil, err
		}
	}
	return st, nil
}

func (st *state) readGroups(ctx context.Context, s store.Store) error {
	st.groups, st.groupNames = rowperm.GroupNames{}, map[string]string{}
	return s.Each(ctx, func(scan store.Scan) error {
		var name string
		var id int64
		err := scan(&name, &id)
		st.groups[name], st.groupNames[catalog.GroupSubject(rowperm.Group(id))] = rowperm.Group(id), name
		return err
	}, "SELECT name, id FROM rowperm_groups WHERE org = ''")
}

func (st *state) readRules(ctx context.Context, s store.Store) error {
	st.rules = map[string]rule{}
	return s.Each(ctx, func(scan store.Scan) error {
		var r rule
		var definition string
		if err := scan(&r.Name, &r.description, &definition); err != nil {
			return err
		}
		if err := json.Unmarshal([]byte(definition), &r.Rule); err != nil {
			return fault.New(rowperm.ErrInvalid, r.Name, "its definition in rowperm_rules is damaged: %v", err)
		}
		st.rules[r.Name] = r
		return nil
	}, "SELECT name, description, definition FROM rowperm_rules")
}

// itemColumns are in the order of item.values.
const itemColumns = "kind, label, description, category, data, rule_name, value_prefix, is_default, ban_sensitive, disabled"

func (i item) values() []any {
	return []any{i.kind, i.label, i.description, i.category, i.data, i.rule, i.prefix, store.Flag(i.isDefault), store.Flag(i.banSensitive), store.Flag(i.disabled)}
}

func (st *state) readItems(ctx context.Context, s store.Store) error {
	st.items, st.itemNames = map[string]storedItem{}, map[string]string{}
	return s.Each(ctx, func(scan store.Scan) error {
		var name string
		var i storedItem
		var isDefault, banSensitive, disabled, deleted int64
		err := scan(&i.id, &name, &deleted, &i.kind, &i.label, &i.description, &i.category, &i.data, &i.rule, &i.prefix, &isDefault, &banSensitive, &disabled)
		i.isDefault, i.banSensitive, i.disabled, i.deleted = isDefault != 0, banSensitive != 0, disabled != 0, deleted != 0
		st.items[name], st.itemNames[catalog.RoleSubject(i.id)] = i, name
		return err
	}, "SELECT id, name, deleted, "+itemColumns+" FROM rowperm_items WHERE org = ''")
}

// readTies leaves out those with an end that is not shared.
func (st *state) readTies(ctx context.Context, s store.Store) error {
	for _, query := range []string{
		"SELECT '" + tieIncludes + "', parent_id, '', child_id, NULL FROM rowperm_includes",
		"SELECT '" + tieHolds + "', subject, '', item_id, expires_ms FROM rowperm_assignments WHERE org = '' AND subject LIKE 'group:%'",
		"SELECT effect, subject, table_name, action, expires_ms FROM rowperm_table_grants WHERE org = ''",
	} {
		if err := s.Each(ctx, st.scanTie, query); err != nil {
			return err
		}
	}
	return nil
}

func (st *state) scanTie(scan store.Scan) error {
	var t tie
	var holder, what sql.NullString
	var expires sql.NullInt64
	if err := scan(&t.verb, &holder, &t.table, &what, &expires); err != nil {
		return err
	}
	if t.holder, t.what = holder.String, what.String; t.verb == tieIncludes {
		t.holder = catalog.RolePrefix + t.holder
	}
	if t.table == "" {
		t.what = st.itemNames[catalog.RolePrefix+t.what]
	}
	if strings.HasPrefix(t.holder, catalog.RolePrefix) {
		t.holder = catalog.RolePrefix + st.itemNames[t.holder]
	}
	group, ofGroup := strings.CutPrefix(t.holder, catalog.GroupPrefix)
	if !slices.Contains(t.items(), "") && (!ofGroup || st.groupNames[t.holder] != "" || isUnnamedBit(group)) {
		st.ties[t] = store.Time(expires)
	}
	return nil
}

// subject spells a tie's holder as the file does.
func (st *state) subject(holder string) string {
	if name := st.groupNames[holder]; name != "" {
		return catalog.GroupPrefix + name
	}
	return holder
}

// outOfSight reports whether a tie is no business of the file, since it has a deleted item at one end.
func (st *state) outOfSight(t tie) bool {
	return slices.ContainsFunc(t.items(), func(name string) bool { return st.items[name].deleted })
}

// spell names each part of a set of bits, by number if it has no name.
func spell[T ~int64](names map[string]T, parts []T) []string {
	words := make([]string, len(parts))
	for i, part := range parts {
		words[i] = strconv.FormatInt(int64(part), 10)
		for name, value := range names {
			if value == part {
				words[i] = name
			}
		}
	}
	return words
}

func (st *state) spellStatus(status rowperm.Status) []string {
	var parts []rowperm.Status
	for rest := status; rest > 0; rest &= rest - 1 {
		parts = append(parts, rest&-rest)
	}
	return spell(st.Statuses, parts)
}
