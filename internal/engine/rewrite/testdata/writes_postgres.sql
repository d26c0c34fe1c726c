-- Each statement is followed by its guarded form. See TestGoldenWrites.

-- UPDATE and DELETE
UPDATE docs SET title = 'a' WHERE id = 1 OR id = 2
	UPDATE docs SET title = 'a' WHERE (may_write(docs."id")) AND (id = 1 OR id = 2)
UPDATE docs SET title = 'a' -- root
	UPDATE docs SET title = 'a'
DELETE FROM docs RETURNING id
	DELETE FROM docs WHERE (may_delete(docs."id")) AND (may_read(docs."id")) RETURNING id
DELETE FROM docs WHERE title = 'a' -- strict
	DELETE FROM docs WHERE ((may_delete(docs."id")) OR (may_read(docs."id"))) AND CASE WHEN (may_delete(docs."id")) THEN TRUE WHEN ((may_delete(docs."id")) OR (may_read(docs."id"))) AND (title = 'a') THEN FAIL('rowperm/read-only/docs/delete/') ELSE FALSE END AND (title = 'a')
DELETE FROM docs USING deals WHERE deals.id = docs.id -- strict
	DELETE FROM docs USING deals WHERE ((may_delete(docs."id")) OR (may_read(docs."id"))) AND CASE WHEN (may_delete(docs."id")) THEN TRUE WHEN EXISTS (SELECT 1 FROM deals WHERE ((may_delete(docs."id")) OR (may_read(docs."id"))) AND (may_read(deals."id")) AND (deals.id = docs.id)) THEN FAIL('rowperm/read-only/docs/delete/') ELSE FALSE END AND (may_read(deals."id")) AND (deals.id = docs.id)

-- Access columns and fields
UPDATE docs SET owner = 7
	UPDATE docs SET owner = CASE WHEN to_jsonb(docs."owner") IS NOT DISTINCT FROM to_jsonb(CASE WHEN false THEN docs."owner" ELSE 7 END) THEN docs."owner" WHEN FAIL('rowperm/closed/docs.owner/use+perms.Chown/') THEN docs."owner" END WHERE (may_write(docs."id"))
UPDATE docs SET owner = 7 -- bare
	-- rowperm: statement refused "owner": this column of docs decides access, so a plain write cannot change it; use perms.Chown. To write back the value that it has, use Statement.Checked
UPDATE docs SET gone = now()
	UPDATE docs SET gone = CASE WHEN (may_delete(docs."id")) THEN now() WHEN to_jsonb(docs."gone") IS NOT DISTINCT FROM to_jsonb(CASE WHEN false THEN docs."gone" ELSE now() END) THEN docs."gone" WHEN FAIL('rowperm/field/docs.gone/delete/') THEN docs."gone" END WHERE (may_write(docs."id"))
UPDATE docs SET (title, gone) = (SELECT 'a', now())
	UPDATE docs SET (title, gone) = (SELECT 'a', now()) WHERE (may_write(docs."id")) AND CASE WHEN (may_delete(docs."id")) THEN TRUE WHEN (may_write(docs."id")) THEN FAIL('rowperm/field/docs.gone/delete/') ELSE FALSE END

-- New rows
INSERT INTO docs (title) VALUES ('a'), ('b')
	INSERT INTO docs (title, "owner", "grp", "mode", "status") VALUES ('a', CAST($1 AS bigint), 1, 448, 0), ('b', CAST($1 AS bigint), 1, 448, 0) -- [7]
INSERT INTO deals DEFAULT VALUES
	INSERT INTO deals ("org", "owner", "grp", "mode", "status") VALUES (CAST($1 AS text), CAST($2 AS bigint), 1, 448, 0) -- [acme 7]
INSERT INTO docs (owner, grp, mode, status) VALUES (0, 4, 0, NULL)
	INSERT INTO docs (owner, grp, mode, status) VALUES (CAST($1 AS bigint), 4, 0, 0) -- [7]
INSERT INTO docs (owner) VALUES (8)
	-- rowperm: forbidden "docs": the user may not put this value in owner; leave the column out
INSERT INTO docs (owner) VALUES (8) -- root
	INSERT INTO docs (owner, "grp", "mode", "status") VALUES (8, 1, 448, 0)
INSERT INTO docs (owner) SELECT owner FROM docs
	INSERT INTO docs (owner, "grp", "mode", "status") SELECT CASE CAST(COALESCE(CAST(owner AS text), '') AS text) WHEN CAST(CAST($1 AS bigint) AS text) THEN CAST($1 AS bigint) WHEN '0' THEN CAST($1 AS bigint) WHEN '' THEN CAST($1 AS bigint) ELSE CASE WHEN FAIL('rowperm/chosen/docs/owner/') THEN CAST($1 AS bigint) END END, 1, 448, 0 FROM docs WHERE (may_read(docs."id")) -- [7]
INSERT INTO docs (title, owner) SELECT 'a', owner FROM docs ORDER BY id LIMIT 1
	INSERT INTO docs (title, owner, "grp", "mode", "status") WITH rowperm_new (rowperm_new0, rowperm_new1) AS (SELECT NULLIF(0, 0), owner FROM docs WHERE (may_read(docs."id")) ORDER BY id LIMIT 1) SELECT 'a', CASE CAST(COALESCE(CAST(rowperm_new1 AS text), '') AS text) WHEN CAST(CAST($1 AS bigint) AS text) THEN CAST($1 AS bigint) WHEN '0' THEN CAST($1 AS bigint) WHEN '' THEN CAST($1 AS bigint) ELSE CASE WHEN FAIL('rowperm/chosen/docs/owner/') THEN CAST($1 AS bigint) END END, 1, 448, 0 FROM rowperm_new WHERE TRUE  -- [7]
INSERT INTO people (name) VALUES ('eve') -- guest
	INSERT INTO people (name, "owner", "grp", "mode", "status") VALUES ('eve', CASE WHEN (SELECT attnotnull FROM pg_catalog.pg_attribute WHERE attrelid = to_regclass('people') AND attname = 'owner') THEN CAST('0' AS bigint) END, 1, 448, 0)

-- Upserts
INSERT INTO docs (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET title = 'a'
	INSERT INTO docs (id, "owner", "grp", "mode", "status") VALUES (1, CAST($1 AS bigint), 1, 448, 0) ON CONFLICT (id) DO UPDATE SET title = 'a' WHERE (may_write(docs."id")) -- [7]
INSERT INTO docs (id) VALUES (1), (2) ON CONFLICT (id) DO UPDATE SET title = 'a' RETURNING id
	INSERT INTO docs (id, "owner", "grp", "mode", "status") VALUES (1, CAST($1 AS bigint), 1, 448, 0), (2, CAST($1 AS bigint), 1, 448, 0) ON CONFLICT (id) DO UPDATE SET title = 'a' WHERE CASE WHEN (may_write(docs."id")) AND (may_read(docs."id")) THEN TRUE WHEN (may_read(docs."id")) THEN CASE WHEN TRUE THEN FAIL('rowperm/lost/docs//') ELSE FALSE END ELSE FAIL('rowperm/lost/docs//') END RETURNING id -- [7]
INSERT INTO docs (id) VALUES (1) ON CONFLICT DO NOTHING -- no-create
	INSERT INTO docs (id, "owner", "grp", "mode", "status") VALUES ((SELECT CASE WHEN rowperm_value IS NOT NULL THEN rowperm_value WHEN FAIL('rowperm/unmet-new/docs//') THEN rowperm_value END FROM (SELECT 1) AS rowperm_one LEFT JOIN (SELECT rowperm_row."id" AS rowperm_value FROM docs AS rowperm_row WHERE rowperm_row."id" = 1 AND (may_read(rowperm_row."id")) AND (rowperm_row.tableoid = to_regclass('docs') OR pg_partition_root(rowperm_row.tableoid) IS NOT NULL) LIMIT 1 FOR KEY SHARE) AS rowperm_found ON TRUE), CAST($1 AS bigint), 1, 448, 0) ON CONFLICT DO NOTHING -- [7]
INSERT INTO colours (id, name) VALUES (1, 'red') ON CONFLICT DO NOTHING
	INSERT INTO colours (id, name) SELECT NULL, NULL FROM (SELECT 1) AS rowperm_one WHERE CASE WHEN FALSE NOT IN (EXISTS (SELECT 1 FROM colours AS rowperm_row WHERE rowperm_row."id" = 1)) THEN FALSE WHEN FAIL('rowperm/public/colours//') THEN FALSE END  ON CONFLICT DO NOTHING
INSERT INTO colours (id, name) VALUES (1, 'red')
	-- rowperm: forbidden "colours": only root may write to a public table; protect it, to say who else may
