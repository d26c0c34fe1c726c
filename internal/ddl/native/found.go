package native

import (
	"context"
	"strings"

	"github.com/rowperm/rowperm/internal/sql/introspect"
	"github.com/rowperm/rowperm/internal/store"
)

// found is what the database has now.
type found struct {
	installed bool
	// sharedDigest is the schema's comment, or empty if a function to set the user is missing.
	sharedDigest string
	functions    []string
	relations    map[introspect.Ref]*foundRelation
}

type foundRelation struct {
	secured bool
	// objects maps the name of each of rowperm's to POLICY or TRIGGER.
	objects map[string]string
	// disabled is set if one of the triggers is.
	disabled bool
	// These tell of policies that the application made.
	ownPolicies, ownPermissive bool
	// wanted is what it should have, once that is compiled.
	wanted []object
}

func (f *found) relation(ref introspect.Ref) *foundRelation {
	if f.relations[ref] == nil {
		f.relations[ref] = &foundRelation{objects: map[string]string{}}
	}
	return f.relations[ref]
}

const foundObjects = `
	SELECT n.nspname::text, c.relname::text, c.relrowsecurity, o.kind, o.name::text, o.flag
	FROM (
		SELECT polrelid AS relation, 'POLICY' AS kind, polname AS name, polpermissive AS flag FROM pg_catalog.pg_policy
		UNION ALL
		SELECT tgrelid, 'TRIGGER', tgname, tgenabled NOT IN ('O', 'A') FROM pg_catalog.pg_trigger WHERE tgparentid = 0 AND NOT tgisinternal
	) o JOIN pg_catalog.pg_class c ON c.oid = o.relation JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace`

func find(ctx context.Context, s store.Store, at site) (*found, error) {
	f := &found{relations: map[introspect.Ref]*foundRelation{}}
	var err error
	f.installed, err = s.One(ctx, []any{&f.sharedDigest}, `
		SELECT CASE WHEN 2 = (SELECT count(*) FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace h ON h.oid = p.pronamespace
				WHERE h.nspname = CAST(? AS text) AND p.proname IN ('rowperm_set_user', 'rowperm_set_guest'))
			THEN COALESCE(obj_description(oid, 'pg_namespace'), '') ELSE '' END
		FROM pg_catalog.pg_namespace WHERE nspname = CAST(? AS text)`, at.home, at.schema)
	if err != nil {
		return nil, err
	}
	f.functions, err = store.Column[string](ctx, s, `SELECT p.proname::text FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
		WHERE n.nspname = CAST(? AS text) AND starts_with(p.proname::text, CAST(? AS text)) ORDER BY 1`, at.schema, tableFunctionPrefix)
	if err != nil {
		return nil, err
	}
	return f, s.Each(ctx, func(scan store.Scan) error {
		var ref introspect.Ref
		var kind, name string
		var secured, flag bool
		if err := scan(&ref.Schema, &ref.Name, &secured, &kind, &name, &flag); err != nil {
			return err
		}
		r := f.relation(ref)
		r.secured = secured
		if strings.HasPrefix(name, at.prefix()) {
			r.objects[name], r.disabled = kind, r.disabled || kind == "TRIGGER" && flag
		} else if kind == "POLICY" {
			r.ownPolicies, r.ownPermissive = true, r.ownPermissive || flag
		}
		return nil
	}, foundObjects)
}
