package doctor

import (
	"context"
	"errors"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/ddl/native"
	"github.com/rowperm/rowperm/internal/store"
)

// checkNative examines native policies, if the database has them.
func (c *checker) checkNative(ctx context.Context) error {
	if installed, err := native.Installed(ctx, c.Store, c.home); !installed {
		return err
	}
	const install = "rowperm native install"
	plan, err := native.Install(ctx, c.Store, c.home, false)
	if errors.Is(err, rowperm.ErrUnknownTable) {
		c.report(Error, "native-outdated", "", keeps("deal with the finding about that table, and then run `"+install+"`"), "the native policies cannot be checked: %v", err)
		return c.checkBypasses(ctx)
	}
	if err != nil {
		return err
	}
	for _, step := range plan.Steps {
		c.report(Error, "native-outdated", step.Table, keeps(install), "the native policies are out of date, and need to %s", step.Description)
	}
	for _, warning := range plan.Warnings {
		c.report(Warning, "native-uncovered", "", keeps(warning.Fix), "%s", warning.Message)
	}
	return c.checkBypasses(ctx)
}

// bypassQuery selects a kind, a role or view, a reason or the kind of view, and a table. The engine's role is the one that
// installed the policies. A "client" was granted rowperm_set_user, and so is meant to be bound.
const bypassQuery = `
	WITH setter AS (
		SELECT p.oid, p.proowner, p.pronamespace FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
		WHERE n.nspname = CAST(? AS text) AND p.proname = 'rowperm_set_user'
	), secured AS (
		SELECT * FROM pg_catalog.pg_class c WHERE relrowsecurity
			AND EXISTS (SELECT FROM pg_catalog.pg_policy WHERE polrelid = c.oid AND starts_with(polname::text, 'rowperm_native_'))
	), access AS (
		SELECT r.oid AS role, r.rolname::text AS name, c.oid AS relation, r.oid = s.proowner AS engine, r.rolcanlogin AS login,
			NOT r.rolsuper AND has_function_privilege(r.oid, s.oid, 'EXECUTE') AND NOT pg_has_role(r.oid, s.proowner, 'USAGE') AS client,
			CASE WHEN r.rolsuper THEN 'is a superuser' WHEN r.rolbypassrls THEN 'has BYPASSRLS'
				WHEN NOT c.relforcerowsecurity AND pg_has_role(r.oid, c.relowner, 'USAGE') THEN 'is an owner' END AS bypass
		FROM pg_catalog.pg_roles r, secured c, setter s WHERE NOT starts_with(r.rolname::text, 'pg_')
	), views AS (
		SELECT DISTINCT v.oid, v.relowner, v.relkind, d.refobjid AS relation FROM pg_catalog.pg_depend d
		JOIN pg_catalog.pg_rewrite w ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND w.oid = d.objid
		JOIN pg_catalog.pg_class v ON v.oid = w.ev_class
		WHERE d.refclassid = 'pg_catalog.pg_class'::regclass AND d.refobjid IN (SELECT oid FROM secured) AND NOT EXISTS (
			SELECT FROM pg_options_to_table(v.reloptions) WHERE CASE option_name WHEN 'security_invoker' THEN option_value::boolean END)
	), findings (kind, name, reason, relation) AS (
		SELECT CASE WHEN engine THEN 'engine' WHEN client THEN 'client' ELSE 'other' END, name, bypass, relation FROM access
		WHERE bypass IS NOT NULL AND (engine OR client OR login) AND has_any_column_privilege(role, relation, 'SELECT')
		UNION SELECT 'engine bound', name, '', relation FROM access WHERE engine AND bypass IS NULL
		UNION SELECT 'truncate', name, '', relation FROM access
		WHERE bypass IS NULL AND NOT engine AND (client OR login) AND has_table_privilege(role, relation, 'TRUNCATE')
		UNION SELECT 'storage', name, '', c.oid FROM (SELECT DISTINCT role, name FROM access WHERE bypass IS NULL AND client) r, setter s, pg_catalog.pg_class c
		WHERE c.relnamespace = s.pronamespace AND starts_with(c.relname::text, 'rowperm_') AND c.relkind = 'r'
			AND has_table_privilege(role, c.oid, 'INSERT, UPDATE, DELETE, TRUNCATE')
		UNION SELECT 'view', v.oid::regclass::text, v.relkind::text, v.relation FROM views v
		JOIN access owner ON owner.role = v.relowner AND owner.relation = v.relation AND owner.bypass IS NOT NULL
		JOIN access reader ON reader.relation = v.relation AND reader.bypass IS NULL AND has_any_column_privilege(reader.role, v.oid, 'SELECT')
	)
	SELECT kind, name, reason, relation::regclass::text FROM findings ORDER BY 1, 2, 3, 4`

func (c *checker) checkBypasses(ctx context.Context) error {
	type bypass struct{ kind, name, reason string }
	var found []bypass
	tables := map[bypass][]string{}
	err := c.Each(ctx, func(scan store.Scan) error {
		var b bypass
		var table string
		err := scan(&b.kind, &b.name, &b.reason, &table)
		if tables[b] = append(tables[b], table); len(tables[b]) == 1 {
			found = append(found, b)
		}
		return err
	}, bypassQuery, c.home)
	if err != nil {
		return err
	}
	const bypasses = "the role %s %s, so it bypasses the native policies of %s"
	for _, b := range found {
		on := few(tables[b])
		switch b.kind {
		case "engine":
			c.report(Info, "native-bypass", b.name, changes("use it only for the engine and for migrations"), bypasses, b.name, b.reason, on)
		case "client":
			c.report(Error, "native-bypass", b.name, changes("grant rowperm_set_user only to roles that own no protected table and lack BYPASSRLS"),
				bypasses+", although it may call rowperm_set_user", b.name, b.reason, on)
		case "other":
			c.report(Warning, "native-bypass", b.name, changes("keep it from whoever the policies are meant to bind"), bypasses, b.name, b.reason, on)
		case "engine bound":
			c.report(Error, "native-engine-bound", b.name, changes("give it BYPASSRLS, or make it the owner without FORCE ROW LEVEL SECURITY"),
				"the role %s installed the native policies and is bound by those of %s, so it cannot read users or evaluate rules there", b.name, on)
		case "truncate":
			c.report(Warning, "native-privilege", b.name, changes("revoke TRUNCATE from it"), "the role %s may truncate %s, which no policy can prevent", b.name, on)
		case "storage":
			c.report(Error, "native-privilege", b.name, changes("revoke all its privileges on the rowperm_ tables"),
				"the role %s may change %s, and so give itself access", b.name, on)
		case "view":
			// The database has quoted the name.
			viewFix := "ALTER VIEW " + b.name + " SET (security_invoker = true)"
			if b.reason == "m" {
				viewFix = "revoke SELECT on it from those roles"
			}
			c.report(Warning, "native-view", b.name, changes(viewFix),
				"%s reads %s as its owner, and so shows every row to roles that the policies bind", b.name, on)
		}
	}
	return nil
}
