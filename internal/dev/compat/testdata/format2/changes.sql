-- What format 2 adds to the sample of format 1, on every engine.
UPDATE rowperm_tables SET definition = replace(definition, '"columns":', '"fields":{"lang":{"write":"publish"}},"columns":') WHERE name = 'news';
UPDATE rowperm_tables SET definition = replace(definition, '"defaults":{', '"defaults":{"no_owner":true,') WHERE name = 'news';
INSERT INTO rowperm_migrations (version) VALUES (2);
