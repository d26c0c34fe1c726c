CREATE TABLE IF NOT EXISTS notes (
  id         bigserial PRIMARY KEY,
  title      text NOT NULL,
  owner_id   bigint NOT NULL,
  group_id   bigint NOT NULL,
  status     bigint NOT NULL,
  deleted_at timestamptz
);

CREATE TABLE IF NOT EXISTS comments (
  id      bigserial PRIMARY KEY,
  note_id bigint REFERENCES notes,
  body    text NOT NULL
);
