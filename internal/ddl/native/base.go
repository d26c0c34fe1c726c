// Package native compiles the access model into PostgreSQL row security.
//
// The policies are cond.Decide's trees for a viewer whose facts are SQL.
// rowperm_set_user works those facts out and keeps them, signed, in settings
// that last for the transaction. Grants, roles and assignments are read live, so
// only a change to a table's definition or to a rule calls for new policies.
package native

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/sql/dialect"
)

// MaxPaths is the most pairs of an item and a set of rules that one user may reach.
const MaxPaths = 20_000

const objectPrefix = "rowperm_native_"

var (
	//go:embed facts.sql
	factsSQL string
	//go:embed user.sql
	userSQL string
)

// site is where the objects go.
type site struct {
	*dialect.Dialect
	// home holds rowperm's tables, and schema what the policies call.
	home, schema string
}

func siteOf(d *dialect.Dialect, home string) site {
	if home == "public" {
		return site{d, home, "rowperm_native"}
	}
	return site{d, home, objectPrefix + digest(home)}
}

// prefix starts the name of each policy and trigger. Another schema may hold another set of rowperm's tables.
func (s site) prefix() string { return objectPrefix + digest(s.home)[:8] + "_" }

func (s site) object(name string) string { return s.Quote(s.schema) + "." + name }

// call writes a call of one of the schema's functions with constant texts.
func (s site) call(function string, texts ...string) string {
	return s.object(function) + "(" + s.literals(texts) + ")"
}

func (s site) literals(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = s.Literal(text)
	}
	return strings.Join(quoted, ", ")
}

// definer leaves the home schema off the path: others may be able to create functions there.
func (s site) definer() string {
	return "SECURITY DEFINER SET search_path = " + s.Quote(s.schema) + ", pg_temp"
}

// fingerprint digests what the policies of the row t of rowperm_tables take for fixed.
// Granting a built-in action declares it, which must not count as a change.
func (s site) fingerprint() string {
	return sqlDigest(fmt.Sprintf(`concat(CAST(t.definition AS jsonb) - 'columns',
      (SELECT value FROM %[1]s.rowperm_settings WHERE name = 'users'),
      (SELECT string_agg(concat_ws(' ', a.name, a.kind, a.status_mask, a.ban_sensitive), ',' ORDER BY a.name)
       FROM %[1]s.rowperm_actions a WHERE a.table_name = t.name AND (a.name IN ('read', 'write', 'delete')
         OR a.name IN ('create', 'chmod', 'chgrp', 'chown') AND (a.status_mask <> 0 OR a.ban_sensitive <> 0)
         OR a.name IN (SELECT f.value ->> 'write' FROM jsonb_each(CAST(t.definition AS jsonb) -> 'fields') f)
           AND (a.name NOT IN ('chmod', 'chgrp', 'chown', 'share') OR a.status_mask <> 0 OR a.ban_sensitive <> 0))))`, s.Quote(s.home)))
}

// ruleToken stands for the row r of rowperm_rules in paths.
func ruleToken() string { return sqlDigest("r.definition") }

func sqlDigest(expression string) string {
	return "left(encode(sha256(convert_to(" + expression + ", 'UTF8')), 'hex'), 16)"
}

// base returns the statements that make what all tables' policies share.
func (s site) base(users *catalog.Users) []string {
	fill := strings.NewReplacer("{native}", s.Quote(s.schema), "{home}", s.Quote(s.home), "{definer}", s.definer(),
		"{fingerprint}", s.fingerprint(), "{rule_token}", ruleToken(), "{max_paths}", strconv.Itoa(MaxPaths))
	return []string{fill.Replace(strings.TrimSpace(factsSQL)), s.findUser(users), fill.Replace(strings.TrimSpace(userSQL))}
}

// findUser returns a user's canonical ID, memberships and attributes.
func (s site) findUser(users *catalog.Users) string {
	body := "BEGIN\n  SELECT wanted, 0, '{}' INTO canonical, mask, attributes;\nEND"
	if users != nil {
		key, memberships := "u."+s.Quote(users.Key.Name), ""
		if users.Memberships != "" {
			memberships = "u." + s.Quote(users.Memberships)
		}
		values := make([]string, len(users.Attributes))
		for i, name := range users.Attributes {
			values[i] = dialect.Fill(s.TextOf, "u."+s.Quote(name))
		}
		body = fmt.Sprintf(`#variable_conflict use_variable
BEGIN
  SELECT %s, COALESCE(%s, 0), jsonb_object(CAST(ARRAY[%s] AS text[]), CAST(ARRAY[%s] AS text[]))
  INTO STRICT canonical, mask, attributes FROM %s u WHERE %s = %s;
EXCEPTION WHEN no_data_found OR too_many_rows OR data_exception THEN
  RAISE invalid_parameter_value USING MESSAGE = format('rowperm: unknown user %%s', to_json(wanted));
END`, dialect.Fill(s.TextOf, key), cmp.Or(memberships, "0"), s.literals(users.Attributes), strings.Join(values, ", "),
			users.SQL, key, dialect.Fill(s.Casts[users.Key.Kind], "wanted"))
	}
	return fmt.Sprintf("CREATE OR REPLACE FUNCTION %s(wanted text, OUT canonical text, OUT mask bigint, OUT attributes jsonb)\n"+
		"LANGUAGE plpgsql STABLE AS %s", s.object("find_user"), dollarQuote(body))
}

func dollarQuote(body string) string {
	tag := "$q" + digest(body) + "$"
	return tag + "\n" + body + "\n" + tag
}

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:8])
}
