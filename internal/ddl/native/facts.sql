-- Policies name these objects by OID, so they work for every role. No role is given USAGE on the
-- schema, so none can name them in a statement of its own.
CREATE SCHEMA IF NOT EXISTS {native};

CREATE TABLE IF NOT EXISTS {native}.secret (value bytea NOT NULL);
INSERT INTO {native}.secret
SELECT uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) WHERE NOT EXISTS (SELECT FROM {native}.secret);

CREATE OR REPLACE VIEW {native}.row_grants AS SELECT * FROM {home}.rowperm_row_grants;
GRANT SELECT ON {native}.row_grants TO PUBLIC;

-- A path is one way to hold a role or permission: on the rows where all of its rules pass.
DO $rowperm$ BEGIN
  CREATE TYPE {native}.path AS (subject text, rules text[]);
EXCEPTION WHEN duplicate_object THEN NULL;
END $rowperm$;

CREATE OR REPLACE FUNCTION {native}.now_ms() RETURNS bigint LANGUAGE sql STABLE
RETURN CAST(floor(extract(epoch FROM statement_timestamp()) * 1000) AS bigint);

-- Any role can write a setting. The signature ties a fact to one call of rowperm_set_user in one transaction.
CREATE OR REPLACE FUNCTION {native}.signature(secret bytea, name text, value text) RETURNS text LANGUAGE sql STABLE
RETURN encode(sha256(secret || sha256(convert_to(concat_ws(' ', name, length(value), value,
  pg_backend_pid(), extract(epoch FROM transaction_timestamp()), current_setting('rowperm.native_call', true)), 'UTF8'))), 'hex');

-- A fact that is missing is an error, since it could be the one that denies.
CREATE OR REPLACE FUNCTION {native}.fact(name text, required boolean DEFAULT true) RETURNS text
LANGUAGE plpgsql STABLE {definer} AS $rowperm$
  DECLARE
    setting text := current_setting('rowperm.native_' || name, true);
    key bytea;
  BEGIN
    SELECT value INTO key FROM secret;
    IF left(setting, 64) = signature(key, name, substr(setting, 65)) THEN
      RETURN NULLIF(substr(setting, 65), '');
    ELSIF required THEN
      RAISE insufficient_privilege USING MESSAGE = 'rowperm: no user is set: call rowperm_set_user in this transaction';
    END IF;
    RETURN NULL;
  END
$rowperm$;

-- Every policy starts here: is it still what the table's definition asks for, and is a user set?
CREATE OR REPLACE FUNCTION {native}.ready(target text, installed text) RETURNS boolean
LANGUAGE plpgsql STABLE {definer} AS $rowperm$
  BEGIN
    IF installed IS DISTINCT FROM (SELECT {fingerprint} FROM {home}.rowperm_tables t WHERE t.name = target) THEN
      RAISE object_not_in_prerequisite_state USING
        MESSAGE = format('rowperm: the native policies of %s are out of date: run `rowperm native install`', target);
    END IF;
    RETURN fact('signed_in', false) IS NOT NULL;
  END
$rowperm$;

-- Which of these subjects have a table-wide grant in force?
CREATE OR REPLACE FUNCTION {native}.granted(target text, act text, outcome text, subjects text[]) RETURNS text[]
LANGUAGE plpgsql STABLE {definer} SET plan_cache_mode = force_generic_plan AS $rowperm$
  DECLARE
    here text := fact('org_text');
  BEGIN
    RETURN ARRAY(SELECT subject FROM {home}.rowperm_table_grants
      WHERE org IN ('', here) AND table_name = target AND action = act AND effect = outcome
        AND subject = ANY(subjects) AND (expires_ms IS NULL OR expires_ms > now_ms()));
  END
$rowperm$;

-- The user's paths that end in a table-wide grant, each set of rules once.
CREATE OR REPLACE FUNCTION {native}.granted_paths(target text, act text, outcome text) RETURNS {native}.path[]
LANGUAGE plpgsql STABLE {definer} AS $rowperm$
  DECLARE
    paths {native}.path[] := fact(outcome || '_paths');
    subjects text[];
  BEGIN
    IF cardinality(paths) = 0 THEN
      RETURN paths;
    END IF;
    subjects := granted(target, act, outcome, CAST(fact(outcome || '_ruled') AS text[]));
    RETURN ARRAY(SELECT DISTINCT CAST(ROW('', p.rules) AS {native}.path) FROM unnest(paths) p WHERE p.subject = ANY(subjects));
  END
$rowperm$;

CREATE OR REPLACE FUNCTION {native}.refuse_update() RETURNS trigger LANGUAGE plpgsql AS $rowperm$
  BEGIN
    RAISE insufficient_privilege USING
      MESSAGE = pg_catalog.format('rowperm: these columns of %s decide access, so an UPDATE cannot change them: %s', TG_TABLE_NAME, TG_ARGV[0]);
  END
$rowperm$;

GRANT EXECUTE ON FUNCTION {native}.now_ms, {native}.fact, {native}.ready, {native}.granted, {native}.granted_paths TO PUBLIC
