// Package schema describes the tests' tables to ent.
package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
)

type Note struct{ ent.Schema }

func (Note) Fields() []ent.Field {
	return []ent.Field{
		field.Int64("id"),
		field.String("title"),
		field.Int64("owner_id"),
		field.Int64("group_id"),
		field.Int64("status"),
		field.Time("deleted_at").Optional().Nillable(),
	}
}

func (Note) Edges() []ent.Edge { return []ent.Edge{edge.To("comments", Comment.Type)} }

type Comment struct{ ent.Schema }

func (Comment) Fields() []ent.Field {
	return []ent.Field{
		field.Int64("id"),
		field.Int64("note_id").Optional(),
		field.String("body"),
	}
}

func (Comment) Edges() []ent.Edge {
	return []ent.Edge{edge.From("note", Note.Type).Ref("comments").Field("note_id").Unique()}
}
