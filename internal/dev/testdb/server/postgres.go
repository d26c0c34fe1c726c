package server

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
)

// PostgresBinVariable names the environment variable that may hold the folder
// of initdb and postgres, to choose a version.
const PostgresBinVariable = "ROWPERM_TEST_POSTGRES_BIN"

// Postgres is a private PostgreSQL server. It trusts every local connection.
type Postgres struct {
	Process
	bin      string
	settings []string
}

// StartPostgres starts an empty server. Settings, such as
// "shared_buffers=1GB", override the defaults.
func StartPostgres(settings ...string) (*Postgres, error) {
	bin, err := PostgresBin()
	if err != nil {
		return nil, err
	}
	return startPostgres(bin, settings, "initdb",
		"--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C")
}

// StartReplica starts a streaming replica of the server, with the server's
// settings and then the given ones.
func (p *Postgres) StartReplica(settings ...string) (*Postgres, error) {
	return startPostgres(p.bin, slices.Concat(p.settings, settings), "pg_basebackup",
		"--dbname="+p.URL(), "--write-recovery-conf", "--checkpoint=fast")
}

// URL returns the superuser's URL for the database "postgres".
func (p *Postgres) URL() string { return p.DatabaseURL("postgres") }

// DatabaseURL returns the superuser's URL for a database.
func (p *Postgres) DatabaseURL(database string) string { return postgresURL(p.Addr(), database) }

// startPostgres runs a server on the data folder that the given tool creates.
func startPostgres(bin string, settings []string, tool string, toolArgs ...string) (*Postgres, error) {
	p := &Postgres{bin: bin, settings: settings}
	p.Process = Process{
		name:       "postgres",
		stopSignal: syscall.SIGINT,
		// Unlike SIGKILL, this also ends the backends, and it writes nothing out.
		killSignal: syscall.SIGQUIT,
		probe:      func(ctx context.Context) error { return probePostgres(ctx, p.URL()) },
	}
	prepare := func() error {
		return p.folder.run(filepath.Join(bin, tool), append(toolArgs, "--no-sync", "--pgdata=data")...)
	}
	if err := p.launch(prepare, p.configure); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Postgres) configure() error {
	defaults := []string{
		"listen_addresses=" + loopback, "port=" + strconv.Itoa(p.port), "unix_socket_directories=",
		"fsync=off", "full_page_writes=off", "max_connections=200",
	}
	p.command = []string{filepath.Join(p.bin, "postgres"), "-D", p.folder.file("data")}
	for _, setting := range slices.Concat(defaults, p.settings) {
		p.command = append(p.command, "-c", setting)
	}
	return nil
}

func postgresURL(addr, database string) string {
	return "postgres://postgres@" + addr + "/" + database + "?sslmode=disable"
}

func probePostgres(ctx context.Context, url string) error {
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return err
	}
	return conn.Close(ctx)
}

// PostgresBin finds the folder of the server's binaries: the one named in the
// environment, else the one on PATH, else the newest that a package installed.
func PostgresBin() (string, error) {
	if bin := os.Getenv(PostgresBinVariable); bin != "" {
		if _, err := exec.LookPath(filepath.Join(bin, "initdb")); err != nil {
			return "", fmt.Errorf("%s: %w", PostgresBinVariable, err)
		}
		return filepath.Abs(bin)
	}
	if initdb, err := exec.LookPath("initdb"); err == nil {
		initdb, err = filepath.EvalSymlinks(initdb)
		return filepath.Dir(initdb), err
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/[1-9][0-9]/bin/initdb",
		"/usr/pgsql-[1-9][0-9]/bin/initdb",
		"/opt/homebrew/opt/postgresql@[1-9][0-9]/bin/initdb",
	} {
		if found, _ := filepath.Glob(pattern); len(found) > 0 {
			return filepath.Dir(slices.Max(found)), nil
		}
	}
	return "", fmt.Errorf("the PostgreSQL server is %w", ErrNotInstalled)
}
