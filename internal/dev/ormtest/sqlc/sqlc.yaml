version: "2"
sql:
  - engine: postgresql
    schema: schema.sql
    queries: queries.sql
    gen:
      go: { package: stdqueries, out: stdqueries, emit_prepared_queries: true }
  - engine: postgresql
    schema: schema.sql
    queries: [queries.sql, pgx.sql]
    gen:
      go: { package: pgxqueries, out: pgxqueries, sql_package: pgx/v5 }
