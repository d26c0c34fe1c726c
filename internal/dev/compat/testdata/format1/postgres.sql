SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE FUNCTION public.rowperm__users_public_6bf2b6b8_delete_bba66956() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(OLD."id" AS text) COLLATE "C";
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(OLD."id" AS text) COLLATE "C";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm__users_public_6bf2b6b8_notify_95f8aabb() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  IF TG_OP = 'DELETE' OR to_jsonb(OLD) -> 'id' IS DISTINCT FROM to_jsonb(NEW) -> 'id' OR to_jsonb(OLD) -> 'login' IS DISTINCT FROM to_jsonb(NEW) -> 'login' OR to_jsonb(OLD) -> 'teams' IS DISTINCT FROM to_jsonb(NEW) -> 'teams' OR to_jsonb(OLD) -> 'desk' IS DISTINCT FROM to_jsonb(NEW) -> 'desk' THEN
    PERFORM pg_notify('rowperm', CASE WHEN octet_length(('user:' || CAST(OLD."id" AS text)) COLLATE "C") < 8000 THEN ('user:' || CAST(OLD."id" AS text)) COLLATE "C" ELSE '*' END);
  END IF;
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm__users_public_6bf2b6b8_truncate_4a07b981() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE subject LIKE 'user:%';
  DELETE FROM rowperm_table_grants WHERE subject LIKE 'user:%';
  DELETE FROM rowperm_assignments WHERE subject LIKE 'user:%';
  DELETE FROM rowperm_members WHERE user_id LIKE '%';
  DELETE FROM rowperm_bans WHERE user_id LIKE '%';
  PERFORM pg_notify('rowperm', '*');
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm__users_public_6bf2b6b8_update_71060de8() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(NEW."id" AS text) COLLATE "C";
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(NEW."id" AS text) COLLATE "C";
  UPDATE rowperm_row_grants SET subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C" WHERE rowperm_row_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C" AND NEW."id" IS NOT NULL;
  UPDATE rowperm_table_grants SET subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C" WHERE rowperm_table_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C" AND NEW."id" IS NOT NULL;
  UPDATE rowperm_assignments SET subject = ('user:' || CAST(NEW."id" AS text)) COLLATE "C" WHERE rowperm_assignments.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C" AND NEW."id" IS NOT NULL;
  UPDATE rowperm_members SET user_id = CAST(NEW."id" AS text) COLLATE "C" WHERE rowperm_members.user_id = CAST(OLD."id" AS text) COLLATE "C" AND NEW."id" IS NOT NULL;
  UPDATE rowperm_bans SET user_id = CAST(NEW."id" AS text) COLLATE "C" WHERE rowperm_bans.user_id = CAST(OLD."id" AS text) COLLATE "C" AND NEW."id" IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = ('user:' || CAST(OLD."id" AS text)) COLLATE "C";
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(OLD."id" AS text) COLLATE "C";
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(OLD."id" AS text) COLLATE "C";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_deleted() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  BEGIN
    CASE TG_TABLE_NAME
    WHEN 'rowperm_tables' THEN
      DELETE FROM rowperm_row_grants WHERE table_name = OLD.name;
      DELETE FROM rowperm_table_grants WHERE table_name = OLD.name;
      DELETE FROM rowperm_actions WHERE table_name = OLD.name;
    WHEN 'rowperm_actions' THEN
      DELETE FROM rowperm_row_grants WHERE table_name = OLD.table_name AND action = OLD.name;
      DELETE FROM rowperm_table_grants WHERE table_name = OLD.table_name AND action = OLD.name;
    WHEN 'rowperm_items' THEN
      DELETE FROM rowperm_includes WHERE parent_id = OLD.id OR child_id = OLD.id;
      DELETE FROM rowperm_assignments WHERE item_id = OLD.id;
      DELETE FROM rowperm_table_grants WHERE subject = 'role:' || OLD.id;
      DELETE FROM rowperm_row_grants WHERE subject = 'role:' || OLD.id;
    WHEN 'rowperm_groups' THEN
      DELETE FROM rowperm_members WHERE group_id = OLD.id;
      DELETE FROM rowperm_assignments WHERE subject = 'group:' || OLD.id;
      DELETE FROM rowperm_table_grants WHERE subject = 'group:' || OLD.id;
      DELETE FROM rowperm_row_grants WHERE subject = 'group:' || OLD.id;
    WHEN 'rowperm_orgs' THEN
      DELETE FROM rowperm_revisions WHERE org = OLD.name;
      DELETE FROM rowperm_row_grants WHERE org = OLD.name;
      DELETE FROM rowperm_table_grants WHERE org = OLD.name;
      DELETE FROM rowperm_assignments WHERE org = OLD.name;
      DELETE FROM rowperm_bans WHERE org = OLD.name;
      DELETE FROM rowperm_items WHERE org = OLD.name;
      DELETE FROM rowperm_groups WHERE org = OLD.name;
    END CASE;
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_everyone_changed() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  BEGIN
    PERFORM pg_notify('rowperm', CASE WHEN org <> '' AND octet_length(org) < 7000 THEN 'org:' || org ELSE '*' END)
    FROM unnest(ARRAY[OLD.org, NEW.org]) org WHERE org IS NOT NULL;
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_files_3d7db37d_delete_1201b367() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_uuid = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_files_3d7db37d_truncate_2eef100e() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = 'files';
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_files_3d7db37d_update_882fa13c() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_uuid = NEW."id";
  UPDATE rowperm_row_grants SET key_uuid = NEW."id" WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_uuid = OLD."id" AND NEW."id" IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_uuid = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_news_19fba0e9_delete_ae463541() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_news_19fba0e9_truncate_3741d51b() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = 'news';
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_news_19fba0e9_update_97aadfcf() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = NEW."id";
  UPDATE rowperm_row_grants SET key_int = NEW."id" WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD."id" AND NEW."id" IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_org_inserted() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  BEGIN
    INSERT INTO rowperm_revisions (org, revision)
    VALUES (NEW.name, hashtextextended(gen_random_uuid()::text, 0) & 4503599627370495)
    ON CONFLICT (org) DO UPDATE SET revision = excluded.revision;
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_pages_bfa062de_delete_378d8378() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD."slug" AS text) COLLATE "default" AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD."site" AS text), '') AS text) COLLATE "C";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_pages_bfa062de_truncate_ccf3cbff() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = 'pages';
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_pages_bfa062de_update_9b7d521c() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(NEW."slug" AS text) COLLATE "default" AND rowperm_row_grants.org = CAST(COALESCE(CAST(NEW."site" AS text), '') AS text) COLLATE "C";
  UPDATE rowperm_row_grants SET key_text = CAST(NEW."slug" AS text) COLLATE "default" WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD."slug" AS text) COLLATE "default" AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD."site" AS text), '') AS text) COLLATE "C" AND NEW."slug" IS NOT NULL AND OLD."site" IS NOT DISTINCT FROM NEW."site";
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD."slug" AS text) COLLATE "default" AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD."site" AS text), '') AS text) COLLATE "C";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_people_c9022680_delete_cc6e84de() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_people_c9022680_truncate_747fd096() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = 'people';
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_people_c9022680_update_7aea4902() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = NEW."id";
  UPDATE rowperm_row_grants SET key_int = NEW."id" WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD."id" AND NEW."id" IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD."id";
  RETURN NEW;
END
$$;

CREATE FUNCTION public.rowperm_policy_changed() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  DECLARE
    orgs text[];
  BEGIN
    CASE TG_TABLE_NAME
    WHEN 'rowperm_settings' THEN
      orgs := ARRAY(SELECT '' FROM changed WHERE name = 'users');
    WHEN 'rowperm_items', 'rowperm_table_grants' THEN
      orgs := ARRAY(SELECT DISTINCT org FROM changed ORDER BY 1);
    WHEN 'rowperm_includes' THEN
      orgs := ARRAY(SELECT DISTINCT (SELECT org FROM rowperm_items WHERE id = parent_id) FROM changed ORDER BY 1);
    WHEN 'rowperm_assignments' THEN
      orgs := ARRAY(SELECT DISTINCT org FROM changed WHERE starts_with(subject, 'group:') ORDER BY 1);
    ELSE
      orgs := ARRAY(SELECT '' FROM changed LIMIT 1);
    END CASE;
    PERFORM rowperm_revise(org COLLATE "default") FROM unnest(orgs) org WHERE org IS NOT NULL;
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_refuse() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  BEGIN
    IF TG_TABLE_NAME <> 'rowperm_rules' THEN
      RAISE restrict_violation USING MESSAGE = format('rowperm: %s cannot change', TG_ARGV[0]);
    ELSIF EXISTS (SELECT FROM rowperm_items WHERE rule_name = OLD.name) THEN
      RAISE restrict_violation USING MESSAGE = 'rowperm: the rule is in use';
    END IF;
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_revise(target text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  DECLARE
    memo text := 'rowperm.revision_' || (hashtext(target) & 255);
    place tid := NULLIF(current_setting(memo, true), '');
    fresh bigint := hashtextextended(gen_random_uuid()::text, 0) & 4503599627370495;
  BEGIN
    UPDATE rowperm_revisions SET revision = fresh WHERE ctid = place AND org || '' = target RETURNING ctid INTO place;
    IF NOT FOUND THEN
      UPDATE rowperm_revisions SET revision = fresh WHERE org = target RETURNING ctid INTO place;
    END IF;
    PERFORM set_config(memo, COALESCE(place::text, ''), true);
  END
$$;

CREATE FUNCTION public.rowperm_truncating() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  BEGIN
    EXECUTE format('DELETE FROM %s', TG_RELID::regclass);
    RETURN NULL;
  END
$$;

CREATE FUNCTION public.rowperm_users_changed() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'public', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
  DECLARE
    subjects text[];
  BEGIN
    IF TG_TABLE_NAME = 'rowperm_assignments' THEN
      subjects := ARRAY(SELECT DISTINCT subject FROM changed WHERE starts_with(subject, 'user:') LIMIT 101);
    ELSE
      subjects := ARRAY(SELECT DISTINCT 'user:' || user_id FROM changed LIMIT 101);
    END IF;
    IF cardinality(subjects) > 100 THEN
      subjects := ARRAY['*'];
    END IF;
    PERFORM pg_notify('rowperm', CASE WHEN octet_length(subject) < 8000 THEN subject ELSE '*' END) FROM unnest(subjects) subject;
    RETURN NULL;
  END
$$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.countries (
    code character varying(2) NOT NULL
);

CREATE TABLE public.files (
    id uuid NOT NULL,
    uploader integer,
    team bigint DEFAULT '4294967296'::bigint,
    bits integer DEFAULT 480,
    state integer
);

CREATE TABLE public.news (
    id bigint NOT NULL,
    author integer,
    desk character varying(20),
    lang character varying(2),
    c_owner integer,
    c_group bigint DEFAULT 16,
    c_unixperms integer DEFAULT 416,
    c_status integer DEFAULT 2
);

CREATE TABLE public.pages (
    site character varying(20) NOT NULL,
    slug character varying(40) NOT NULL,
    c_owner integer,
    c_group bigint,
    c_unixperms integer,
    c_status integer
);

CREATE TABLE public.people (
    id integer NOT NULL,
    login character varying(20) NOT NULL,
    teams bigint NOT NULL,
    desk character varying(20),
    c_owner integer DEFAULT 1 NOT NULL,
    c_group bigint DEFAULT 4 NOT NULL,
    c_unixperms integer DEFAULT 484 NOT NULL,
    c_status bigint DEFAULT 0 NOT NULL
);

CREATE TABLE public.rowperm_actions (
    table_name text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    status_mask bigint DEFAULT 0 NOT NULL,
    to_status bigint,
    ban_sensitive smallint DEFAULT 0 NOT NULL,
    CONSTRAINT rowperm_actions_kind_check CHECK ((kind = ANY (ARRAY['row'::text, 'table'::text])))
);

CREATE TABLE public.rowperm_assignments (
    subject text NOT NULL COLLATE pg_catalog."C",
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    item_id bigint NOT NULL,
    expires_ms bigint
);

CREATE TABLE public.rowperm_audit (
    id bigint NOT NULL,
    at_ms bigint NOT NULL,
    actor text NOT NULL,
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    operation text NOT NULL,
    table_name text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    target text DEFAULT ''::text NOT NULL,
    state_before text DEFAULT ''::text NOT NULL,
    state_after text DEFAULT ''::text NOT NULL
);

ALTER TABLE public.rowperm_audit ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.rowperm_audit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.rowperm_bans (
    user_id text NOT NULL COLLATE pg_catalog."C",
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    expires_ms bigint,
    reason text DEFAULT ''::text NOT NULL
);

CREATE TABLE public.rowperm_groups (
    id bigint NOT NULL,
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE public.rowperm_includes (
    parent_id bigint NOT NULL,
    child_id bigint NOT NULL,
    CONSTRAINT rowperm_includes_check CHECK ((parent_id <> child_id))
);

CREATE TABLE public.rowperm_items (
    id bigint NOT NULL,
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    label text DEFAULT ''::text NOT NULL,
    description text DEFAULT ''::text NOT NULL,
    category text DEFAULT ''::text NOT NULL,
    data text DEFAULT ''::text NOT NULL,
    rule_name text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    value_prefix text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    is_default smallint DEFAULT 0 NOT NULL,
    ban_sensitive smallint DEFAULT 0 NOT NULL,
    disabled smallint DEFAULT 0 NOT NULL,
    deleted smallint DEFAULT 0 NOT NULL,
    CONSTRAINT rowperm_items_kind_check CHECK ((kind = ANY (ARRAY['role'::text, 'permission'::text])))
);

ALTER TABLE public.rowperm_items ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.rowperm_items_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.rowperm_members (
    user_id text NOT NULL COLLATE pg_catalog."C",
    group_id bigint NOT NULL
);

CREATE TABLE public.rowperm_migrations (
    version integer NOT NULL
);

CREATE TABLE public.rowperm_orgs (
    name text NOT NULL COLLATE pg_catalog."C",
    label text DEFAULT ''::text NOT NULL,
    CONSTRAINT rowperm_orgs_name_check CHECK ((name <> ''::text))
);

CREATE TABLE public.rowperm_revisions (
    org text NOT NULL COLLATE pg_catalog."C",
    revision bigint NOT NULL
);

CREATE TABLE public.rowperm_row_grants (
    id bigint NOT NULL,
    table_name text NOT NULL COLLATE pg_catalog."C",
    key_int bigint,
    key_uuid uuid,
    key_text text,
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    effect text DEFAULT 'allow'::text NOT NULL COLLATE pg_catalog."C",
    expires_ms bigint,
    CONSTRAINT rowperm_row_grants_check CHECK ((num_nonnulls(key_int, key_uuid, key_text) = 1)),
    CONSTRAINT rowperm_row_grants_effect_check CHECK ((effect = ANY (ARRAY['allow'::text, 'deny'::text])))
);

ALTER TABLE public.rowperm_row_grants ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.rowperm_row_grants_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE public.rowperm_rules (
    name text NOT NULL COLLATE pg_catalog."C",
    description text DEFAULT ''::text NOT NULL,
    definition text NOT NULL
);

CREATE TABLE public.rowperm_settings (
    name text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL
);

CREATE TABLE public.rowperm_statuses (
    id bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE public.rowperm_table_grants (
    org text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    table_name text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    effect text DEFAULT 'allow'::text NOT NULL COLLATE pg_catalog."C",
    expires_ms bigint,
    CONSTRAINT rowperm_table_grants_effect_check CHECK ((effect = ANY (ARRAY['allow'::text, 'deny'::text])))
);

CREATE TABLE public.rowperm_tables (
    name text NOT NULL COLLATE pg_catalog."C",
    definition text NOT NULL
);

INSERT INTO public.countries VALUES
	('fr'),
	('nz');

INSERT INTO public.files VALUES
	('0190c5a1-7b2e-4c3d-8e4f-00000000000a', 2, 4294967296, 480, 0),
	('0190c5a1-7b2e-4c3d-8e4f-00000000000b', 6, 2147483648, 0, 0),
	('0190c5a1-7b2e-4c3d-8e4f-00000000000c', 1, 1, 448, 0);

INSERT INTO public.news VALUES
	(1, 2, 'sport', 'en', 1, 16, 416, 2),
	(2, 4, 'world', 'fr', 1, 16, 420, 4),
	(3, 6, 'world', 'en', 6, 2147483648, 448, 2),
	(4, 3, 'sport', 'fr', 4, 4294967296, 480, 64),
	(5, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(9007199254740993, 1, 'world', 'en', 1, 1, 0, 4);

INSERT INTO public.pages VALUES
	('acme', 'home', 1, 1, 452, 0),
	('acme', 'café', 2, 1, 448, 0),
	('globex', 'home', 3, 1, 448, 0),
	('globex', 'plans', 1, 1, 448, 0),
	('acme', 'plans', 1, 8589934592, 480, 0);

INSERT INTO public.people VALUES
	(1, 'root', 1, NULL, 1, 4, 484, 0),
	(2, 'ann', 20, 'sport', 1, 4, 484, 0),
	(3, 'bo', 0, NULL, 1, 4, 484, 0),
	(4, 'cy', 0, 'sport', 1, 4, 484, 0),
	(5, 'dee', 0, 'world', 1, 4, 484, 0),
	(6, 'eve', 2147483648, 'world', 1, 4, 484, 0),
	(7, 'fay', 0, NULL, 1, 4, 484, 0);

INSERT INTO public.rowperm_actions VALUES
	('people', 'read', 'row', 0, NULL, 0),
	('people', 'write', 'row', 0, NULL, 0),
	('people', 'passwd', 'row', 0, NULL, 0),
	('people', 'create', 'table', 0, NULL, 0),
	('people', 'list_all', 'table', 0, NULL, 0),
	('news', 'read', 'row', 0, NULL, 0),
	('news', 'write', 'row', 0, NULL, 0),
	('news', 'delete', 'row', 0, NULL, 1),
	('news', 'publish', 'row', 2, 4, 0),
	('news', 'restore', 'row', 64, 2, 0),
	('news', 'flash', 'row', 0, NULL, 0),
	('news', 'create', 'table', 0, NULL, 1),
	('news', 'list_all', 'table', 0, NULL, 0),
	('files', 'read', 'row', 0, NULL, 0),
	('files', 'write', 'row', 0, NULL, 0),
	('files', 'delete', 'row', 0, NULL, 0),
	('files', 'download', 'row', 0, NULL, 0),
	('files', 'create', 'table', 0, NULL, 0),
	('files', 'list_all', 'table', 0, NULL, 0),
	('pages', 'read', 'row', 0, NULL, 0),
	('pages', 'write', 'row', 0, NULL, 0),
	('pages', 'delete', 'row', 0, NULL, 0),
	('pages', 'create', 'table', 0, NULL, 0),
	('pages', 'list_all', 'table', 0, NULL, 0);

INSERT INTO public.rowperm_assignments VALUES
	('group:16', '', 12, NULL),
	('group:4294967296', '', 15, 32472144000000),
	('group:4294967296', '', 13, 1609459200000),
	('user:2', '', 9, NULL),
	('user:2', '', 6, NULL),
	('user:4', '', 13, NULL),
	('user:4', '', 14, NULL),
	('user:5', '', 14, 32472144000000),
	('user:7', '', 13, 1609459200000),
	('user:7', '', 17, NULL),
	('user:7', '', 16, NULL),
	('user:5', 'acme', 18, NULL),
	('user:5', 'acme', 1, NULL),
	('group:8589934592', 'acme', 15, NULL),
	('user:7', 'globex', 19, NULL);

INSERT INTO public.rowperm_audit VALUES
	(1, 1797839392745, 'superuser:sample', '', 'users.register', 'people', '', '', '{"relation":"people","key":{"name":"id","kind":"int"},"username":"login","memberships":"teams","attributes":["desk"]}'),
	(2, 1577836800000, 'superuser:sample', '', 'policy.group.add', '', 'staff', '', '{"id":"16"}'),
	(3, 1577836800000, 'superuser:sample', '', 'policy.group.add', '', 'night', '', '{"id":"2147483648"}'),
	(4, 1577836800000, 'superuser:sample', '', 'policy.group.add', '', 'finance', '', '{"id":"4294967296"}'),
	(5, 1797839393590, 'superuser:sample', '', 'table.protect', 'people', '', '', '{"relation":"people","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":4,"mode":"rwdr--r--","status":0,"in_columns":true},"strict_key":true,"columns":["id","login","teams","desk","c_owner","c_group","c_unixperms","c_status"]}'),
	(6, 1797839393592, 'superuser:sample', '', 'action.define', 'people', 'read', '', '{"kind":"row"}'),
	(7, 1797839393593, 'superuser:sample', '', 'action.define', 'people', 'write', '', '{"kind":"row"}'),
	(8, 1797839393594, 'superuser:sample', '', 'action.define', 'people', 'passwd', '', '{"kind":"row"}'),
	(9, 1797839393594, 'superuser:sample', '', 'action.define', 'people', 'create', '', '{"kind":"table"}'),
	(10, 1797839393595, 'superuser:sample', '', 'action.define', 'people', 'list_all', '', '{"kind":"table"}'),
	(11, 1797839393616, 'superuser:sample', '', 'table.protect', 'news', '', '', '{"relation":"news","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":16,"mode":"rw-r-----","status":2,"in_columns":true},"strict_key":true,"guests":true,"columns":["id","author","desk","lang","c_owner","c_group","c_unixperms","c_status"]}'),
	(12, 1797839393617, 'superuser:sample', '', 'action.define', 'news', 'read', '', '{"kind":"row"}'),
	(13, 1797839393618, 'superuser:sample', '', 'action.define', 'news', 'write', '', '{"kind":"row"}'),
	(14, 1797839393618, 'superuser:sample', '', 'action.define', 'news', 'delete', '', '{"kind":"row","ban_sensitive":true}'),
	(15, 1797839393618, 'superuser:sample', '', 'action.define', 'news', 'publish', '', '{"kind":"row","statuses":2,"to":4}'),
	(16, 1797839393619, 'superuser:sample', '', 'action.define', 'news', 'restore', '', '{"kind":"row","statuses":64,"to":2}'),
	(17, 1797839393619, 'superuser:sample', '', 'action.define', 'news', 'flash', '', '{"kind":"row"}'),
	(18, 1797839393620, 'superuser:sample', '', 'action.define', 'news', 'create', '', '{"kind":"table","ban_sensitive":true}'),
	(19, 1797839393620, 'superuser:sample', '', 'action.define', 'news', 'list_all', '', '{"kind":"table"}'),
	(20, 1797839393641, 'superuser:sample', '', 'table.protect', 'files', '', '', '{"relation":"files","key":{"name":"id","kind":"uuid"},"owner":{"name":"uploader","kind":"int"},"group":"team","mode":"bits","status":"state","defaults":{"group":4294967296,"mode":"rwdr-----","status":0},"strict_key":true,"columns":["id","uploader","team","bits","state"]}'),
	(21, 1797839393641, 'superuser:sample', '', 'action.define', 'files', 'read', '', '{"kind":"row"}'),
	(22, 1797839393642, 'superuser:sample', '', 'action.define', 'files', 'write', '', '{"kind":"row"}'),
	(23, 1797839393642, 'superuser:sample', '', 'action.define', 'files', 'delete', '', '{"kind":"row"}'),
	(24, 1797839393642, 'superuser:sample', '', 'action.define', 'files', 'download', '', '{"kind":"row"}'),
	(25, 1797839393643, 'superuser:sample', '', 'action.define', 'files', 'create', '', '{"kind":"table"}'),
	(26, 1797839393643, 'superuser:sample', '', 'action.define', 'files', 'list_all', '', '{"kind":"table"}'),
	(27, 1797839393667, 'superuser:sample', '', 'table.protect', 'pages', '', '', '{"relation":"pages","key":{"name":"slug","kind":"text"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","org":{"name":"site","kind":"text"},"defaults":{"group":1,"mode":"rwdrw-r--","status":0},"strict_key":true,"columns":["site","slug","c_owner","c_group","c_unixperms","c_status"]}'),
	(28, 1797839393667, 'superuser:sample', '', 'action.define', 'pages', 'read', '', '{"kind":"row"}'),
	(29, 1797839393668, 'superuser:sample', '', 'action.define', 'pages', 'write', '', '{"kind":"row"}'),
	(30, 1797839393668, 'superuser:sample', '', 'action.define', 'pages', 'delete', '', '{"kind":"row"}'),
	(31, 1797839393669, 'superuser:sample', '', 'action.define', 'pages', 'create', '', '{"kind":"table"}'),
	(32, 1797839393669, 'superuser:sample', '', 'action.define', 'pages', 'list_all', '', '{"kind":"table"}'),
	(33, 1797839393675, 'superuser:sample', '', 'table.public', 'countries', '', '', '{"relation":"countries","public":true}'),
	(34, 1577836800000, 'superuser:sample', '', 'policy.status.add', '', 'archived', '', '{"bit":"64"}'),
	(35, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'own', '', '{"column":"author","kind":"column_is_user"}'),
	(36, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'same_desk', '', '{"attribute":"desk","column":"desk","kind":"column_is_attribute"}'),
	(37, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'speaks', '', '{"column":"lang","kind":"column_in_values","prefix":"lang."}'),
	(38, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'is_subject', '', '{"kind":"param_is_user","param":"subject"}'),
	(39, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'desk_flash', '', '{"description":"\"French stories of the user''s desk\"","kind":"sql","sql":"\"{row.desk} = {user.desk} AND {row.lang} = ''fr''\""}'),
	(40, 1577836800000, 'superuser:sample', '', 'policy.rule.add', '', 'on_call', '', '{"kind":"code"}'),
	(41, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'news.edit', '', '{"ban_sensitive":"true","category":"news","data":"\"{\\\"order\\\": 1}\"","description":"Edit any story","label":"Rédiger"}'),
	(42, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'news.edit_own', '', '{"rule":"own"}'),
	(43, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'news.review', '', '{"rule":"same_desk"}'),
	(44, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'news.translate', '', '{"rule":"speaks"}'),
	(45, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'news.flash', '', '{"rule":"desk_flash"}'),
	(46, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'profile.edit', '', '{"rule":"is_subject"}'),
	(47, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'pager.answer', '', '{"rule":"on_call"}'),
	(48, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'lang.en', '', '{"prefix":"lang."}'),
	(49, 1577836800000, 'superuser:sample', '', 'policy.permission.add', '', 'lang.fr', '', '{"ban_sensitive":"true","prefix":"lang."}'),
	(50, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'visitor', '', '{"default":"true"}'),
	(51, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'author', '', '{}'),
	(52, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'editor', '', '{}'),
	(53, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'translator', '', '{}'),
	(54, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'accountant', '', '{}'),
	(55, 1577836800000, 'superuser:sample', '', 'policy.role.add', '', 'intern', '', '{"disabled":"true"}'),
	(56, 1577836800000, 'superuser:sample', '', 'policy.assignment.add', '', 'author to group:staff', '', '{}'),
	(57, 1577836800000, 'superuser:sample', '', 'policy.assignment.add', '', 'accountant to group:finance', '', '{"until":"2999-01-01T00:00:00Z"}'),
	(58, 1577836800000, 'superuser:sample', '', 'policy.assignment.add', '', 'editor to group:finance', '', '{"until":"2021-01-01T00:00:00Z"}'),
	(59, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'author includes news.edit_own', '', '{}'),
	(60, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'author includes pager.answer', '', '{}'),
	(61, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'editor includes author', '', '{}'),
	(62, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'editor includes news.edit', '', '{}'),
	(63, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'editor includes news.review', '', '{}'),
	(64, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'intern includes news.edit', '', '{}'),
	(65, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'news.edit_own includes news.edit', '', '{}'),
	(66, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'translator includes lang.fr', '', '{}'),
	(67, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'translator includes news.translate', '', '{}'),
	(68, 1577836800000, 'superuser:sample', '', 'policy.link.add', '', 'visitor includes profile.edit', '', '{}'),
	(69, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'files', 'allow download on files to owner_group', '', '{}'),
	(70, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'files', 'allow write on files to role:accountant', '', '{}'),
	(71, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'deny list_all on news to group:night', '', '{}'),
	(72, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow list_all on news to other', '', '{}'),
	(73, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow restore on news to owner', '', '{}'),
	(74, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow create on news to role:author', '', '{}'),
	(75, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow write on news to role:news.edit', '', '{}'),
	(76, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow flash on news to role:news.flash', '', '{}'),
	(77, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow publish on news to role:news.review', '', '{}'),
	(78, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow write on news to role:news.translate', '', '{}'),
	(79, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'deny write on news to user:2', '', '{"until":"2021-01-01T00:00:00Z"}'),
	(80, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'deny write on news to user:6', '', '{"until":"2999-01-01T00:00:00Z"}'),
	(81, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow create on news to user:7', '', '{}'),
	(82, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'news', 'allow read on news to user:7', '', '{"until":"2021-01-01T00:00:00Z"}'),
	(83, 1577836800000, 'superuser:sample', '', 'policy.grant.add', 'people', 'allow passwd on people to self', '', '{}'),
	(84, 1577836800000, 'superuser:sample', '', 'group.add', '', 'finance', '', '{"member":"3"}'),
	(85, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:2', '', '{"item":"lang.en"}'),
	(86, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:2', '', '{"item":"news.flash"}'),
	(87, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:4', '', '{"item":"editor"}'),
	(88, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:4', '', '{"item":"translator"}'),
	(89, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:5', '', '{"expires":"2999-01-01T00:00:00Z","item":"translator"}'),
	(90, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:7', '', '{"expires":"2021-01-01T00:00:00Z","item":"editor"}'),
	(91, 1577836800000, 'superuser:sample', '', 'item.create', '', 'retired', '', '{"name":"retired","kind":"role"}'),
	(92, 1577836800000, 'superuser:sample', '', 'item.include', '', 'retired', '', '{"includes":"news.edit"}'),
	(93, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:7', '', '{"item":"retired"}'),
	(94, 1577836800000, 'superuser:sample', '', 'item.assign', '', 'user:7', '', '{"item":"intern"}'),
	(95, 1577836800000, 'superuser:sample', '', 'item.delete', '', 'retired', '{"name":"retired","kind":"role"}', '{"name":"retired","kind":"role","deleted":true}'),
	(96, 1577836800000, 'superuser:sample', '', 'ban', '', 'user:4', '', '{"user":"4","reason":"until lifted"}'),
	(97, 1577836800000, 'superuser:sample', '', 'ban', '', 'user:2', '', '{"user":"2","until":"2021-01-01T00:00:00Z","reason":"over"}'),
	(98, 1577836800000, 'superuser:sample', '', 'grant', 'news', '1', '', '{"action":"read","effect":"allow","scope":"object","subject":"user:3"}'),
	(99, 1577836800000, 'superuser:sample', '', 'grant', 'news', '9007199254740993', '', '{"action":"read","effect":"allow","expires":"2999-01-01T00:00:00Z","scope":"object","subject":"user:5"}'),
	(100, 1577836800000, 'superuser:sample', '', 'grant', 'news', '1', '', '{"action":"read","effect":"allow","expires":"2021-01-01T00:00:00Z","scope":"object","subject":"user:7"}'),
	(101, 1577836800000, 'superuser:sample', '', 'grant', 'news', '2', '', '{"action":"read","effect":"deny","expires":"2999-01-01T00:00:00Z","scope":"object","subject":"user:7"}'),
	(102, 1577836800000, 'superuser:sample', '', 'grant', 'news', '2', '', '{"action":"read","effect":"deny","expires":"2021-01-01T00:00:00Z","scope":"object","subject":"user:3"}'),
	(103, 1577836800000, 'superuser:sample', '', 'grant', 'news', '3', '', '{"action":"read","effect":"allow","scope":"object","subject":"group:16"}'),
	(104, 1577836800000, 'superuser:sample', '', 'grant', 'news', '5', '', '{"action":"read","effect":"allow","scope":"object","subject":"role:translator"}'),
	(105, 1577836800000, 'superuser:sample', '', 'grant', 'people', '7', '', '{"action":"write","effect":"allow","scope":"object","subject":"self"}'),
	(106, 1577836800000, 'superuser:sample', '', 'grant', 'files', '0190c5a1-7b2e-4c3d-8e4f-00000000000b', '', '{"action":"delete","effect":"allow","scope":"object","subject":"owner"}'),
	(107, 1577836800000, 'superuser:sample', '', 'grant', 'files', '0190c5a1-7b2e-4c3d-8e4f-00000000000b', '', '{"action":"read","effect":"allow","scope":"object","subject":"owner_group"}'),
	(108, 1577836800000, 'superuser:sample', '', 'grant', 'files', '0190c5a1-7b2e-4c3d-8e4f-00000000000c', '', '{"action":"delete","effect":"allow","scope":"object","subject":"group:4294967296"}'),
	(109, 1577836800000, 'superuser:sample', '', 'grant', 'files', '0190c5a1-7b2e-4c3d-8e4f-00000000000c', '', '{"action":"read","effect":"allow","scope":"object","subject":"other"}'),
	(110, 1577836800000, 'superuser:sample', '', 'grant', 'files', '0190c5a1-7b2e-4c3d-8e4f-00000000000c', '', '{"action":"read","effect":"deny","scope":"object","subject":"group:2147483648"}'),
	(111, 1577836800000, 'superuser:sample', 'acme', 'org.create', '', 'acme', '', '{"name":"acme","label":"Acme"}'),
	(112, 1577836800000, 'superuser:sample', 'globex', 'org.create', '', 'globex', '', '{"name":"globex"}'),
	(113, 1577836800000, 'superuser:sample', 'acme', 'group.create', '', 'board', '', '{"id":"8589934592","name":"board"}'),
	(114, 1577836800000, 'superuser:sample', 'acme', 'group.add', '', 'board', '', '{"member":"6"}'),
	(115, 1577836800000, 'superuser:sample', 'acme', 'chgrp', 'pages', 'plans', '{"group":"1"}', '{"group":"8589934592"}'),
	(116, 1577836800000, 'superuser:sample', 'acme', 'item.create', '', 'webmaster', '', '{"name":"webmaster","kind":"role","org":"acme"}'),
	(117, 1577836800000, 'superuser:sample', 'acme', 'item.include', '', 'webmaster', '', '{"includes":"lang.en"}'),
	(118, 1577836800000, 'superuser:sample', 'acme', 'grant', 'pages', '', '', '{"action":"write","effect":"allow","scope":"global","subject":"role:webmaster"}'),
	(119, 1577836800000, 'superuser:sample', 'acme', 'grant', 'pages', '', '', '{"action":"create","effect":"allow","scope":"table","subject":"role:webmaster"}'),
	(120, 1577836800000, 'superuser:sample', 'acme', 'item.assign', '', 'user:5', '', '{"item":"webmaster"}'),
	(121, 1577836800000, 'superuser:sample', 'acme', 'item.assign', '', 'user:5', '', '{"item":"rowperm.admin"}'),
	(122, 1577836800000, 'superuser:sample', 'acme', 'item.assign', '', 'group:8589934592', '', '{"item":"accountant"}'),
	(123, 1577836800000, 'superuser:sample', 'acme', 'grant', 'pages', 'café', '', '{"action":"read","effect":"allow","scope":"object","subject":"user:3"}'),
	(124, 1577836800000, 'superuser:sample', 'globex', 'item.create', '', 'webmaster', '', '{"name":"webmaster","kind":"role","org":"globex"}'),
	(125, 1577836800000, 'superuser:sample', 'globex', 'item.assign', '', 'user:7', '', '{"item":"webmaster"}'),
	(126, 1577836800000, 'superuser:sample', 'globex', 'ban', '', 'user:5', '', '{"user":"5","org":"globex","until":"2999-01-01T00:00:00Z","reason":"only here"}'),
	(127, 1577836800000, 'superuser:sample', 'globex', 'grant', 'pages', 'plans', '', '{"action":"read","effect":"allow","scope":"object","subject":"role:webmaster"}');

INSERT INTO public.rowperm_bans VALUES
	('4', '', NULL, 'until lifted'),
	('2', '', 1609459200000, 'over'),
	('5', 'globex', 32472144000000, 'only here');

INSERT INTO public.rowperm_groups VALUES
	(1, '', 'root'),
	(2, '', 'officer'),
	(4, '', 'user'),
	(8, '', 'wheel'),
	(16, '', 'staff'),
	(2147483648, '', 'night'),
	(4294967296, '', 'finance'),
	(8589934592, 'acme', 'board');

INSERT INTO public.rowperm_includes VALUES
	(12, 3),
	(12, 8),
	(13, 12),
	(13, 2),
	(13, 4),
	(16, 2),
	(3, 2),
	(14, 10),
	(14, 5),
	(11, 7),
	(17, 2),
	(18, 9);

INSERT INTO public.rowperm_items VALUES
	(1, '', 'rowperm.admin', 'permission', 'Administer the organisation', '', 'rowperm', '', '', '', 0, 1, 0, 0),
	(2, '', 'news.edit', 'permission', 'Rédiger', 'Edit any story', 'news', '{"order": 1}', '', '', 0, 1, 0, 0),
	(3, '', 'news.edit_own', 'permission', '', '', '', '', 'own', '', 0, 0, 0, 0),
	(4, '', 'news.review', 'permission', '', '', '', '', 'same_desk', '', 0, 0, 0, 0),
	(5, '', 'news.translate', 'permission', '', '', '', '', 'speaks', '', 0, 0, 0, 0),
	(6, '', 'news.flash', 'permission', '', '', '', '', 'desk_flash', '', 0, 0, 0, 0),
	(7, '', 'profile.edit', 'permission', '', '', '', '', 'is_subject', '', 0, 0, 0, 0),
	(8, '', 'pager.answer', 'permission', '', '', '', '', 'on_call', '', 0, 0, 0, 0),
	(9, '', 'lang.en', 'permission', '', '', '', '', '', 'lang.', 0, 0, 0, 0),
	(10, '', 'lang.fr', 'permission', '', '', '', '', '', 'lang.', 0, 1, 0, 0),
	(11, '', 'visitor', 'role', '', '', '', '', '', '', 1, 0, 0, 0),
	(12, '', 'author', 'role', '', '', '', '', '', '', 0, 0, 0, 0),
	(13, '', 'editor', 'role', '', '', '', '', '', '', 0, 0, 0, 0),
	(14, '', 'translator', 'role', '', '', '', '', '', '', 0, 0, 0, 0),
	(15, '', 'accountant', 'role', '', '', '', '', '', '', 0, 0, 0, 0),
	(16, '', 'intern', 'role', '', '', '', '', '', '', 0, 0, 1, 0),
	(17, '', 'retired', 'role', '', '', '', '', '', '', 0, 0, 0, 1),
	(18, 'acme', 'webmaster', 'role', '', '', '', '', '', '', 0, 0, 0, 0),
	(19, 'globex', 'webmaster', 'role', '', '', '', '', '', '', 0, 0, 0, 0);

INSERT INTO public.rowperm_members VALUES
	('3', 4294967296),
	('6', 8589934592);

INSERT INTO public.rowperm_migrations VALUES
	(1);

INSERT INTO public.rowperm_orgs VALUES
	('acme', 'Acme'),
	('globex', '');

INSERT INTO public.rowperm_revisions VALUES
	('', 130550955389666),
	('acme', 3495894407009768),
	('globex', 268937440973056);

INSERT INTO public.rowperm_row_grants VALUES
	(1, 'news', 1, NULL, NULL, '', 'read', 'user:3', 'allow', NULL),
	(2, 'news', 9007199254740993, NULL, NULL, '', 'read', 'user:5', 'allow', 32472144000000),
	(3, 'news', 1, NULL, NULL, '', 'read', 'user:7', 'allow', 1609459200000),
	(4, 'news', 2, NULL, NULL, '', 'read', 'user:7', 'deny', 32472144000000),
	(5, 'news', 2, NULL, NULL, '', 'read', 'user:3', 'deny', 1609459200000),
	(6, 'news', 3, NULL, NULL, '', 'read', 'group:16', 'allow', NULL),
	(7, 'news', 5, NULL, NULL, '', 'read', 'role:14', 'allow', NULL),
	(8, 'people', 7, NULL, NULL, '', 'write', 'self', 'allow', NULL),
	(9, 'files', NULL, '0190c5a1-7b2e-4c3d-8e4f-00000000000b', NULL, '', 'delete', 'owner', 'allow', NULL),
	(10, 'files', NULL, '0190c5a1-7b2e-4c3d-8e4f-00000000000b', NULL, '', 'read', 'owner_group', 'allow', NULL),
	(11, 'files', NULL, '0190c5a1-7b2e-4c3d-8e4f-00000000000c', NULL, '', 'delete', 'group:4294967296', 'allow', NULL),
	(12, 'files', NULL, '0190c5a1-7b2e-4c3d-8e4f-00000000000c', NULL, '', 'read', 'other', 'allow', NULL),
	(13, 'files', NULL, '0190c5a1-7b2e-4c3d-8e4f-00000000000c', NULL, '', 'read', 'group:2147483648', 'deny', NULL),
	(14, 'pages', NULL, NULL, 'café', 'acme', 'read', 'user:3', 'allow', NULL),
	(15, 'pages', NULL, NULL, 'plans', 'globex', 'read', 'role:19', 'allow', NULL);

INSERT INTO public.rowperm_rules VALUES
	('own', '', '{"kind":"column_is_user","column":"author"}'),
	('same_desk', '', '{"kind":"column_is_attribute","column":"desk","attribute":"desk"}'),
	('speaks', '', '{"kind":"column_in_values","column":"lang","prefix":"lang."}'),
	('is_subject', '', '{"kind":"param_is_user","param":"subject"}'),
	('desk_flash', 'French stories of the user''s desk', '{"kind":"sql","sql":"{row.desk} = {user.desk} AND {row.lang} = ''fr''"}'),
	('on_call', '', '{"kind":"code"}');

INSERT INTO public.rowperm_settings VALUES
	('users', '{"relation":"people","key":{"name":"id","kind":"int"},"username":"login","memberships":"teams","attributes":["desk"]}'),
	('last_group', '2'),
	('lock', 'VGJZBXUH2SDG4H56ETEIRTESOP');

INSERT INTO public.rowperm_statuses VALUES
	(1, 'deleted'),
	(2, 'inactive'),
	(4, 'active'),
	(16, 'cancelled'),
	(32, 'pending'),
	(64, 'archived');

INSERT INTO public.rowperm_table_grants VALUES
	('', 'files', 'download', 'owner_group', 'allow', NULL),
	('', 'files', 'write', 'role:15', 'allow', NULL),
	('', 'news', 'list_all', 'group:2147483648', 'deny', NULL),
	('', 'news', 'list_all', 'other', 'allow', NULL),
	('', 'news', 'restore', 'owner', 'allow', NULL),
	('', 'news', 'create', 'role:12', 'allow', NULL),
	('', 'news', 'write', 'role:2', 'allow', NULL),
	('', 'news', 'flash', 'role:6', 'allow', NULL),
	('', 'news', 'publish', 'role:4', 'allow', NULL),
	('', 'news', 'write', 'role:5', 'allow', NULL),
	('', 'news', 'write', 'user:2', 'deny', 1609459200000),
	('', 'news', 'write', 'user:6', 'deny', 32472144000000),
	('', 'news', 'create', 'user:7', 'allow', NULL),
	('', 'news', 'read', 'user:7', 'allow', 1609459200000),
	('', 'people', 'passwd', 'self', 'allow', NULL),
	('acme', 'pages', 'write', 'role:18', 'allow', NULL),
	('acme', 'pages', 'create', 'role:18', 'allow', NULL);

INSERT INTO public.rowperm_tables VALUES
	('people', '{"relation":"people","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":4,"mode":"rwdr--r--","status":0,"in_columns":true},"strict_key":true,"columns":["id","login","teams","desk","c_owner","c_group","c_unixperms","c_status"]}'),
	('news', '{"relation":"news","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":16,"mode":"rw-r-----","status":2,"in_columns":true},"strict_key":true,"guests":true,"columns":["id","author","desk","lang","c_owner","c_group","c_unixperms","c_status"]}'),
	('files', '{"relation":"files","key":{"name":"id","kind":"uuid"},"owner":{"name":"uploader","kind":"int"},"group":"team","mode":"bits","status":"state","defaults":{"group":4294967296,"mode":"rwdr-----","status":0},"strict_key":true,"columns":["id","uploader","team","bits","state"]}'),
	('pages', '{"relation":"pages","key":{"name":"slug","kind":"text"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","org":{"name":"site","kind":"text"},"defaults":{"group":1,"mode":"rwdrw-r--","status":0},"strict_key":true,"columns":["site","slug","c_owner","c_group","c_unixperms","c_status"]}'),
	('countries', '{"relation":"countries","public":true}');

SELECT pg_catalog.setval('public.rowperm_audit_id_seq', 127, true);

SELECT pg_catalog.setval('public.rowperm_items_id_seq', 19, true);

SELECT pg_catalog.setval('public.rowperm_row_grants_id_seq', 15, true);

ALTER TABLE ONLY public.countries
    ADD CONSTRAINT countries_pkey PRIMARY KEY (code);

ALTER TABLE ONLY public.files
    ADD CONSTRAINT files_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.news
    ADD CONSTRAINT news_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.pages
    ADD CONSTRAINT pages_pkey PRIMARY KEY (site, slug);

ALTER TABLE ONLY public.people
    ADD CONSTRAINT people_login_key UNIQUE (login);

ALTER TABLE ONLY public.people
    ADD CONSTRAINT people_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_actions
    ADD CONSTRAINT rowperm_actions_pkey PRIMARY KEY (table_name, name);

ALTER TABLE ONLY public.rowperm_assignments
    ADD CONSTRAINT rowperm_assignments_pkey PRIMARY KEY (subject, org, item_id);

ALTER TABLE ONLY public.rowperm_audit
    ADD CONSTRAINT rowperm_audit_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_bans
    ADD CONSTRAINT rowperm_bans_pkey PRIMARY KEY (user_id, org);

ALTER TABLE ONLY public.rowperm_groups
    ADD CONSTRAINT rowperm_groups_org_name_key UNIQUE (org, name);

ALTER TABLE ONLY public.rowperm_groups
    ADD CONSTRAINT rowperm_groups_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_includes
    ADD CONSTRAINT rowperm_includes_pkey PRIMARY KEY (parent_id, child_id);

ALTER TABLE ONLY public.rowperm_items
    ADD CONSTRAINT rowperm_items_org_name_key UNIQUE (org, name);

ALTER TABLE ONLY public.rowperm_items
    ADD CONSTRAINT rowperm_items_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_members
    ADD CONSTRAINT rowperm_members_pkey PRIMARY KEY (user_id, group_id);

ALTER TABLE ONLY public.rowperm_migrations
    ADD CONSTRAINT rowperm_migrations_pkey PRIMARY KEY (version);

ALTER TABLE ONLY public.rowperm_orgs
    ADD CONSTRAINT rowperm_orgs_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.rowperm_revisions
    ADD CONSTRAINT rowperm_revisions_pkey PRIMARY KEY (org);

ALTER TABLE ONLY public.rowperm_row_grants
    ADD CONSTRAINT rowperm_row_grants_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_rules
    ADD CONSTRAINT rowperm_rules_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.rowperm_settings
    ADD CONSTRAINT rowperm_settings_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.rowperm_statuses
    ADD CONSTRAINT rowperm_statuses_name_key UNIQUE (name);

ALTER TABLE ONLY public.rowperm_statuses
    ADD CONSTRAINT rowperm_statuses_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.rowperm_table_grants
    ADD CONSTRAINT rowperm_table_grants_pkey PRIMARY KEY (org, table_name, action, subject, effect);

ALTER TABLE ONLY public.rowperm_tables
    ADD CONSTRAINT rowperm_tables_pkey PRIMARY KEY (name);

CREATE INDEX rowperm_assignments_by_item ON public.rowperm_assignments USING btree (item_id, subject);

CREATE INDEX rowperm_audit_by_org ON public.rowperm_audit USING btree (org, id);

CREATE INDEX rowperm_audit_by_time ON public.rowperm_audit USING btree (at_ms);

CREATE INDEX rowperm_files_3d7db37d_group_67c7a559 ON public.files USING btree (team, id) WHERE ((bits & 32) <> 0);

CREATE INDEX rowperm_files_3d7db37d_open_166aea9c ON public.files USING btree (id) WHERE (((bits & 4) <> 0) OR (
CASE
    WHEN (((bits & 32) <> 0) AND (team > 0) AND (team < '4294967296'::bigint) AND ((team & (team - 1)) <> 0)) THEN 1
    ELSE NULL::integer
END = 1));

CREATE INDEX rowperm_files_3d7db37d_owner_6f4e222f ON public.files USING btree (uploader, id);

CREATE INDEX rowperm_includes_by_child ON public.rowperm_includes USING btree (child_id);

CREATE INDEX rowperm_items_by_name ON public.rowperm_items USING btree (name);

CREATE INDEX rowperm_members_by_group ON public.rowperm_members USING btree (group_id, user_id);

CREATE INDEX rowperm_news_19fba0e9_group_839a3f15 ON public.news USING btree (c_group, id) WHERE ((c_unixperms & 32) <> 0);

CREATE INDEX rowperm_news_19fba0e9_open_380b7d0e ON public.news USING btree (id) WHERE (((c_unixperms & 4) <> 0) OR (
CASE
    WHEN (((c_unixperms & 32) <> 0) AND (c_group > 0) AND (c_group < '4294967296'::bigint) AND ((c_group & (c_group - 1)) <> 0)) THEN 1
    ELSE NULL::integer
END = 1));

CREATE INDEX rowperm_news_19fba0e9_owner_86ca1a6c ON public.news USING btree (c_owner, id);

CREATE INDEX rowperm_pages_bfa062de_group_72895387 ON public.pages USING btree (c_group, site, slug) WHERE ((c_unixperms & 32) <> 0);

CREATE INDEX rowperm_pages_bfa062de_open_dbf5c49a ON public.pages USING btree (site, slug) WHERE (((c_unixperms & 4) <> 0) OR (
CASE
    WHEN (((c_unixperms & 32) <> 0) AND (c_group > 0) AND (c_group < '4294967296'::bigint) AND ((c_group & (c_group - 1)) <> 0)) THEN 1
    ELSE NULL::integer
END = 1));

CREATE INDEX rowperm_pages_bfa062de_owner_382f039f ON public.pages USING btree (c_owner, site, slug);

CREATE INDEX rowperm_people_c9022680_group_839a3f15 ON public.people USING btree (c_group, id) WHERE ((c_unixperms & 32) <> 0);

CREATE INDEX rowperm_people_c9022680_open_380b7d0e ON public.people USING btree (id) WHERE (((c_unixperms & 4) <> 0) OR (
CASE
    WHEN (((c_unixperms & 32) <> 0) AND (c_group > 0) AND (c_group < '4294967296'::bigint) AND ((c_group & (c_group - 1)) <> 0)) THEN 1
    ELSE NULL::integer
END = 1));

CREATE INDEX rowperm_people_c9022680_owner_86ca1a6c ON public.people USING btree (c_owner, id);

CREATE UNIQUE INDEX rowperm_row_grants_by_int ON public.rowperm_row_grants USING btree (table_name, key_int, org, action, subject, effect) WHERE (key_int IS NOT NULL);

CREATE INDEX rowperm_row_grants_by_subject ON public.rowperm_row_grants USING btree (subject, table_name, action, effect, org, key_int) INCLUDE (expires_ms);

CREATE INDEX rowperm_row_grants_by_subject_text ON public.rowperm_row_grants USING btree (subject, table_name, action, effect, org, key_text) INCLUDE (expires_ms) WHERE (key_text IS NOT NULL);

CREATE INDEX rowperm_row_grants_by_subject_uuid ON public.rowperm_row_grants USING btree (subject, table_name, action, effect, org, key_uuid) INCLUDE (expires_ms) WHERE (key_uuid IS NOT NULL);

CREATE UNIQUE INDEX rowperm_row_grants_by_text ON public.rowperm_row_grants USING btree (table_name, key_text, org, action, subject, effect) WHERE (key_text IS NOT NULL);

CREATE UNIQUE INDEX rowperm_row_grants_by_uuid ON public.rowperm_row_grants USING btree (table_name, key_uuid, org, action, subject, effect) WHERE (key_uuid IS NOT NULL);

CREATE INDEX rowperm_row_grants_denies ON public.rowperm_row_grants USING btree (subject, table_name, action, org) WHERE (effect = 'deny'::text);

CREATE INDEX rowperm_table_grants_by_subject ON public.rowperm_table_grants USING btree (subject);

CREATE STATISTICS public.rowperm_files_3d7db37d_group_read_5ba41c0e ON (bits & 32) FROM public.files;

CREATE STATISTICS public.rowperm_files_3d7db37d_other_read_6b8f7f6d ON (bits & 4) FROM public.files;

CREATE STATISTICS public.rowperm_files_3d7db37d_owner_read_30b3394e ON (bits & 256) FROM public.files;

CREATE STATISTICS public.rowperm_files_3d7db37d_several_groups_1c17fd0c ON (CASE WHEN (bits & 32) <> 0 AND team > 0 AND team < '4294967296'::bigint AND (team & (team - 1)) <> 0 THEN 1 ELSE NULL::integer END) FROM public.files;

CREATE STATISTICS public.rowperm_news_19fba0e9_group_read_d07de0a4 ON (c_unixperms & 32) FROM public.news;

CREATE STATISTICS public.rowperm_news_19fba0e9_other_read_ce1e369c ON (c_unixperms & 4) FROM public.news;

CREATE STATISTICS public.rowperm_news_19fba0e9_owner_read_a637520d ON (c_unixperms & 256) FROM public.news;

CREATE STATISTICS public.rowperm_news_19fba0e9_several_groups_baba43ba ON (CASE WHEN (c_unixperms & 32) <> 0 AND c_group > 0 AND c_group < '4294967296'::bigint AND (c_group & (c_group - 1)) <> 0 THEN 1 ELSE NULL::integer END) FROM public.news;

CREATE STATISTICS public.rowperm_pages_bfa062de_group_read_d07de0a4 ON (c_unixperms & 32) FROM public.pages;

CREATE STATISTICS public.rowperm_pages_bfa062de_other_read_ce1e369c ON (c_unixperms & 4) FROM public.pages;

CREATE STATISTICS public.rowperm_pages_bfa062de_owner_read_a637520d ON (c_unixperms & 256) FROM public.pages;

CREATE STATISTICS public.rowperm_pages_bfa062de_several_groups_baba43ba ON (CASE WHEN (c_unixperms & 32) <> 0 AND c_group > 0 AND c_group < '4294967296'::bigint AND (c_group & (c_group - 1)) <> 0 THEN 1 ELSE NULL::integer END) FROM public.pages;

CREATE STATISTICS public.rowperm_people_c9022680_group_read_d07de0a4 ON (c_unixperms & 32) FROM public.people;

CREATE STATISTICS public.rowperm_people_c9022680_other_read_ce1e369c ON (c_unixperms & 4) FROM public.people;

CREATE STATISTICS public.rowperm_people_c9022680_owner_read_a637520d ON (c_unixperms & 256) FROM public.people;

CREATE STATISTICS public.rowperm_people_c9022680_several_groups_baba43ba ON (CASE WHEN (c_unixperms & 32) <> 0 AND c_group > 0 AND c_group < '4294967296'::bigint AND (c_group & (c_group - 1)) <> 0 THEN 1 ELSE NULL::integer END) FROM public.people;

CREATE TRIGGER rowperm__users_public_6bf2b6b8_delete_bba66956 AFTER DELETE ON public.people FOR EACH ROW EXECUTE FUNCTION public.rowperm__users_public_6bf2b6b8_delete_bba66956();

CREATE TRIGGER rowperm__users_public_6bf2b6b8_notify_95f8aabb AFTER DELETE OR UPDATE ON public.people FOR EACH ROW EXECUTE FUNCTION public.rowperm__users_public_6bf2b6b8_notify_95f8aabb();

CREATE TRIGGER rowperm__users_public_6bf2b6b8_truncate_4a07b981 AFTER TRUNCATE ON public.people FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm__users_public_6bf2b6b8_truncate_4a07b981();

CREATE TRIGGER rowperm__users_public_6bf2b6b8_update_71060de8 AFTER UPDATE ON public.people FOR EACH ROW WHEN ((NOT (NOT (old.id IS DISTINCT FROM new.id)))) EXECUTE FUNCTION public.rowperm__users_public_6bf2b6b8_update_71060de8();

CREATE TRIGGER rowperm_deleted AFTER DELETE ON public.rowperm_actions FOR EACH ROW EXECUTE FUNCTION public.rowperm_deleted();

CREATE TRIGGER rowperm_deleted AFTER DELETE ON public.rowperm_groups FOR EACH ROW EXECUTE FUNCTION public.rowperm_deleted();

CREATE TRIGGER rowperm_deleted AFTER DELETE ON public.rowperm_items FOR EACH ROW EXECUTE FUNCTION public.rowperm_deleted();

CREATE TRIGGER rowperm_deleted AFTER DELETE ON public.rowperm_orgs FOR EACH ROW EXECUTE FUNCTION public.rowperm_deleted();

CREATE TRIGGER rowperm_deleted AFTER DELETE ON public.rowperm_tables FOR EACH ROW EXECUTE FUNCTION public.rowperm_deleted();

CREATE TRIGGER rowperm_files_3d7db37d_delete_1201b367 AFTER DELETE ON public.files FOR EACH ROW EXECUTE FUNCTION public.rowperm_files_3d7db37d_delete_1201b367();

CREATE TRIGGER rowperm_files_3d7db37d_truncate_2eef100e AFTER TRUNCATE ON public.files FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_files_3d7db37d_truncate_2eef100e();

CREATE TRIGGER rowperm_files_3d7db37d_update_882fa13c AFTER UPDATE ON public.files FOR EACH ROW WHEN ((NOT (NOT (old.id IS DISTINCT FROM new.id)))) EXECUTE FUNCTION public.rowperm_files_3d7db37d_update_882fa13c();

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_actions FOR EACH ROW WHEN (((new.table_name <> old.table_name) OR (new.name <> old.name))) EXECUTE FUNCTION public.rowperm_refuse('the name of an action');

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_groups FOR EACH ROW WHEN ((new.id <> old.id)) EXECUTE FUNCTION public.rowperm_refuse('the ID of a group');

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_items FOR EACH ROW WHEN ((new.id <> old.id)) EXECUTE FUNCTION public.rowperm_refuse('the ID of an item');

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_orgs FOR EACH ROW WHEN ((new.name <> old.name)) EXECUTE FUNCTION public.rowperm_refuse('the name of an organisation');

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_rules FOR EACH ROW WHEN ((new.name <> old.name)) EXECUTE FUNCTION public.rowperm_refuse();

CREATE TRIGGER rowperm_fixed AFTER UPDATE ON public.rowperm_tables FOR EACH ROW WHEN ((new.name <> old.name)) EXECUTE FUNCTION public.rowperm_refuse('the name of a registered table');

CREATE TRIGGER rowperm_in_use AFTER DELETE ON public.rowperm_rules FOR EACH ROW EXECUTE FUNCTION public.rowperm_refuse();

CREATE TRIGGER rowperm_inserted AFTER INSERT ON public.rowperm_orgs FOR EACH ROW EXECUTE FUNCTION public.rowperm_org_inserted();

CREATE TRIGGER rowperm_news_19fba0e9_delete_ae463541 AFTER DELETE ON public.news FOR EACH ROW EXECUTE FUNCTION public.rowperm_news_19fba0e9_delete_ae463541();

CREATE TRIGGER rowperm_news_19fba0e9_truncate_3741d51b AFTER TRUNCATE ON public.news FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_news_19fba0e9_truncate_3741d51b();

CREATE TRIGGER rowperm_news_19fba0e9_update_97aadfcf AFTER UPDATE ON public.news FOR EACH ROW WHEN ((NOT (NOT (old.id IS DISTINCT FROM new.id)))) EXECUTE FUNCTION public.rowperm_news_19fba0e9_update_97aadfcf();

CREATE TRIGGER rowperm_notify AFTER INSERT OR DELETE OR UPDATE ON public.rowperm_groups FOR EACH ROW EXECUTE FUNCTION public.rowperm_everyone_changed();

CREATE TRIGGER rowperm_notify AFTER INSERT OR DELETE OR UPDATE ON public.rowperm_revisions FOR EACH ROW EXECUTE FUNCTION public.rowperm_everyone_changed();

CREATE TRIGGER rowperm_pages_bfa062de_delete_378d8378 AFTER DELETE ON public.pages FOR EACH ROW EXECUTE FUNCTION public.rowperm_pages_bfa062de_delete_378d8378();

CREATE TRIGGER rowperm_pages_bfa062de_truncate_ccf3cbff AFTER TRUNCATE ON public.pages FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_pages_bfa062de_truncate_ccf3cbff();

CREATE TRIGGER rowperm_pages_bfa062de_update_9b7d521c AFTER UPDATE ON public.pages FOR EACH ROW WHEN ((NOT ((NOT ((old.slug)::text IS DISTINCT FROM (new.slug)::text)) AND (NOT ((old.site)::text IS DISTINCT FROM (new.site)::text))))) EXECUTE FUNCTION public.rowperm_pages_bfa062de_update_9b7d521c();

CREATE TRIGGER rowperm_people_c9022680_delete_cc6e84de AFTER DELETE ON public.people FOR EACH ROW EXECUTE FUNCTION public.rowperm_people_c9022680_delete_cc6e84de();

CREATE TRIGGER rowperm_people_c9022680_truncate_747fd096 AFTER TRUNCATE ON public.people FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_people_c9022680_truncate_747fd096();

CREATE TRIGGER rowperm_people_c9022680_update_7aea4902 AFTER UPDATE ON public.people FOR EACH ROW WHEN ((NOT (NOT (old.id IS DISTINCT FROM new.id)))) EXECUTE FUNCTION public.rowperm_people_c9022680_update_7aea4902();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_actions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_includes REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_items REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_rules REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_settings REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_table_grants REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_delete_old AFTER DELETE ON public.rowperm_tables REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_actions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_includes REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_items REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_rules REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_settings REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_table_grants REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_insert_new AFTER INSERT ON public.rowperm_tables REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_actions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_includes REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_items REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_rules REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_settings REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_table_grants REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_new AFTER UPDATE ON public.rowperm_tables REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_actions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_includes REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_items REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_rules REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_settings REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_table_grants REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_policy_update_old AFTER UPDATE ON public.rowperm_tables REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_policy_changed();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_actions FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_assignments FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_bans FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_groups FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_includes FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_items FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_members FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_orgs FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_rules FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_settings FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_table_grants FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_truncating BEFORE TRUNCATE ON public.rowperm_tables FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_truncating();

CREATE TRIGGER rowperm_users_delete_old AFTER DELETE ON public.rowperm_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_delete_old AFTER DELETE ON public.rowperm_bans REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_delete_old AFTER DELETE ON public.rowperm_members REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_insert_new AFTER INSERT ON public.rowperm_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_insert_new AFTER INSERT ON public.rowperm_bans REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_insert_new AFTER INSERT ON public.rowperm_members REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_new AFTER UPDATE ON public.rowperm_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_new AFTER UPDATE ON public.rowperm_bans REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_new AFTER UPDATE ON public.rowperm_members REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_old AFTER UPDATE ON public.rowperm_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_old AFTER UPDATE ON public.rowperm_bans REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

CREATE TRIGGER rowperm_users_update_old AFTER UPDATE ON public.rowperm_members REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.rowperm_users_changed();

REVOKE ALL ON FUNCTION public.rowperm__users_public_6bf2b6b8_delete_bba66956() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm__users_public_6bf2b6b8_notify_95f8aabb() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm__users_public_6bf2b6b8_truncate_4a07b981() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm__users_public_6bf2b6b8_update_71060de8() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_deleted() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_everyone_changed() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_files_3d7db37d_delete_1201b367() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_files_3d7db37d_truncate_2eef100e() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_files_3d7db37d_update_882fa13c() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_news_19fba0e9_delete_ae463541() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_news_19fba0e9_truncate_3741d51b() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_news_19fba0e9_update_97aadfcf() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_org_inserted() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_pages_bfa062de_delete_378d8378() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_pages_bfa062de_truncate_ccf3cbff() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_pages_bfa062de_update_9b7d521c() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_people_c9022680_delete_cc6e84de() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_people_c9022680_truncate_747fd096() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_people_c9022680_update_7aea4902() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_policy_changed() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_refuse() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_revise(target text) FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_truncating() FROM PUBLIC;

REVOKE ALL ON FUNCTION public.rowperm_users_changed() FROM PUBLIC;
