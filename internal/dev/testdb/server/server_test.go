//go:build unix

package server_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

func TestPostgresKeepsCommitsAcrossAKill(t *testing.T) {
	testdb.Long(t)
	postgres, err := server.StartPostgres("work_mem=7MB")
	testdb.Keep(t, postgres, err)
	ask(t, postgres.URL(), "CREATE TABLE kept AS SELECT 'committed' AS word")

	must.OK(t, postgres.Kill())
	if answers(postgres.Addr()) {
		t.Fatal("a killed server answers")
	}
	must.OK(t, postgres.Start())

	if got := ask(t, postgres.URL(), "SELECT word || current_setting('work_mem') FROM kept"); got != "committed7MB" {
		t.Errorf("got %q", got)
	}
	if !strings.Contains(postgres.Log(), "automatic recovery") {
		t.Errorf("the kill was no crash:\n%s", postgres.Log())
	}
}

func TestReplicaStreamsThroughPgBouncer(t *testing.T) {
	testdb.Long(t)
	primary, err := server.StartPostgres()
	testdb.Keep(t, primary, err)
	replica, err := primary.StartReplica()
	testdb.Keep(t, replica, err)
	pooler, err := replica.StartPgBouncer("default_pool_size=1")
	testdb.Keep(t, pooler, err)

	ask(t, primary.URL(), "CREATE TABLE streamed ()")
	eventually(t, "the table reaches the replica", func() bool {
		return ask(t, pooler.URL(), "SELECT (pg_is_in_recovery() AND to_regclass('streamed') IS NOT NULL)::text") == "true"
	})
}

func TestMariaDBRestarts(t *testing.T) {
	testdb.Long(t)
	mariadb, err := server.StartMariaDB()
	testdb.Keep(t, mariadb, err)
	testdb.Connect(t, mariadb.URL()).Script(t, "CREATE TABLE kept (word TEXT); INSERT INTO kept VALUES ('committed')")

	must.OK(t, mariadb.Kill())
	must.OK(t, mariadb.Restart())

	if got := testdb.Connect(t, mariadb.URL()).Strings(t, "SELECT word FROM kept"); len(got) != 1 {
		t.Errorf("got %q", got)
	}
}

func TestServerDiesWithItsProgram(t *testing.T) {
	const childVariable = "ROWPERM_TEST_ORPHAN"
	if os.Getenv(childVariable) != "" {
		redis, err := server.StartRedis()
		must.OK(t, err)
		fmt.Println(redis.Addr())
		_, _ = io.Copy(io.Discard, os.Stdin)
		must.OK(t, redis.Close())
		return
	}
	redis, err := server.StartRedis()
	testdb.Keep(t, redis, err)

	// Not t.TempDir, whose parent the user nobody may not enter.
	home, err := os.MkdirTemp("", "rowperm-orphan-")
	must.OK(t, errors.Join(err, os.Chmod(home, 0o777)))
	defer os.RemoveAll(home)

	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), childVariable+"=1", "TMPDIR="+home)
	_, stdinErr := child.StdinPipe()
	stdout, err := child.StdoutPipe()
	must.OK(t, errors.Join(stdinErr, err, child.Start()))
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	addr := strings.TrimSpace(line)
	if !strings.HasPrefix(addr, "127.0.0.1:") || !answers(addr) {
		t.Errorf("the child has no server: %q", line)
	}

	must.OK(t, child.Process.Kill())
	_ = child.Wait()
	eventually(t, "the server and its folder are gone", func() bool {
		left, err := os.ReadDir(home)
		return err == nil && len(left) == 0 && !t.Failed() && !answers(addr)
	})
}

func ask(t *testing.T, url, query string) (answer string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must.OK(t, err)
	defer conn.Close(t.Context())
	if err := conn.QueryRow(t.Context(), query, pgx.QueryExecModeExec).Scan(&answer); !errors.Is(err, pgx.ErrNoRows) {
		must.OK(t, err)
	}
	return answer
}

func answers(addr string) bool {
	conn, err := net.Dial("tcp", addr)
	return err == nil && conn.Close() == nil
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for range 1200 {
		if done() {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatalf("gave up waiting until %s", what)
}
