-- name: CreateNote :one
INSERT INTO notes (title, owner_id, group_id, status) VALUES ($1, $2, $3, $4) RETURNING *;

-- name: CreateNotes :many
INSERT INTO notes (title) SELECT unnest(@titles::text[]) RETURNING id;

-- name: CreateComment :exec
INSERT INTO comments (note_id, body) VALUES (@note_id::bigint, @body);

-- name: GetNote :one
SELECT * FROM notes WHERE id = $1 AND deleted_at IS NULL;

-- name: ListNotes :many
SELECT * FROM notes WHERE deleted_at IS NULL;

-- name: ListComments :many
SELECT * FROM comments WHERE note_id = ANY(@note_ids::bigint[]);

-- name: ListNotesWithComment :many
SELECT sqlc.embed(notes) FROM notes JOIN comments ON comments.note_id = notes.id WHERE comments.body = $1;

-- name: CountNotes :one
SELECT count(*) FROM notes WHERE deleted_at IS NULL;

-- name: SaveNote :exec
UPDATE notes SET title = $2, owner_id = $3, group_id = $4, status = coalesce(sqlc.narg(status), status), deleted_at = $5 WHERE id = $1;

-- name: UpsertNotes :many
INSERT INTO notes (id, title) SELECT unnest(@ids::bigint[]), unnest(@titles::text[])
ON CONFLICT (id) DO UPDATE SET id = EXCLUDED.id, title = EXCLUDED.title RETURNING id;

-- name: SoftDeleteNote :exec
UPDATE notes SET deleted_at = now() WHERE id = $1;

-- name: DeleteNote :exec
DELETE FROM notes WHERE id = $1;

-- name: AttachComment :exec
UPDATE comments SET note_id = @note_id::bigint WHERE id = @id;
