-- Each statement is followed by its guarded form. See TestGoldenWrites.

-- Several tables, and LIMIT
DELETE a, b FROM docs a LEFT JOIN deals b ON b.id = a.id WHERE b.id IS NULL
	DELETE a, b FROM docs a LEFT JOIN deals b ON (may_read(b.`id`)) AND (NOT (b.`id` IS NULL) OR (may_delete(b.`id`)) AND (may_read(b.`id`))) AND (b.id = a.id) WHERE (may_delete(a.`id`)) AND (may_read(a.`id`)) AND (b.`id` IS NULL OR (may_delete(b.`id`)) AND (may_read(b.`id`))) AND (b.id IS NULL)
DELETE FROM docs ORDER BY id LIMIT 2 -- strict
	DELETE FROM docs WHERE ((may_delete(docs.`id`)) OR (may_read(docs.`id`))) AND CASE WHEN (may_delete(docs.`id`)) THEN TRUE WHEN docs.`id` IN (SELECT rowperm_key FROM (SELECT docs.`id` AS rowperm_key FROM docs WHERE ((may_delete(docs.`id`)) OR (may_read(docs.`id`))) ORDER BY id LIMIT 2) AS rowperm_matched) THEN FAIL('rowperm/read-only/docs/delete/') ELSE FALSE END ORDER BY id LIMIT 2
UPDATE docs SET owner = 7
	UPDATE docs SET owner = CASE WHEN IF(CHARSET(docs.`owner`) = 'binary', CAST(docs.`owner` AS BINARY) <=> CAST(7 AS BINARY) OR docs.`owner` <=> (7), CAST(CONVERT(docs.`owner` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(7 USING utf8mb4) AS BINARY)) THEN docs.`owner` WHEN FAIL('rowperm/closed/docs.owner/use+perms.Chown/') THEN docs.`owner` END WHERE (may_write(docs.`id`))

-- A value that the column might cut is read back, or else the column is looked up.
INSERT IGNORE INTO deals (title) VALUES ('a'), ('b')
	INSERT IGNORE INTO deals (title, `org`, `owner`, `grp`, `mode`, `status`) VALUES ('a', ?, ?, 1, 448, CASE WHEN CAST(CONVERT(`org` USING utf8mb4) AS BINARY) IN (CAST(CONVERT(? USING utf8mb4) AS BINARY)) THEN 0 WHEN FAIL('rowperm/narrow/deals.org//') THEN NULL END), ('b', ?, ?, 1, 448, 0) -- [acme 7 acme acme 7]
INSERT INTO deals (title) SELECT 'a'
	INSERT INTO deals (title, `org`, `owner`, `grp`, `mode`, `status`) SELECT 'a', CASE WHEN EXISTS (SELECT 1 FROM information_schema.columns WHERE table_schema = COALESCE(NULLIF('', ''), DATABASE()) AND table_name = 'deals' AND column_name = 'org' AND IF(character_set_name IS NULL, LENGTH(?), CHAR_LENGTH(?)) <= character_maximum_length AND (data_type <> 'char' OR ? NOT LIKE '% ') AND HEX(?) = HEX(CONVERT(CASE WHEN character_set_name IS NULL OR character_set_name = 'utf8mb4' THEN CONVERT(? USING utf8mb4) WHEN character_set_name LIKE 'utf8%' THEN CONVERT(CONVERT(? USING utf8mb3) USING utf8mb4) WHEN character_set_name = 'latin1' THEN CONVERT(CONVERT(? USING latin1) USING utf8mb4) ELSE CONVERT(CONVERT(? USING ascii) USING utf8mb4) END USING utf8mb4))) THEN ? WHEN FAIL('rowperm/narrow/deals.org//') THEN NULL END, ?, 1, 448, 0 -- [acme acme acme acme acme acme acme acme acme 7]
INSERT INTO docs SET title = 'a'
	INSERT INTO docs SET title = 'a', `owner` = ?, `grp` = 1, `mode` = 448, `status` = 0 -- [7]

-- An upsert of one row skips by failing. Others assign each column the value that it has.
INSERT INTO docs (id) VALUES (1) ON DUPLICATE KEY UPDATE title = 'a'
	INSERT INTO docs (id, `owner`, `grp`, `mode`, `status`) VALUES (1, ?, 1, 448, 0) ON DUPLICATE KEY UPDATE docs.`id` = CASE WHEN (may_write(docs.`id`)) THEN docs.`id` WHEN FAIL('rowperm/skipped/docs//') THEN docs.`id` END, title = 'a' -- [7]
INSERT INTO docs (id) VALUES (1), (2) ON DUPLICATE KEY UPDATE title = VALUES(title)
	INSERT INTO docs (id, `owner`, `grp`, `mode`, `status`) VALUES (1, ?, 1, 448, 0), (2, ?, 1, 448, 0) ON DUPLICATE KEY UPDATE docs.`id` = CASE WHEN (may_write(docs.`id`)) THEN docs.`id` WHEN EXISTS (SELECT 1 FROM information_schema.tables WHERE table_schema = COALESCE(NULLIF('', ''), DATABASE()) AND table_name = 'docs' AND table_type = 'BASE TABLE') AND NOT EXISTS (SELECT 1 FROM information_schema.triggers WHERE event_object_schema = COALESCE(NULLIF('', ''), DATABASE()) AND event_object_table = 'docs' AND event_manipulation = 'UPDATE' AND LEFT(trigger_name, 8) <> 'rowperm_') THEN docs.`id` WHEN FAIL('rowperm/touched/docs//') THEN docs.`id` END, title = IF((may_write(docs.`id`)), VALUES(title), docs.`title`) -- [7 7]
INSERT INTO docs (id) VALUES (1), (2) ON DUPLICATE KEY UPDATE title = VALUES(title) RETURNING id
	INSERT INTO docs (id, `owner`, `grp`, `mode`, `status`) VALUES (1, ?, 1, 448, 0), (2, ?, 1, 448, 0) ON DUPLICATE KEY UPDATE docs.`id` = CASE WHEN (may_write(docs.`id`)) AND (may_read(docs.`id`)) THEN docs.`id` WHEN FAIL('rowperm/lost/docs//') THEN docs.`id` END, title = VALUES(title) RETURNING id -- [7 7]
