package server

import (
	"context"
	"database/sql"
	"os"
	"slices"
	"strconv"
	"syscall"

	"github.com/go-sql-driver/mysql"
)

// MariaDB is a private MariaDB server. Its user root has no password.
type MariaDB struct{ Process }

// StartMariaDB starts a server with one empty database, "test". Settings, such
// as "innodb_buffer_pool_size=1G", override the defaults.
func StartMariaDB(settings ...string) (*MariaDB, error) {
	program, err := findProgram("mariadbd")
	if err != nil {
		return nil, err
	}
	installer, err := findProgram("mariadb-install-db")
	if err != nil {
		return nil, err
	}
	m := &MariaDB{}
	m.Process = Process{name: "mariadb", stopSignal: syscall.SIGTERM, killSignal: syscall.SIGKILL, probe: m.ping}
	prepare := func() error {
		if err := os.Mkdir(m.folder.file("tmp"), 0o700); err != nil {
			return err
		}
		if err := m.folder.account.own(m.folder.file("tmp")); err != nil {
			return err
		}
		return m.folder.run(installer, append(m.storageOptions(), "--auth-root-authentication-method=normal")...)
	}
	configure := func() error {
		m.command = slices.Concat([]string{program}, m.storageOptions(), []string{
			"--bind-address=" + loopback, "--port=" + strconv.Itoa(m.port), "--socket=mariadb.sock",
			"--character-set-server=utf8mb4", "--max-connections=200",
		})
		for _, setting := range settings {
			m.command = append(m.command, "--"+setting)
		}
		return nil
	}
	if err := m.launch(prepare, configure); err != nil {
		return nil, err
	}
	return m, nil
}

// URL returns root's URL for the database "test".
func (m *MariaDB) URL() string { return m.DatabaseURL("test") }

// DatabaseURL returns root's URL for a database.
func (m *MariaDB) DatabaseURL(database string) string {
	return "mysql://root@" + m.Addr() + "/" + database
}

func (m *MariaDB) storageOptions() []string {
	return []string{
		"--no-defaults", // Only heeded in first place.
		"--datadir=" + m.folder.file("data"),
		// A starting server deletes the temporary tables that it finds, whoever made them.
		"--tmpdir=" + m.folder.file("tmp"),
		"--debug-no-sync", "--innodb-flush-method=nosync", "--innodb-flush-log-at-trx-commit=2",
		"--innodb-doublewrite=0", "--innodb-log-file-size=32M",
	}
}

func (m *MariaDB) ping(ctx context.Context) error {
	config := mysql.NewConfig()
	config.User, config.Addr, config.Logger = "root", m.Addr(), &mysql.NopLogger{}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return err
	}
	db := sql.OpenDB(connector)
	defer db.Close()
	return db.PingContext(ctx)
}
