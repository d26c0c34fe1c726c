-- An ID matches an integer or UUID column only in its canonical spelling: user '007' does not own what user 7 owns.
CREATE OR REPLACE FUNCTION {native}.spellings(name text, id text) RETURNS jsonb LANGUAGE sql STABLE
RETURN jsonb_build_object(
  name || '_text', id,
  name || '_int', CASE WHEN id ~ '^(0|-?[1-9][0-9]{0,18})$' THEN
    CASE WHEN CAST(id AS numeric) BETWEEN -9223372036854775808 AND 9223372036854775807 THEN id END END,
  name || '_uuid', CASE WHEN id ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' THEN id END);

-- The facts about what some assigned items lead to. A ban takes an item out of the allows, never out of the denies.
CREATE OR REPLACE FUNCTION {native}.role_facts(assigned bigint[], here text, own text[], banned boolean) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $rowperm$
  DECLARE
    facts jsonb;
    size bigint;
  BEGIN
    WITH RECURSIVE usable AS NOT MATERIALIZED (
      SELECT * FROM {home}.rowperm_items WHERE org IN ('', here) AND disabled = 0 AND deleted = 0
    ), plain AS (
      SELECT id FROM usable WHERE id = ANY(assigned) AND rule_name = ''
      UNION
      SELECT i.id FROM plain p JOIN {home}.rowperm_includes l ON l.parent_id = p.id JOIN usable i ON i.id = l.child_id
      WHERE i.rule_name = ''
    ), ruled (id, rules) AS (
      SELECT id, with_rule('{}', rule_name) FROM usable WHERE rule_name <> ''
        AND id = ANY(assigned || ARRAY(SELECT child_id FROM plain p JOIN {home}.rowperm_includes l ON l.parent_id = p.id))
      UNION
      SELECT i.id, CASE WHEN i.rule_name = '' THEN r.rules ELSE with_rule(r.rules, i.rule_name) END
      FROM ruled r JOIN {home}.rowperm_includes l ON l.parent_id = r.id JOIN usable i ON i.id = l.child_id
      WHERE i.id NOT IN (SELECT id FROM plain)
    ), held AS (
      SELECT 'role:' || i.id AS subject, r.rules, i.name, i.value_prefix, NOT banned OR i.ban_sensitive = 0 AS allows
      FROM (SELECT id, NULL AS rules FROM plain UNION ALL (SELECT id, rules FROM ruled LIMIT {max_paths} + 1)) r JOIN usable i ON i.id = r.id
    ), listed AS (
      -- Values that hang on a rule cannot be told without its Go form, and are null.
      SELECT value_prefix, CASE WHEN bool_and(rules IS NULL) THEN
        CAST(COALESCE(array_agg(substr(name, length(value_prefix) + 1)) FILTER (WHERE starts_with(name, value_prefix)), '{}') AS text) END AS list
      FROM held WHERE value_prefix <> '' AND allows GROUP BY value_prefix
    )
    SELECT count(rules), jsonb_build_object(
      'allow_plain', CAST(own || array_agg(subject) FILTER (WHERE rules IS NULL AND allows) AS text),
      'deny_plain', CAST(own || array_agg(subject) FILTER (WHERE rules IS NULL) AS text),
      'allow_ruled', CAST(COALESCE(array_agg(DISTINCT subject) FILTER (WHERE rules IS NOT NULL AND allows), '{}') AS text),
      'deny_ruled', CAST(COALESCE(array_agg(DISTINCT subject) FILTER (WHERE rules IS NOT NULL), '{}') AS text),
      'allow_paths', CAST(COALESCE(array_agg(ROW(subject, rules)) FILTER (WHERE rules IS NOT NULL AND allows), '{}') AS text),
      'deny_paths', CAST(COALESCE(array_agg(ROW(subject, rules)) FILTER (WHERE rules IS NOT NULL), '{}') AS text),
      'values', (SELECT COALESCE(jsonb_object_agg(value_prefix, list), '{}') FROM listed))
    INTO size, facts FROM held;
    IF size > {max_paths} THEN
      RAISE program_limit_exceeded USING MESSAGE = 'rowperm: the user has more than {max_paths} paths through rules';
    END IF;
    RETURN facts;
  END
$rowperm$;

-- A path knows a rule by its definition, so a policy made before the rule changed does not recognise it.
CREATE OR REPLACE FUNCTION {native}.with_rule(rules text[], rule text) RETURNS text[] LANGUAGE plpgsql STABLE AS $rowperm$
  BEGIN
    RETURN ARRAY(SELECT unnest(rules) UNION SELECT COALESCE((SELECT {rule_token} FROM {home}.rowperm_rules r WHERE r.name = rule), 'unknown') ORDER BY 1);
  END
$rowperm$;

CREATE OR REPLACE FUNCTION {native}.outside_roles(names jsonb, here text) RETURNS bigint[] LANGUAGE plpgsql STABLE AS $rowperm$
  DECLARE
    wanted text;
    ids bigint[] := '{}';
  BEGIN
    FOR wanted IN SELECT jsonb_array_elements_text(names) LOOP
      ids := ids || (SELECT id FROM {home}.rowperm_items WHERE org IN ('', here) AND name = wanted ORDER BY org LIMIT 1);
      IF ids[cardinality(ids)] IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = format('rowperm: unknown role or permission %s', to_json(wanted));
      END IF;
    END LOOP;
    RETURN ids;
  END
$rowperm$;

CREATE OR REPLACE FUNCTION {native}.outside_groups(names jsonb, here text) RETURNS bigint[] LANGUAGE plpgsql STABLE AS $rowperm$
  DECLARE
    wanted text;
    found_id bigint;
    ids bigint[] := '{}';
  BEGIN
    FOR wanted IN SELECT jsonb_array_elements_text(names) LOOP
      SELECT id INTO found_id FROM {home}.rowperm_groups WHERE org IN ('', here) AND name = wanted ORDER BY org LIMIT 1;
      IF found_id IS NULL OR found_id <= 0 OR found_id & 1 = 1 OR found_id > 4294967296 AND found_id % 4294967296 <> 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = format('rowperm: the group %s is unknown, or cannot come from outside', to_json(wanted));
      END IF;
      ids := ids || found_id;
    END LOOP;
    RETURN ids;
  END
$rowperm$;

-- Who is NULL for a guest.
CREATE OR REPLACE FUNCTION {native}.enter(who text, here text, outside jsonb) RETURNS void LANGUAGE plpgsql AS $rowperm$
  DECLARE
    mask bigint := 0;
    attributes jsonb := '{}';
    groups bigint[] := '{}';
    assigned bigint[] := '{}';
    own text[];
    banned boolean;
    facts jsonb;
  BEGIN
    IF here = '' OR here IS NOT NULL AND NOT EXISTS (SELECT FROM {home}.rowperm_revisions WHERE org = here) THEN
      RAISE invalid_parameter_value USING MESSAGE = format('rowperm: unknown organisation %s', to_json(here));
    END IF;
    IF who IS NOT NULL THEN
      SELECT * INTO who, mask, attributes FROM find_user(who);
      IF mask NOT BETWEEN 0 AND 4294967295 THEN
        RAISE invalid_parameter_value USING MESSAGE = format('rowperm: the memberships of user %s are not a set of 32 bits', to_json(who));
      END IF;
      -- A row of rowperm_members for a mask group does not count: it could make anybody root.
      groups := ARRAY(SELECT g.id FROM {home}.rowperm_members m JOIN {home}.rowperm_groups g ON g.id = m.group_id
        WHERE m.user_id = who AND g.org IN ('', here) AND g.id > 0 AND g.id % 4294967296 = 0);
    END IF;
    IF outside IS NOT NULL THEN
      IF jsonb_typeof(outside) <> 'object' OR outside - '{roles, groups, attributes}'::text[] <> '{}'
        OR jsonb_typeof(outside -> 'attributes') <> 'object' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'rowperm: outside facts are {"roles": [...], "groups": [...], "attributes": {...}}';
      END IF;
      assigned := outside_roles(outside -> 'roles', here);
      groups := groups || outside_groups(outside -> 'groups', here);
      attributes := attributes || COALESCE(outside -> 'attributes', '{}');
      mask := mask | COALESCE((SELECT bit_or(g) FROM unnest(groups) g WHERE g < 4294967296), 0);
      IF who IS NULL AND cardinality(assigned || groups) > 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'rowperm: only a signed-in user can be given roles or groups from outside';
      END IF;
    END IF;
    groups := ARRAY(SELECT 1::bigint << b FROM generate_series(0, 31) b WHERE mask >> b & 1 = 1 UNION SELECT unnest(groups));
    own := array_remove(ARRAY(SELECT 'group:' || unnest(groups)) || ('user:' || who), NULL);
    banned := EXISTS (SELECT FROM {home}.rowperm_bans WHERE user_id = who AND org IN ('', here) AND (expires_ms IS NULL OR expires_ms > now_ms()));
    assigned := assigned || ARRAY(
      SELECT item_id FROM {home}.rowperm_assignments WHERE subject = ANY(own) AND org IN ('', here) AND (expires_ms IS NULL OR expires_ms > now_ms())
      UNION ALL SELECT id FROM {home}.rowperm_items WHERE org IN ('', here) AND is_default <> 0);

    facts := role_facts(assigned, here, own, banned) || spellings('id', who) || spellings('org', here) || jsonb_build_object(
      'signed_in', who IS NOT NULL, 'root', mask & 1 = 1, 'banned', banned, 'mask', mask, 'groups', CAST(groups AS text), 'attributes', attributes);
    PERFORM set_config('rowperm.native_call', CAST(gen_random_uuid() AS text), true);
    PERFORM set_config('rowperm.native_' || f.key, signature(s.value, f.key, COALESCE(f.value, '')) || COALESCE(f.value, ''), true)
    FROM jsonb_each_text(facts) f, secret s;
  END
$rowperm$;

-- The planner charges every row for every probe of a policy, and would spend longer compiling than running: hence jit.
CREATE OR REPLACE FUNCTION {home}.rowperm_set_user(id text, org text DEFAULT NULL, outside jsonb DEFAULT NULL) RETURNS void
LANGUAGE plpgsql {definer} SET row_security = off SET plan_cache_mode = force_generic_plan AS $rowperm$
  BEGIN
    IF id IS NULL OR id = '' OR octet_length(id) > 255 THEN
      RAISE invalid_parameter_value USING MESSAGE = 'rowperm: a user ID has 1 to 255 bytes; for a guest call rowperm_set_guest';
    END IF;
    PERFORM set_config('jit', 'off', true);
    PERFORM enter(id, org, outside);
  END
$rowperm$;

CREATE OR REPLACE FUNCTION {home}.rowperm_set_guest(org text DEFAULT NULL, outside jsonb DEFAULT NULL) RETURNS void
LANGUAGE plpgsql {definer} SET plan_cache_mode = force_generic_plan AS $rowperm$
  BEGIN
    PERFORM set_config('jit', 'off', true);
    PERFORM enter(NULL, org, outside);
  END
$rowperm$;

REVOKE ALL ON FUNCTION {home}.rowperm_set_user, {home}.rowperm_set_guest FROM PUBLIC
