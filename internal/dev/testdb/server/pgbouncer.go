package server

import (
	"context"
	"fmt"
	"strings"
	"syscall"
)

// PgBouncer is a private connection pooler in transaction mode.
type PgBouncer struct{ Process }

const pgBouncerConfig = `[databases]
* = host=%[1]s port=%[2]d user=postgres

[pgbouncer]
listen_addr = %[1]s
listen_port = %[3]d
unix_socket_dir =
auth_type = any
pool_mode = transaction
%[4]s
`

// StartPgBouncer starts a pooler in front of every database of the server.
// Settings, such as "default_pool_size=1", go in its [pgbouncer] section.
func (p *Postgres) StartPgBouncer(settings ...string) (*PgBouncer, error) {
	program, err := findProgram("pgbouncer")
	if err != nil {
		return nil, err
	}
	b := &PgBouncer{}
	b.Process = Process{
		name:       "pgbouncer",
		command:    []string{program, "pgbouncer.ini"},
		stopSignal: syscall.SIGQUIT,
		killSignal: syscall.SIGKILL,
		probe:      func(ctx context.Context) error { return probePostgres(ctx, b.URL()) },
	}
	configure := func() error {
		config := fmt.Sprintf(pgBouncerConfig, loopback, p.port, b.port, strings.Join(settings, "\n"))
		return b.folder.write("pgbouncer.ini", config)
	}
	if err := b.launch(nil, configure); err != nil {
		return nil, err
	}
	return b, nil
}

// URL returns the pooled URL for the database "postgres".
func (b *PgBouncer) URL() string { return b.DatabaseURL("postgres") }

// DatabaseURL returns the pooled URL for a database.
func (b *PgBouncer) DatabaseURL(database string) string { return postgresURL(b.Addr(), database) }
