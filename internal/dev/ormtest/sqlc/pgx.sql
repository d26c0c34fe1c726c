-- name: CreateNotesInBatch :batchone
INSERT INTO notes (title, owner_id) VALUES ($1, $2) RETURNING id;

-- name: CopyComments :copyfrom
INSERT INTO comments (note_id, body) VALUES ($1, $2);
