// Package ormtest runs real database libraries on a guarded database. It is a
// module of its own, so that they stay out of every user's module graph.
//
// The code in ent and sqlc is generated, and kept so that testing needs neither tool.
package ormtest

//go:generate go run entgo.io/ent/cmd/ent@v0.14.6 generate --feature sql/upsert,sql/execquery ./ent/schema
//go:generate go run github.com/sqlc-dev/sqlc/cmd/sqlc@v1.31.1 generate --file sqlc/sqlc.yaml
