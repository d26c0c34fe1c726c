-- Each statement is followed by its guarded form. See TestGoldenWrites.

UPDATE OR IGNORE docs SET owner = 7, gone = 1 WHERE id = 1
	UPDATE OR IGNORE docs SET owner = CASE WHEN docs.`owner` IS (7) COLLATE BINARY THEN docs.`owner` WHEN FAIL('rowperm/closed/docs.owner/use+perms.Chown/') THEN docs.`owner` END, gone = CASE WHEN (may_delete(docs.`id`)) THEN 1 WHEN docs.`gone` IS (1) COLLATE BINARY THEN docs.`gone` WHEN FAIL('rowperm/field/docs.gone/delete/') THEN docs.`gone` END WHERE (may_write(docs.`id`)) AND (id = 1)
UPDATE docs SET rowid = 2 -- bare
	-- rowperm: statement refused "id": this column of docs decides access, so a plain write cannot change it; leave it out, or use perms.SetKey. To write back the value that it has, use Statement.Checked
INSERT INTO deals (title, org) VALUES ('a', '')
	INSERT INTO deals (title, org, `owner`, `grp`, `mode`, `status`) VALUES ('a', ?1, ?2, 1, 448, 0) -- [acme 7]
INSERT INTO docs (owner) VALUES (3 + 4)
	INSERT INTO docs (owner, `grp`, `mode`, `status`) VALUES (CASE CAST(COALESCE(CAST(3 + 4 AS TEXT), '') AS TEXT) COLLATE BINARY WHEN CAST(?1 AS TEXT) COLLATE BINARY THEN ?1 WHEN '0' THEN ?1 WHEN '' THEN ?1 ELSE CASE WHEN FAIL('rowperm/chosen/docs/owner/') THEN ?1 END END, 1, 448, 0) -- [7]
INSERT OR IGNORE INTO docs (id) VALUES (1) -- no-create
	INSERT OR IGNORE INTO docs (id, `owner`, `grp`, `mode`, `status`) VALUES ((SELECT CASE WHEN rowperm_value IS NOT NULL THEN rowperm_value WHEN FAIL('rowperm/unmet-new/docs//') THEN rowperm_value END FROM (SELECT 1) AS rowperm_one LEFT JOIN (SELECT rowperm_row.`id` AS rowperm_value FROM docs AS rowperm_row WHERE rowperm_row.`id` = 1 AND (may_read(rowperm_row.`id`)) LIMIT 1) AS rowperm_found ON TRUE), ?1, 1, 448, 0) -- [7]
INSERT INTO docs (id) VALUES (1) ON CONFLICT DO UPDATE SET title = 'a' WHERE title <> 'b' -- strict
	INSERT INTO docs (id, `owner`, `grp`, `mode`, `status`) VALUES (1, ?1, 1, 448, 0) ON CONFLICT DO UPDATE SET title = 'a' WHERE CASE WHEN (may_write(docs.`id`)) THEN TRUE WHEN (may_read(docs.`id`)) THEN CASE WHEN (title <> 'b') THEN FAIL('rowperm/read-only/docs/write/') ELSE FALSE END ELSE FALSE END AND (title <> 'b') -- [7]
