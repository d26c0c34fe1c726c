CREATE TABLE people (
  id INTEGER PRIMARY KEY, login VARCHAR(20) NOT NULL UNIQUE, teams BIGINT NOT NULL, desk VARCHAR(20),
  c_owner INTEGER NOT NULL DEFAULT 1, c_group BIGINT NOT NULL DEFAULT 4, c_unixperms INTEGER NOT NULL DEFAULT 484
);
INSERT INTO people (id, login, teams, desk) VALUES
  (1, 'root', 1, NULL), (2, 'ann', 20, 'sport'), (3, 'bo', 0, NULL), (4, 'cy', 0, 'sport'),
  (5, 'dee', 0, 'world'), (6, 'eve', 2147483648, 'world'), (7, 'fay', 0, NULL);

CREATE TABLE news (
  id BIGINT PRIMARY KEY, author INTEGER, desk VARCHAR(20), lang VARCHAR(2),
  c_owner INTEGER, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER
);
INSERT INTO news VALUES
  (1, 2, 'sport', 'en', 1, 16, 416, 2), (2, 4, 'world', 'fr', 1, 16, 420, 4), (3, 6, 'world', 'en', 6, 2147483648, 448, 2),
  (4, 3, 'sport', 'fr', 4, 4294967296, 480, 64), (5, NULL, NULL, NULL, NULL, NULL, NULL, NULL), (9007199254740993, 1, 'world', 'en', 1, 1, 0, 4);

CREATE TABLE files (id UUID PRIMARY KEY, uploader INTEGER, team BIGINT, bits INTEGER, state INTEGER);
INSERT INTO files VALUES
  ('0190c5a1-7b2e-4c3d-8e4f-00000000000a', 2, 4294967296, 480, 0),
  ('0190c5a1-7b2e-4c3d-8e4f-00000000000b', 6, 2147483648, 0, 0),
  ('0190c5a1-7b2e-4c3d-8e4f-00000000000c', 1, 1, 448, 0);

CREATE TABLE pages (
  site VARCHAR(20) NOT NULL, slug VARCHAR(40) NOT NULL, c_owner INTEGER, c_group BIGINT, c_unixperms INTEGER, c_status INTEGER,
  PRIMARY KEY (site, slug)
);
INSERT INTO pages VALUES
  ('acme', 'home', 1, 1, 452, 0), ('acme', 'café', 2, 1, 448, 0), ('acme', 'plans', 1, 1, 480, 0),
  ('globex', 'home', 3, 1, 448, 0), ('globex', 'plans', 1, 1, 448, 0);

CREATE TABLE countries (code VARCHAR(2) PRIMARY KEY);
INSERT INTO countries VALUES ('fr'), ('nz');
