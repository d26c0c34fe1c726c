PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE people (
  id INTEGER PRIMARY KEY, login VARCHAR(20) NOT NULL UNIQUE, teams BIGINT NOT NULL, desk VARCHAR(20),
  c_owner INTEGER NOT NULL DEFAULT 1, c_group BIGINT NOT NULL DEFAULT 4, c_unixperms INTEGER NOT NULL DEFAULT 484
, `c_status` bigint NOT NULL DEFAULT 0);
INSERT INTO people VALUES(1,'root',1,NULL,1,4,484,0);
INSERT INTO people VALUES(2,'ann',20,'sport',1,4,484,0);
INSERT INTO people VALUES(3,'bo',0,NULL,1,4,484,0);
INSERT INTO people VALUES(4,'cy',0,'sport',1,4,484,0);
INSERT INTO people VALUES(5,'dee',0,'world',1,4,484,0);
INSERT INTO people VALUES(6,'eve',2147483648,'world',1,4,484,0);
INSERT INTO people VALUES(7,'fay',0,NULL,1,4,484,0);
CREATE TABLE news (
  id BIGINT PRIMARY KEY, author INTEGER, desk VARCHAR(20), lang VARCHAR(2),
  c_owner INTEGER, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER
);
INSERT INTO news VALUES(1,2,'sport','en',1,16,416,2);
INSERT INTO news VALUES(2,4,'world','fr',1,16,420,4);
INSERT INTO news VALUES(3,6,'world','en',6,2147483648,448,2);
INSERT INTO news VALUES(4,3,'sport','fr',4,4294967296,480,64);
INSERT INTO news VALUES(5,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO news VALUES(9007199254740993,1,'world','en',1,1,0,4);
CREATE TABLE files (id UUID PRIMARY KEY, uploader INTEGER, team BIGINT, bits INTEGER, state INTEGER);
INSERT INTO files VALUES('0190c5a1-7b2e-4c3d-8e4f-00000000000a',2,4294967296,480,0);
INSERT INTO files VALUES('0190c5a1-7b2e-4c3d-8e4f-00000000000b',6,2147483648,0,0);
INSERT INTO files VALUES('0190c5a1-7b2e-4c3d-8e4f-00000000000c',1,1,448,0);
CREATE TABLE pages (
  site VARCHAR(20) NOT NULL, slug VARCHAR(40) NOT NULL, c_owner INTEGER, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER,
  PRIMARY KEY (site, slug)
);
INSERT INTO pages VALUES('acme','home',1,1,452,0);
INSERT INTO pages VALUES('acme','café',2,1,448,0);
INSERT INTO pages VALUES('acme','plans',1,8589934592,480,0);
INSERT INTO pages VALUES('globex','home',3,1,448,0);
INSERT INTO pages VALUES('globex','plans',1,1,448,0);
CREATE TABLE countries (code VARCHAR(2) PRIMARY KEY);
INSERT INTO countries VALUES('fr');
INSERT INTO countries VALUES('nz');
CREATE TABLE rowperm_migrations (version integer PRIMARY KEY);
INSERT INTO rowperm_migrations VALUES(1);
CREATE TABLE rowperm_revisions (
  org text NOT NULL PRIMARY KEY,
  revision integer NOT NULL
);
INSERT INTO rowperm_revisions VALUES('',4097754984263514);
INSERT INTO rowperm_revisions VALUES('acme',2375233292223715);
INSERT INTO rowperm_revisions VALUES('globex',435623162601431);
CREATE TABLE rowperm_settings (
  name text NOT NULL PRIMARY KEY,
  value text NOT NULL
);
INSERT INTO rowperm_settings VALUES('last_group','2');
INSERT INTO rowperm_settings VALUES('lock','V7YTUH4OAAG2MF6Q7GEO3OFYUD');
INSERT INTO rowperm_settings VALUES('users','{"relation":"people","key":{"name":"id","kind":"int"},"username":"login","memberships":"teams","attributes":["desk"]}');
CREATE TABLE rowperm_tables (
  name text NOT NULL PRIMARY KEY,
  definition text NOT NULL
);
INSERT INTO rowperm_tables VALUES('people','{"relation":"people","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":4,"mode":"rwdr--r--","status":0,"in_columns":true},"strict_key":true,"columns":["id","login","teams","desk","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_tables VALUES('news','{"relation":"news","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":16,"mode":"rw-r-----","status":2},"guests":true,"columns":["id","author","desk","lang","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_tables VALUES('files','{"relation":"files","key":{"name":"id","kind":"uuid"},"owner":{"name":"uploader","kind":"int"},"group":"team","mode":"bits","status":"state","defaults":{"group":4294967296,"mode":"rwdr-----","status":0},"columns":["id","uploader","team","bits","state"]}');
INSERT INTO rowperm_tables VALUES('pages','{"relation":"pages","key":{"name":"slug","kind":"text"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","org":{"name":"site","kind":"text"},"defaults":{"group":1,"mode":"rwdrw-r--","status":0},"strict_key":true,"columns":["site","slug","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_tables VALUES('countries','{"relation":"countries","public":true}');
CREATE TABLE rowperm_actions (
  table_name text NOT NULL,
  name text NOT NULL,
  kind text NOT NULL CHECK (kind IN ('row', 'table')),
  status_mask integer NOT NULL DEFAULT 0,
  to_status integer,
  ban_sensitive integer NOT NULL DEFAULT 0,
  PRIMARY KEY (table_name, name)
);
INSERT INTO rowperm_actions VALUES('people','read','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('people','write','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('people','passwd','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('people','create','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('people','list_all','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('news','read','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('news','write','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('news','delete','row',0,NULL,1);
INSERT INTO rowperm_actions VALUES('news','publish','row',2,4,0);
INSERT INTO rowperm_actions VALUES('news','restore','row',64,2,0);
INSERT INTO rowperm_actions VALUES('news','flash','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('news','create','table',0,NULL,1);
INSERT INTO rowperm_actions VALUES('news','list_all','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','read','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','write','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','delete','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','download','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','create','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('files','list_all','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('pages','read','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('pages','write','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('pages','delete','row',0,NULL,0);
INSERT INTO rowperm_actions VALUES('pages','create','table',0,NULL,0);
INSERT INTO rowperm_actions VALUES('pages','list_all','table',0,NULL,0);
CREATE TABLE rowperm_statuses (
  id integer PRIMARY KEY,
  name text NOT NULL UNIQUE
);
INSERT INTO rowperm_statuses VALUES(1,'deleted');
INSERT INTO rowperm_statuses VALUES(2,'inactive');
INSERT INTO rowperm_statuses VALUES(4,'active');
INSERT INTO rowperm_statuses VALUES(16,'cancelled');
INSERT INTO rowperm_statuses VALUES(32,'pending');
INSERT INTO rowperm_statuses VALUES(64,'archived');
CREATE TABLE rowperm_orgs (
  name text NOT NULL PRIMARY KEY CHECK (name <> ''),
  label text NOT NULL DEFAULT ''
);
INSERT INTO rowperm_orgs VALUES('acme','Acme');
INSERT INTO rowperm_orgs VALUES('globex','');
CREATE TABLE rowperm_groups (
  id integer PRIMARY KEY,
  org text NOT NULL DEFAULT '',
  name text NOT NULL,
  UNIQUE (org, name)
);
INSERT INTO rowperm_groups VALUES(1,'','root');
INSERT INTO rowperm_groups VALUES(2,'','officer');
INSERT INTO rowperm_groups VALUES(4,'','user');
INSERT INTO rowperm_groups VALUES(8,'','wheel');
INSERT INTO rowperm_groups VALUES(16,'','staff');
INSERT INTO rowperm_groups VALUES(2147483648,'','night');
INSERT INTO rowperm_groups VALUES(4294967296,'','finance');
INSERT INTO rowperm_groups VALUES(8589934592,'acme','board');
CREATE TABLE rowperm_members (
  user_id text NOT NULL,
  group_id integer NOT NULL,
  PRIMARY KEY (user_id, group_id)
);
INSERT INTO rowperm_members VALUES('3',4294967296);
INSERT INTO rowperm_members VALUES('6',8589934592);
CREATE TABLE rowperm_rules (
  name text NOT NULL PRIMARY KEY,
  description text NOT NULL DEFAULT '',
  definition text NOT NULL
);
INSERT INTO rowperm_rules VALUES('own','','{"kind":"column_is_user","column":"author"}');
INSERT INTO rowperm_rules VALUES('same_desk','','{"kind":"column_is_attribute","column":"desk","attribute":"desk"}');
INSERT INTO rowperm_rules VALUES('speaks','','{"kind":"column_in_values","column":"lang","prefix":"lang."}');
INSERT INTO rowperm_rules VALUES('is_subject','','{"kind":"param_is_user","param":"subject"}');
INSERT INTO rowperm_rules VALUES('desk_flash','French stories of the user''s desk','{"kind":"sql","sql":"{row.desk} = {user.desk} AND {row.lang} = ''fr''"}');
INSERT INTO rowperm_rules VALUES('on_call','','{"kind":"code"}');
CREATE TABLE rowperm_items (
  id integer PRIMARY KEY AUTOINCREMENT,
  org text NOT NULL DEFAULT '',
  name text NOT NULL,
  kind text NOT NULL CHECK (kind IN ('role', 'permission')),
  label text NOT NULL DEFAULT '',
  description text NOT NULL DEFAULT '',
  category text NOT NULL DEFAULT '',
  data text NOT NULL DEFAULT '',
  rule_name text NOT NULL DEFAULT '',
  value_prefix text NOT NULL DEFAULT '',
  is_default integer NOT NULL DEFAULT 0,
  ban_sensitive integer NOT NULL DEFAULT 0,
  disabled integer NOT NULL DEFAULT 0,
  deleted integer NOT NULL DEFAULT 0,
  UNIQUE (org, name)
);
INSERT INTO rowperm_items VALUES(1,'','rowperm.admin','permission','Administer the organisation','','rowperm','','','',0,1,0,0);
INSERT INTO rowperm_items VALUES(2,'','news.edit','permission','Rédiger','Edit any story','news','{"order": 1}','','',0,1,0,0);
INSERT INTO rowperm_items VALUES(3,'','news.edit_own','permission','','','','','own','',0,0,0,0);
INSERT INTO rowperm_items VALUES(4,'','news.review','permission','','','','','same_desk','',0,0,0,0);
INSERT INTO rowperm_items VALUES(5,'','news.translate','permission','','','','','speaks','',0,0,0,0);
INSERT INTO rowperm_items VALUES(6,'','news.flash','permission','','','','','desk_flash','',0,0,0,0);
INSERT INTO rowperm_items VALUES(7,'','profile.edit','permission','','','','','is_subject','',0,0,0,0);
INSERT INTO rowperm_items VALUES(8,'','pager.answer','permission','','','','','on_call','',0,0,0,0);
INSERT INTO rowperm_items VALUES(9,'','lang.en','permission','','','','','','lang.',0,0,0,0);
INSERT INTO rowperm_items VALUES(10,'','lang.fr','permission','','','','','','lang.',0,1,0,0);
INSERT INTO rowperm_items VALUES(11,'','visitor','role','','','','','','',1,0,0,0);
INSERT INTO rowperm_items VALUES(12,'','author','role','','','','','','',0,0,0,0);
INSERT INTO rowperm_items VALUES(13,'','editor','role','','','','','','',0,0,0,0);
INSERT INTO rowperm_items VALUES(14,'','translator','role','','','','','','',0,0,0,0);
INSERT INTO rowperm_items VALUES(15,'','accountant','role','','','','','','',0,0,0,0);
INSERT INTO rowperm_items VALUES(16,'','intern','role','','','','','','',0,0,1,0);
INSERT INTO rowperm_items VALUES(17,'','retired','role','','','','','','',0,0,0,1);
INSERT INTO rowperm_items VALUES(18,'acme','webmaster','role','','','','','','',0,0,0,0);
INSERT INTO rowperm_items VALUES(19,'globex','webmaster','role','','','','','','',0,0,0,0);
CREATE TABLE rowperm_includes (
  parent_id integer NOT NULL,
  child_id integer NOT NULL,
  PRIMARY KEY (parent_id, child_id),
  CHECK (parent_id <> child_id)
);
INSERT INTO rowperm_includes VALUES(12,3);
INSERT INTO rowperm_includes VALUES(12,8);
INSERT INTO rowperm_includes VALUES(13,12);
INSERT INTO rowperm_includes VALUES(13,2);
INSERT INTO rowperm_includes VALUES(13,4);
INSERT INTO rowperm_includes VALUES(16,2);
INSERT INTO rowperm_includes VALUES(3,2);
INSERT INTO rowperm_includes VALUES(14,10);
INSERT INTO rowperm_includes VALUES(14,5);
INSERT INTO rowperm_includes VALUES(11,7);
INSERT INTO rowperm_includes VALUES(17,2);
INSERT INTO rowperm_includes VALUES(18,9);
CREATE TABLE rowperm_assignments (
  subject text NOT NULL,
  org text NOT NULL DEFAULT '',
  item_id integer NOT NULL,
  expires_ms integer,
  PRIMARY KEY (subject, org, item_id)
);
INSERT INTO rowperm_assignments VALUES('group:16','',12,NULL);
INSERT INTO rowperm_assignments VALUES('group:4294967296','',15,32472144000000);
INSERT INTO rowperm_assignments VALUES('group:4294967296','',13,1609459200000);
INSERT INTO rowperm_assignments VALUES('user:2','',9,NULL);
INSERT INTO rowperm_assignments VALUES('user:2','',6,NULL);
INSERT INTO rowperm_assignments VALUES('user:4','',13,NULL);
INSERT INTO rowperm_assignments VALUES('user:4','',14,NULL);
INSERT INTO rowperm_assignments VALUES('user:5','',14,32472144000000);
INSERT INTO rowperm_assignments VALUES('user:7','',13,1609459200000);
INSERT INTO rowperm_assignments VALUES('user:7','',17,NULL);
INSERT INTO rowperm_assignments VALUES('user:7','',16,NULL);
INSERT INTO rowperm_assignments VALUES('user:5','acme',18,NULL);
INSERT INTO rowperm_assignments VALUES('user:5','acme',1,NULL);
INSERT INTO rowperm_assignments VALUES('group:8589934592','acme',15,NULL);
INSERT INTO rowperm_assignments VALUES('user:7','globex',19,NULL);
CREATE TABLE rowperm_bans (
  user_id text NOT NULL,
  org text NOT NULL DEFAULT '',
  expires_ms integer,
  reason text NOT NULL DEFAULT '',
  PRIMARY KEY (user_id, org)
);
INSERT INTO rowperm_bans VALUES('4','',NULL,'until lifted');
INSERT INTO rowperm_bans VALUES('2','',1609459200000,'over');
INSERT INTO rowperm_bans VALUES('5','globex',32472144000000,'only here');
CREATE TABLE rowperm_table_grants (
  org text NOT NULL DEFAULT '',
  table_name text NOT NULL,
  action text NOT NULL,
  subject text NOT NULL,
  effect text NOT NULL DEFAULT 'allow' CHECK (effect IN ('allow', 'deny')),
  expires_ms integer,
  PRIMARY KEY (org, table_name, action, subject, effect)
);
INSERT INTO rowperm_table_grants VALUES('','files','download','owner_group','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','files','write','role:15','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','list_all','group:2147483648','deny',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','list_all','other','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','restore','owner','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','create','role:12','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','write','role:2','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','flash','role:6','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','publish','role:4','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','write','role:5','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','write','user:2','deny',1609459200000);
INSERT INTO rowperm_table_grants VALUES('','news','write','user:6','deny',32472144000000);
INSERT INTO rowperm_table_grants VALUES('','news','create','user:7','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('','news','read','user:7','allow',1609459200000);
INSERT INTO rowperm_table_grants VALUES('','people','passwd','self','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('acme','pages','write','role:18','allow',NULL);
INSERT INTO rowperm_table_grants VALUES('acme','pages','create','role:18','allow',NULL);
CREATE TABLE rowperm_row_grants (
  id integer PRIMARY KEY,
  table_name text NOT NULL,
  key_int integer,
  key_uuid text,
  key_text text,
  org text NOT NULL DEFAULT '',
  action text NOT NULL,
  subject text NOT NULL,
  effect text NOT NULL DEFAULT 'allow' CHECK (effect IN ('allow', 'deny')),
  expires_ms integer,
  CHECK ((key_int IS NULL) <> (key_text IS NULL) AND key_uuid IS NULL)
);
INSERT INTO rowperm_row_grants VALUES(1,'news',1,NULL,NULL,'','read','user:3','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(2,'news',9007199254740993,NULL,NULL,'','read','user:5','allow',32472144000000);
INSERT INTO rowperm_row_grants VALUES(3,'news',1,NULL,NULL,'','read','user:7','allow',1609459200000);
INSERT INTO rowperm_row_grants VALUES(4,'news',2,NULL,NULL,'','read','user:7','deny',32472144000000);
INSERT INTO rowperm_row_grants VALUES(5,'news',2,NULL,NULL,'','read','user:3','deny',1609459200000);
INSERT INTO rowperm_row_grants VALUES(6,'news',3,NULL,NULL,'','read','group:16','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(7,'news',5,NULL,NULL,'','read','role:14','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(8,'people',7,NULL,NULL,'','write','self','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(9,'files',NULL,NULL,'0190c5a1-7b2e-4c3d-8e4f-00000000000b','','delete','owner','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(10,'files',NULL,NULL,'0190c5a1-7b2e-4c3d-8e4f-00000000000b','','read','owner_group','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(11,'files',NULL,NULL,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','delete','group:4294967296','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(12,'files',NULL,NULL,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','read','other','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(13,'files',NULL,NULL,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','read','group:2147483648','deny',NULL);
INSERT INTO rowperm_row_grants VALUES(14,'pages',NULL,NULL,'café','acme','read','user:3','allow',NULL);
INSERT INTO rowperm_row_grants VALUES(15,'pages',NULL,NULL,'plans','globex','read','role:19','allow',NULL);
CREATE TABLE rowperm_audit (
  id integer PRIMARY KEY AUTOINCREMENT,
  at_ms integer NOT NULL,
  actor text NOT NULL,
  org text NOT NULL DEFAULT '',
  operation text NOT NULL,
  table_name text NOT NULL DEFAULT '',
  target text NOT NULL DEFAULT '',
  state_before text NOT NULL DEFAULT '',
  state_after text NOT NULL DEFAULT ''
);
INSERT INTO rowperm_audit VALUES(1,1797839389381,'superuser:sample','','users.register','people','','','{"relation":"people","key":{"name":"id","kind":"int"},"username":"login","memberships":"teams","attributes":["desk"]}');
INSERT INTO rowperm_audit VALUES(2,1577836800000,'superuser:sample','','policy.group.add','','staff','','{"id":"16"}');
INSERT INTO rowperm_audit VALUES(3,1577836800000,'superuser:sample','','policy.group.add','','night','','{"id":"2147483648"}');
INSERT INTO rowperm_audit VALUES(4,1577836800000,'superuser:sample','','policy.group.add','','finance','','{"id":"4294967296"}');
INSERT INTO rowperm_audit VALUES(5,1797839389530,'superuser:sample','','table.protect','people','','','{"relation":"people","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":4,"mode":"rwdr--r--","status":0,"in_columns":true},"strict_key":true,"columns":["id","login","teams","desk","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_audit VALUES(6,1797839389530,'superuser:sample','','action.define','people','read','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(7,1797839389551,'superuser:sample','','action.define','people','write','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(8,1797839389551,'superuser:sample','','action.define','people','passwd','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(9,1797839389551,'superuser:sample','','action.define','people','create','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(10,1797839389551,'superuser:sample','','action.define','people','list_all','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(11,1797839389566,'superuser:sample','','table.protect','news','','','{"relation":"news","key":{"name":"id","kind":"int"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","defaults":{"group":16,"mode":"rw-r-----","status":2},"guests":true,"columns":["id","author","desk","lang","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_audit VALUES(12,1797839389566,'superuser:sample','','action.define','news','read','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(13,1797839389567,'superuser:sample','','action.define','news','write','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(14,1797839389567,'superuser:sample','','action.define','news','delete','','{"kind":"row","ban_sensitive":true}');
INSERT INTO rowperm_audit VALUES(15,1797839389575,'superuser:sample','','action.define','news','publish','','{"kind":"row","statuses":2,"to":4}');
INSERT INTO rowperm_audit VALUES(16,1797839389575,'superuser:sample','','action.define','news','restore','','{"kind":"row","statuses":64,"to":2}');
INSERT INTO rowperm_audit VALUES(17,1797839389575,'superuser:sample','','action.define','news','flash','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(18,1797839389575,'superuser:sample','','action.define','news','create','','{"kind":"table","ban_sensitive":true}');
INSERT INTO rowperm_audit VALUES(19,1797839389575,'superuser:sample','','action.define','news','list_all','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(20,1797839389597,'superuser:sample','','table.protect','files','','','{"relation":"files","key":{"name":"id","kind":"uuid"},"owner":{"name":"uploader","kind":"int"},"group":"team","mode":"bits","status":"state","defaults":{"group":4294967296,"mode":"rwdr-----","status":0},"columns":["id","uploader","team","bits","state"]}');
INSERT INTO rowperm_audit VALUES(21,1797839389603,'superuser:sample','','action.define','files','read','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(22,1797839389603,'superuser:sample','','action.define','files','write','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(23,1797839389603,'superuser:sample','','action.define','files','delete','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(24,1797839389603,'superuser:sample','','action.define','files','download','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(25,1797839389603,'superuser:sample','','action.define','files','create','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(26,1797839389603,'superuser:sample','','action.define','files','list_all','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(27,1797839389625,'superuser:sample','','table.protect','pages','','','{"relation":"pages","key":{"name":"slug","kind":"text"},"owner":{"name":"c_owner","kind":"int"},"group":"c_group","mode":"c_unixperms","status":"c_status","org":{"name":"site","kind":"text"},"defaults":{"group":1,"mode":"rwdrw-r--","status":0},"strict_key":true,"columns":["site","slug","c_owner","c_group","c_unixperms","c_status"]}');
INSERT INTO rowperm_audit VALUES(28,1797839389626,'superuser:sample','','action.define','pages','read','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(29,1797839389626,'superuser:sample','','action.define','pages','write','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(30,1797839389626,'superuser:sample','','action.define','pages','delete','','{"kind":"row"}');
INSERT INTO rowperm_audit VALUES(31,1797839389631,'superuser:sample','','action.define','pages','create','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(32,1797839389631,'superuser:sample','','action.define','pages','list_all','','{"kind":"table"}');
INSERT INTO rowperm_audit VALUES(33,1797839389632,'superuser:sample','','table.public','countries','','','{"relation":"countries","public":true}');
INSERT INTO rowperm_audit VALUES(34,1577836800000,'superuser:sample','','policy.status.add','','archived','','{"bit":"64"}');
INSERT INTO rowperm_audit VALUES(35,1577836800000,'superuser:sample','','policy.rule.add','','own','','{"column":"author","kind":"column_is_user"}');
INSERT INTO rowperm_audit VALUES(36,1577836800000,'superuser:sample','','policy.rule.add','','same_desk','','{"attribute":"desk","column":"desk","kind":"column_is_attribute"}');
INSERT INTO rowperm_audit VALUES(37,1577836800000,'superuser:sample','','policy.rule.add','','speaks','','{"column":"lang","kind":"column_in_values","prefix":"lang."}');
INSERT INTO rowperm_audit VALUES(38,1577836800000,'superuser:sample','','policy.rule.add','','is_subject','','{"kind":"param_is_user","param":"subject"}');
INSERT INTO rowperm_audit VALUES(39,1577836800000,'superuser:sample','','policy.rule.add','','desk_flash','','{"description":"\"French stories of the user''s desk\"","kind":"sql","sql":"\"{row.desk} = {user.desk} AND {row.lang} = ''fr''\""}');
INSERT INTO rowperm_audit VALUES(40,1577836800000,'superuser:sample','','policy.rule.add','','on_call','','{"kind":"code"}');
INSERT INTO rowperm_audit VALUES(41,1577836800000,'superuser:sample','','policy.permission.add','','news.edit','','{"ban_sensitive":"true","category":"news","data":"\"{\\\"order\\\": 1}\"","description":"Edit any story","label":"Rédiger"}');
INSERT INTO rowperm_audit VALUES(42,1577836800000,'superuser:sample','','policy.permission.add','','news.edit_own','','{"rule":"own"}');
INSERT INTO rowperm_audit VALUES(43,1577836800000,'superuser:sample','','policy.permission.add','','news.review','','{"rule":"same_desk"}');
INSERT INTO rowperm_audit VALUES(44,1577836800000,'superuser:sample','','policy.permission.add','','news.translate','','{"rule":"speaks"}');
INSERT INTO rowperm_audit VALUES(45,1577836800000,'superuser:sample','','policy.permission.add','','news.flash','','{"rule":"desk_flash"}');
INSERT INTO rowperm_audit VALUES(46,1577836800000,'superuser:sample','','policy.permission.add','','profile.edit','','{"rule":"is_subject"}');
INSERT INTO rowperm_audit VALUES(47,1577836800000,'superuser:sample','','policy.permission.add','','pager.answer','','{"rule":"on_call"}');
INSERT INTO rowperm_audit VALUES(48,1577836800000,'superuser:sample','','policy.permission.add','','lang.en','','{"prefix":"lang."}');
INSERT INTO rowperm_audit VALUES(49,1577836800000,'superuser:sample','','policy.permission.add','','lang.fr','','{"ban_sensitive":"true","prefix":"lang."}');
INSERT INTO rowperm_audit VALUES(50,1577836800000,'superuser:sample','','policy.role.add','','visitor','','{"default":"true"}');
INSERT INTO rowperm_audit VALUES(51,1577836800000,'superuser:sample','','policy.role.add','','author','','{}');
INSERT INTO rowperm_audit VALUES(52,1577836800000,'superuser:sample','','policy.role.add','','editor','','{}');
INSERT INTO rowperm_audit VALUES(53,1577836800000,'superuser:sample','','policy.role.add','','translator','','{}');
INSERT INTO rowperm_audit VALUES(54,1577836800000,'superuser:sample','','policy.role.add','','accountant','','{}');
INSERT INTO rowperm_audit VALUES(55,1577836800000,'superuser:sample','','policy.role.add','','intern','','{"disabled":"true"}');
INSERT INTO rowperm_audit VALUES(56,1577836800000,'superuser:sample','','policy.assignment.add','','author to group:staff','','{}');
INSERT INTO rowperm_audit VALUES(57,1577836800000,'superuser:sample','','policy.assignment.add','','accountant to group:finance','','{"until":"2999-01-01T00:00:00Z"}');
INSERT INTO rowperm_audit VALUES(58,1577836800000,'superuser:sample','','policy.assignment.add','','editor to group:finance','','{"until":"2021-01-01T00:00:00Z"}');
INSERT INTO rowperm_audit VALUES(59,1577836800000,'superuser:sample','','policy.link.add','','author includes news.edit_own','','{}');
INSERT INTO rowperm_audit VALUES(60,1577836800000,'superuser:sample','','policy.link.add','','author includes pager.answer','','{}');
INSERT INTO rowperm_audit VALUES(61,1577836800000,'superuser:sample','','policy.link.add','','editor includes author','','{}');
INSERT INTO rowperm_audit VALUES(62,1577836800000,'superuser:sample','','policy.link.add','','editor includes news.edit','','{}');
INSERT INTO rowperm_audit VALUES(63,1577836800000,'superuser:sample','','policy.link.add','','editor includes news.review','','{}');
INSERT INTO rowperm_audit VALUES(64,1577836800000,'superuser:sample','','policy.link.add','','intern includes news.edit','','{}');
INSERT INTO rowperm_audit VALUES(65,1577836800000,'superuser:sample','','policy.link.add','','news.edit_own includes news.edit','','{}');
INSERT INTO rowperm_audit VALUES(66,1577836800000,'superuser:sample','','policy.link.add','','translator includes lang.fr','','{}');
INSERT INTO rowperm_audit VALUES(67,1577836800000,'superuser:sample','','policy.link.add','','translator includes news.translate','','{}');
INSERT INTO rowperm_audit VALUES(68,1577836800000,'superuser:sample','','policy.link.add','','visitor includes profile.edit','','{}');
INSERT INTO rowperm_audit VALUES(69,1577836800000,'superuser:sample','','policy.grant.add','files','allow download on files to owner_group','','{}');
INSERT INTO rowperm_audit VALUES(70,1577836800000,'superuser:sample','','policy.grant.add','files','allow write on files to role:accountant','','{}');
INSERT INTO rowperm_audit VALUES(71,1577836800000,'superuser:sample','','policy.grant.add','news','deny list_all on news to group:night','','{}');
INSERT INTO rowperm_audit VALUES(72,1577836800000,'superuser:sample','','policy.grant.add','news','allow list_all on news to other','','{}');
INSERT INTO rowperm_audit VALUES(73,1577836800000,'superuser:sample','','policy.grant.add','news','allow restore on news to owner','','{}');
INSERT INTO rowperm_audit VALUES(74,1577836800000,'superuser:sample','','policy.grant.add','news','allow create on news to role:author','','{}');
INSERT INTO rowperm_audit VALUES(75,1577836800000,'superuser:sample','','policy.grant.add','news','allow write on news to role:news.edit','','{}');
INSERT INTO rowperm_audit VALUES(76,1577836800000,'superuser:sample','','policy.grant.add','news','allow flash on news to role:news.flash','','{}');
INSERT INTO rowperm_audit VALUES(77,1577836800000,'superuser:sample','','policy.grant.add','news','allow publish on news to role:news.review','','{}');
INSERT INTO rowperm_audit VALUES(78,1577836800000,'superuser:sample','','policy.grant.add','news','allow write on news to role:news.translate','','{}');
INSERT INTO rowperm_audit VALUES(79,1577836800000,'superuser:sample','','policy.grant.add','news','deny write on news to user:2','','{"until":"2021-01-01T00:00:00Z"}');
INSERT INTO rowperm_audit VALUES(80,1577836800000,'superuser:sample','','policy.grant.add','news','deny write on news to user:6','','{"until":"2999-01-01T00:00:00Z"}');
INSERT INTO rowperm_audit VALUES(81,1577836800000,'superuser:sample','','policy.grant.add','news','allow create on news to user:7','','{}');
INSERT INTO rowperm_audit VALUES(82,1577836800000,'superuser:sample','','policy.grant.add','news','allow read on news to user:7','','{"until":"2021-01-01T00:00:00Z"}');
INSERT INTO rowperm_audit VALUES(83,1577836800000,'superuser:sample','','policy.grant.add','people','allow passwd on people to self','','{}');
INSERT INTO rowperm_audit VALUES(84,1577836800000,'superuser:sample','','group.add','','finance','','{"member":"3"}');
INSERT INTO rowperm_audit VALUES(85,1577836800000,'superuser:sample','','item.assign','','user:2','','{"item":"lang.en"}');
INSERT INTO rowperm_audit VALUES(86,1577836800000,'superuser:sample','','item.assign','','user:2','','{"item":"news.flash"}');
INSERT INTO rowperm_audit VALUES(87,1577836800000,'superuser:sample','','item.assign','','user:4','','{"item":"editor"}');
INSERT INTO rowperm_audit VALUES(88,1577836800000,'superuser:sample','','item.assign','','user:4','','{"item":"translator"}');
INSERT INTO rowperm_audit VALUES(89,1577836800000,'superuser:sample','','item.assign','','user:5','','{"expires":"2999-01-01T00:00:00Z","item":"translator"}');
INSERT INTO rowperm_audit VALUES(90,1577836800000,'superuser:sample','','item.assign','','user:7','','{"expires":"2021-01-01T00:00:00Z","item":"editor"}');
INSERT INTO rowperm_audit VALUES(91,1577836800000,'superuser:sample','','item.create','','retired','','{"name":"retired","kind":"role"}');
INSERT INTO rowperm_audit VALUES(92,1577836800000,'superuser:sample','','item.include','','retired','','{"includes":"news.edit"}');
INSERT INTO rowperm_audit VALUES(93,1577836800000,'superuser:sample','','item.assign','','user:7','','{"item":"retired"}');
INSERT INTO rowperm_audit VALUES(94,1577836800000,'superuser:sample','','item.assign','','user:7','','{"item":"intern"}');
INSERT INTO rowperm_audit VALUES(95,1577836800000,'superuser:sample','','item.delete','','retired','{"name":"retired","kind":"role"}','{"name":"retired","kind":"role","deleted":true}');
INSERT INTO rowperm_audit VALUES(96,1577836800000,'superuser:sample','','ban','','user:4','','{"user":"4","reason":"until lifted"}');
INSERT INTO rowperm_audit VALUES(97,1577836800000,'superuser:sample','','ban','','user:2','','{"user":"2","until":"2021-01-01T00:00:00Z","reason":"over"}');
INSERT INTO rowperm_audit VALUES(98,1577836800000,'superuser:sample','','grant','news','1','','{"action":"read","effect":"allow","scope":"object","subject":"user:3"}');
INSERT INTO rowperm_audit VALUES(99,1577836800000,'superuser:sample','','grant','news','9007199254740993','','{"action":"read","effect":"allow","expires":"2999-01-01T00:00:00Z","scope":"object","subject":"user:5"}');
INSERT INTO rowperm_audit VALUES(100,1577836800000,'superuser:sample','','grant','news','1','','{"action":"read","effect":"allow","expires":"2021-01-01T00:00:00Z","scope":"object","subject":"user:7"}');
INSERT INTO rowperm_audit VALUES(101,1577836800000,'superuser:sample','','grant','news','2','','{"action":"read","effect":"deny","expires":"2999-01-01T00:00:00Z","scope":"object","subject":"user:7"}');
INSERT INTO rowperm_audit VALUES(102,1577836800000,'superuser:sample','','grant','news','2','','{"action":"read","effect":"deny","expires":"2021-01-01T00:00:00Z","scope":"object","subject":"user:3"}');
INSERT INTO rowperm_audit VALUES(103,1577836800000,'superuser:sample','','grant','news','3','','{"action":"read","effect":"allow","scope":"object","subject":"group:16"}');
INSERT INTO rowperm_audit VALUES(104,1577836800000,'superuser:sample','','grant','news','5','','{"action":"read","effect":"allow","scope":"object","subject":"role:translator"}');
INSERT INTO rowperm_audit VALUES(105,1577836800000,'superuser:sample','','grant','people','7','','{"action":"write","effect":"allow","scope":"object","subject":"self"}');
INSERT INTO rowperm_audit VALUES(106,1577836800000,'superuser:sample','','grant','files','0190c5a1-7b2e-4c3d-8e4f-00000000000b','','{"action":"delete","effect":"allow","scope":"object","subject":"owner"}');
INSERT INTO rowperm_audit VALUES(107,1577836800000,'superuser:sample','','grant','files','0190c5a1-7b2e-4c3d-8e4f-00000000000b','','{"action":"read","effect":"allow","scope":"object","subject":"owner_group"}');
INSERT INTO rowperm_audit VALUES(108,1577836800000,'superuser:sample','','grant','files','0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{"action":"delete","effect":"allow","scope":"object","subject":"group:4294967296"}');
INSERT INTO rowperm_audit VALUES(109,1577836800000,'superuser:sample','','grant','files','0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{"action":"read","effect":"allow","scope":"object","subject":"other"}');
INSERT INTO rowperm_audit VALUES(110,1577836800000,'superuser:sample','','grant','files','0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{"action":"read","effect":"deny","scope":"object","subject":"group:2147483648"}');
INSERT INTO rowperm_audit VALUES(111,1577836800000,'superuser:sample','acme','org.create','','acme','','{"name":"acme","label":"Acme"}');
INSERT INTO rowperm_audit VALUES(112,1577836800000,'superuser:sample','globex','org.create','','globex','','{"name":"globex"}');
INSERT INTO rowperm_audit VALUES(113,1577836800000,'superuser:sample','acme','group.create','','board','','{"id":"8589934592","name":"board"}');
INSERT INTO rowperm_audit VALUES(114,1577836800000,'superuser:sample','acme','group.add','','board','','{"member":"6"}');
INSERT INTO rowperm_audit VALUES(115,1577836800000,'superuser:sample','acme','chgrp','pages','plans','{"group":"1"}','{"group":"8589934592"}');
INSERT INTO rowperm_audit VALUES(116,1577836800000,'superuser:sample','acme','item.create','','webmaster','','{"name":"webmaster","kind":"role","org":"acme"}');
INSERT INTO rowperm_audit VALUES(117,1577836800000,'superuser:sample','acme','item.include','','webmaster','','{"includes":"lang.en"}');
INSERT INTO rowperm_audit VALUES(118,1577836800000,'superuser:sample','acme','grant','pages','','','{"action":"write","effect":"allow","scope":"global","subject":"role:webmaster"}');
INSERT INTO rowperm_audit VALUES(119,1577836800000,'superuser:sample','acme','grant','pages','','','{"action":"create","effect":"allow","scope":"table","subject":"role:webmaster"}');
INSERT INTO rowperm_audit VALUES(120,1577836800000,'superuser:sample','acme','item.assign','','user:5','','{"item":"webmaster"}');
INSERT INTO rowperm_audit VALUES(121,1577836800000,'superuser:sample','acme','item.assign','','user:5','','{"item":"rowperm.admin"}');
INSERT INTO rowperm_audit VALUES(122,1577836800000,'superuser:sample','acme','item.assign','','group:8589934592','','{"item":"accountant"}');
INSERT INTO rowperm_audit VALUES(123,1577836800000,'superuser:sample','acme','grant','pages','café','','{"action":"read","effect":"allow","scope":"object","subject":"user:3"}');
INSERT INTO rowperm_audit VALUES(124,1577836800000,'superuser:sample','globex','item.create','','webmaster','','{"name":"webmaster","kind":"role","org":"globex"}');
INSERT INTO rowperm_audit VALUES(125,1577836800000,'superuser:sample','globex','item.assign','','user:7','','{"item":"webmaster"}');
INSERT INTO rowperm_audit VALUES(126,1577836800000,'superuser:sample','globex','ban','','user:5','','{"user":"5","org":"globex","until":"2999-01-01T00:00:00Z","reason":"only here"}');
INSERT INTO rowperm_audit VALUES(127,1577836800000,'superuser:sample','globex','grant','pages','plans','','{"action":"read","effect":"allow","scope":"object","subject":"role:webmaster"}');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('rowperm_items',19);
INSERT INTO sqlite_sequence VALUES('rowperm_audit',127);
CREATE INDEX rowperm_members_by_group ON rowperm_members (group_id, user_id);
CREATE INDEX rowperm_items_by_name ON rowperm_items (name);
CREATE INDEX rowperm_includes_by_child ON rowperm_includes (child_id);
CREATE INDEX rowperm_assignments_by_item ON rowperm_assignments (item_id, subject);
CREATE INDEX rowperm_table_grants_by_subject ON rowperm_table_grants (subject);
CREATE INDEX rowperm_audit_by_org ON rowperm_audit (org, id);
CREATE INDEX rowperm_audit_by_time ON rowperm_audit (at_ms);
CREATE UNIQUE INDEX rowperm_row_grants_by_int ON rowperm_row_grants (table_name, key_int, org, action, subject, effect)
  WHERE key_int IS NOT NULL;
CREATE UNIQUE INDEX rowperm_row_grants_by_text ON rowperm_row_grants (table_name, key_text, org, action, subject, effect)
  WHERE key_text IS NOT NULL;
CREATE INDEX rowperm_row_grants_by_subject ON rowperm_row_grants (subject, table_name, action, effect, org, key_int, key_text, expires_ms);
CREATE INDEX rowperm_row_grants_denies ON rowperm_row_grants (table_name, action, subject) WHERE effect = 'deny';
CREATE TRIGGER rowperm_settings_inserted AFTER INSERT ON rowperm_settings
WHEN NEW.name = 'users'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_settings_updated AFTER UPDATE ON rowperm_settings
WHEN OLD.name = 'users' OR NEW.name = 'users'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_settings_deleted AFTER DELETE ON rowperm_settings
WHEN OLD.name = 'users'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_tables_inserted AFTER INSERT ON rowperm_tables
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_tables_updated AFTER UPDATE ON rowperm_tables
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_tables_deleted AFTER DELETE ON rowperm_tables
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = OLD.name;
  DELETE FROM rowperm_table_grants WHERE table_name = OLD.name;
  DELETE FROM rowperm_actions WHERE table_name = OLD.name;
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_actions_inserted AFTER INSERT ON rowperm_actions
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_actions_updated AFTER UPDATE ON rowperm_actions
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_actions_deleted AFTER DELETE ON rowperm_actions
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = OLD.table_name AND action = OLD.name;
  DELETE FROM rowperm_table_grants WHERE table_name = OLD.table_name AND action = OLD.name;
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_rules_inserted AFTER INSERT ON rowperm_rules
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_rules_updated AFTER UPDATE ON rowperm_rules
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_rules_deleted AFTER DELETE ON rowperm_rules
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = '';
END;
CREATE TRIGGER rowperm_items_inserted AFTER INSERT ON rowperm_items
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = NEW.org;
END;
CREATE TRIGGER rowperm_items_updated AFTER UPDATE ON rowperm_items
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org IN (OLD.org, NEW.org);
END;
CREATE TRIGGER rowperm_items_deleted AFTER DELETE ON rowperm_items
BEGIN
  DELETE FROM rowperm_includes WHERE parent_id = OLD.id;
  DELETE FROM rowperm_includes WHERE child_id = OLD.id;
  DELETE FROM rowperm_assignments WHERE item_id = OLD.id;
  DELETE FROM rowperm_table_grants WHERE subject = 'role:' || OLD.id;
  DELETE FROM rowperm_row_grants WHERE subject = 'role:' || OLD.id;
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = OLD.org;
END;
CREATE TRIGGER rowperm_includes_inserted AFTER INSERT ON rowperm_includes
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = (SELECT org FROM rowperm_items WHERE id = NEW.parent_id);
END;
CREATE TRIGGER rowperm_includes_updated AFTER UPDATE ON rowperm_includes
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org IN (
    (SELECT org FROM rowperm_items WHERE id = OLD.parent_id), (SELECT org FROM rowperm_items WHERE id = NEW.parent_id));
END;
CREATE TRIGGER rowperm_includes_deleted AFTER DELETE ON rowperm_includes
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = (SELECT org FROM rowperm_items WHERE id = OLD.parent_id);
END;
CREATE TRIGGER rowperm_table_grants_inserted AFTER INSERT ON rowperm_table_grants
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = NEW.org;
END;
CREATE TRIGGER rowperm_table_grants_updated AFTER UPDATE ON rowperm_table_grants
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org IN (OLD.org, NEW.org);
END;
CREATE TRIGGER rowperm_table_grants_deleted AFTER DELETE ON rowperm_table_grants
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = OLD.org;
END;
CREATE TRIGGER rowperm_assignments_inserted AFTER INSERT ON rowperm_assignments
WHEN substr(NEW.subject, 1, 6) = 'group:'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = NEW.org;
END;
CREATE TRIGGER rowperm_assignments_updated AFTER UPDATE ON rowperm_assignments
WHEN substr(OLD.subject, 1, 6) = 'group:' OR substr(NEW.subject, 1, 6) = 'group:'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org IN (OLD.org, NEW.org);
END;
CREATE TRIGGER rowperm_assignments_deleted AFTER DELETE ON rowperm_assignments
WHEN substr(OLD.subject, 1, 6) = 'group:'
BEGIN
  UPDATE rowperm_revisions SET revision = random() & 4503599627370495 WHERE org = OLD.org;
END;
CREATE TRIGGER rowperm_orgs_inserted AFTER INSERT ON rowperm_orgs
BEGIN
  DELETE FROM rowperm_revisions WHERE org = NEW.name;
  INSERT INTO rowperm_revisions (org, revision) VALUES (NEW.name, random() & 4503599627370495);
END;
CREATE TRIGGER rowperm_orgs_deleted AFTER DELETE ON rowperm_orgs
BEGIN
  DELETE FROM rowperm_revisions WHERE org = OLD.name;
  DELETE FROM rowperm_row_grants WHERE org = OLD.name;
  DELETE FROM rowperm_table_grants WHERE org = OLD.name;
  DELETE FROM rowperm_assignments WHERE org = OLD.name;
  DELETE FROM rowperm_bans WHERE org = OLD.name;
  DELETE FROM rowperm_items WHERE org = OLD.name;
  DELETE FROM rowperm_groups WHERE org = OLD.name;
END;
CREATE TRIGGER rowperm_groups_deleted AFTER DELETE ON rowperm_groups
BEGIN
  DELETE FROM rowperm_members WHERE group_id = OLD.id;
  DELETE FROM rowperm_assignments WHERE subject = 'group:' || OLD.id;
  DELETE FROM rowperm_table_grants WHERE subject = 'group:' || OLD.id;
  DELETE FROM rowperm_row_grants WHERE subject = 'group:' || OLD.id;
END;
CREATE TRIGGER rowperm_rules_in_use BEFORE DELETE ON rowperm_rules
WHEN EXISTS (SELECT 1 FROM rowperm_items WHERE rule_name = OLD.name)
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the rule is in use');
END;
CREATE TRIGGER rowperm_rules_fixed BEFORE UPDATE ON rowperm_rules
WHEN NEW.name <> OLD.name AND EXISTS (SELECT 1 FROM rowperm_items WHERE rule_name = OLD.name)
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the rule is in use');
END;
CREATE TRIGGER rowperm_orgs_fixed BEFORE UPDATE ON rowperm_orgs
WHEN NEW.name <> OLD.name
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the name of an organisation cannot change');
END;
CREATE TRIGGER rowperm_groups_fixed BEFORE UPDATE ON rowperm_groups
WHEN NEW.id <> OLD.id
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the ID of a group cannot change');
END;
CREATE TRIGGER rowperm_items_fixed BEFORE UPDATE ON rowperm_items
WHEN NEW.id <> OLD.id
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the ID of an item cannot change');
END;
CREATE TRIGGER rowperm_tables_fixed BEFORE UPDATE ON rowperm_tables
WHEN NEW.name <> OLD.name
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the name of a registered table cannot change');
END;
CREATE TRIGGER rowperm_actions_fixed BEFORE UPDATE ON rowperm_actions
WHEN NEW.table_name <> OLD.table_name OR NEW.name <> OLD.name
BEGIN
  SELECT RAISE(ABORT, 'rowperm: the name of an action cannot change');
END;
CREATE TRIGGER `rowperm__users_78d58a7e_insert_c36a45ca` AFTER INSERT ON `people` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm__users_78d58a7e_update_774b48c7` AFTER UPDATE ON `people` FOR EACH ROW WHEN NOT (OLD.`id` IS NEW.`id` COLLATE BINARY)
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  UPDATE rowperm_row_grants SET subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_row_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  UPDATE rowperm_table_grants SET subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_table_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  UPDATE rowperm_assignments SET subject = 'user:' || CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_assignments.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  UPDATE rowperm_members SET user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_members.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  UPDATE rowperm_bans SET user_id = CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_bans.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm__users_78d58a7e_delete_ccb6f5df` AFTER DELETE ON `people` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = 'user:' || CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm_people_c9022680_insert_834d7ebd` AFTER INSERT ON `people` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = NEW.`id`;
END;
CREATE TRIGGER `rowperm_people_c9022680_update_b606ff7d` AFTER UPDATE ON `people` FOR EACH ROW WHEN NOT (OLD.`id` IS NEW.`id` COLLATE BINARY)
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = NEW.`id`;
  UPDATE rowperm_row_grants SET key_int = NEW.`id` WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD.`id` AND NEW.`id` IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD.`id`;
END;
CREATE TRIGGER `rowperm_people_c9022680_delete_30a4cc1b` AFTER DELETE ON `people` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD.`id`;
END;
CREATE INDEX `rowperm_people_c9022680_owner_9d128d62` ON `people` (`c_owner`, `id`);
CREATE INDEX `rowperm_people_c9022680_group_f972f67c` ON `people` (`c_group`, `id`) WHERE (`c_unixperms` & 32) <> 0;
CREATE INDEX `rowperm_people_c9022680_open_48d23603` ON `people` (`id`) WHERE ((`c_unixperms` & 4) <> 0 OR (CASE WHEN (`c_unixperms` & 32) <> 0 AND `c_group` > 0 AND `c_group` < 4294967296 AND (`c_group` & (`c_group` - 1)) <> 0 THEN 1 END) = 1);
CREATE TRIGGER `rowperm_news_19fba0e9_insert_a37a0add` AFTER INSERT ON `news` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = NEW.`id`;
END;
CREATE TRIGGER `rowperm_news_19fba0e9_update_09df2f1d` AFTER UPDATE ON `news` FOR EACH ROW WHEN NOT (OLD.`id` IS NEW.`id` COLLATE BINARY)
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = NEW.`id`;
  UPDATE rowperm_row_grants SET key_int = NEW.`id` WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD.`id` AND NEW.`id` IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD.`id`;
END;
CREATE TRIGGER `rowperm_news_19fba0e9_delete_89f2f6ee` AFTER DELETE ON `news` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD.`id`;
END;
CREATE INDEX `rowperm_news_19fba0e9_owner_9d128d62` ON `news` (`c_owner`, `id`);
CREATE INDEX `rowperm_news_19fba0e9_group_f972f67c` ON `news` (`c_group`, `id`) WHERE (`c_unixperms` & 32) <> 0;
CREATE INDEX `rowperm_news_19fba0e9_open_48d23603` ON `news` (`id`) WHERE ((`c_unixperms` & 4) <> 0 OR (CASE WHEN (`c_unixperms` & 32) <> 0 AND `c_group` > 0 AND `c_group` < 4294967296 AND (`c_group` & (`c_group` - 1)) <> 0 THEN 1 END) = 1);
CREATE TRIGGER `rowperm_files_3d7db37d_insert_6a006fea` AFTER INSERT ON `files` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm_files_3d7db37d_update_039c9183` AFTER UPDATE ON `files` FOR EACH ROW WHEN NOT (OLD.`id` IS NEW.`id` COLLATE BINARY)
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(NEW.`id` AS TEXT) COLLATE BINARY;
  UPDATE rowperm_row_grants SET key_text = CAST(NEW.`id` AS TEXT) COLLATE BINARY WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(OLD.`id` AS TEXT) COLLATE BINARY AND NEW.`id` IS NOT NULL;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm_files_3d7db37d_delete_3b17dcb4` AFTER DELETE ON `files` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(OLD.`id` AS TEXT) COLLATE BINARY;
END;
CREATE INDEX `rowperm_files_3d7db37d_owner_6101b849` ON `files` (`uploader`, `id`);
CREATE INDEX `rowperm_files_3d7db37d_group_ce4c10a6` ON `files` (`team`, `id`) WHERE (`bits` & 32) <> 0;
CREATE INDEX `rowperm_files_3d7db37d_open_f23ad085` ON `files` (`id`) WHERE ((`bits` & 4) <> 0 OR (CASE WHEN (`bits` & 32) <> 0 AND `team` > 0 AND `team` < 4294967296 AND (`team` & (`team` - 1)) <> 0 THEN 1 END) = 1);
CREATE TRIGGER `rowperm_pages_bfa062de_insert_90ed922c` AFTER INSERT ON `pages` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(NEW.`slug` AS TEXT) COLLATE BINARY AND rowperm_row_grants.org = CAST(COALESCE(CAST(NEW.`site` AS TEXT), '') AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm_pages_bfa062de_update_b9f602b4` AFTER UPDATE ON `pages` FOR EACH ROW WHEN NOT (OLD.`slug` IS NEW.`slug` COLLATE BINARY AND OLD.`site` IS NEW.`site` COLLATE BINARY)
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(NEW.`slug` AS TEXT) COLLATE BINARY AND rowperm_row_grants.org = CAST(COALESCE(CAST(NEW.`site` AS TEXT), '') AS TEXT) COLLATE BINARY;
  UPDATE rowperm_row_grants SET key_text = CAST(NEW.`slug` AS TEXT) COLLATE BINARY WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD.`slug` AS TEXT) COLLATE BINARY AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD.`site` AS TEXT), '') AS TEXT) COLLATE BINARY AND NEW.`slug` IS NOT NULL AND OLD.`site` IS NEW.`site` COLLATE BINARY;
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD.`slug` AS TEXT) COLLATE BINARY AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD.`site` AS TEXT), '') AS TEXT) COLLATE BINARY;
END;
CREATE TRIGGER `rowperm_pages_bfa062de_delete_a84b8bf0` AFTER DELETE ON `pages` FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(OLD.`slug` AS TEXT) COLLATE BINARY AND rowperm_row_grants.org = CAST(COALESCE(CAST(OLD.`site` AS TEXT), '') AS TEXT) COLLATE BINARY;
END;
CREATE INDEX `rowperm_pages_bfa062de_owner_3851ffa6` ON `pages` (`c_owner`, `site`, `slug`);
CREATE INDEX `rowperm_pages_bfa062de_group_c4327ee5` ON `pages` (`c_group`, `site`, `slug`) WHERE (`c_unixperms` & 32) <> 0;
CREATE INDEX `rowperm_pages_bfa062de_open_f1d2c7c1` ON `pages` (`site`, `slug`) WHERE ((`c_unixperms` & 4) <> 0 OR (CASE WHEN (`c_unixperms` & 32) <> 0 AND `c_group` > 0 AND `c_group` < 4294967296 AND (`c_group` & (`c_group` - 1)) <> 0 THEN 1 END) = 1);
COMMIT;
