//go:build unix

package testdb_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

func TestBinariesShareAServerThatEndsAfterThem(t *testing.T) {
	const childVariable = "ROWPERM_TEST_BORROWER"
	if os.Getenv(childVariable) != "" {
		fmt.Println(must.Value(url.Parse(testdb.Postgres(t).URL)).Host)
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	testdb.Long(t)
	testdb.Keep(t, io.NopCloser(nil), must.Err(server.PostgresBin()))

	// Not t.TempDir, whose parent the user nobody may not enter, and whose name is too long for a socket.
	cache, data := must.Value(os.MkdirTemp("/tmp", "rowperm-")), must.Value(os.MkdirTemp("", "rowperm-"))
	defer os.RemoveAll(cache)
	defer os.RemoveAll(data)
	must.OK(t, os.Chmod(data, 0o777))

	var children [2]*exec.Cmd
	var outputs [2]*bufio.Scanner
	for i := range children {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), childVariable+"=1", "ROWPERM_TEST_POSTGRES=", "ROWPERM_TEST_LINGER=300ms",
			"HOME="+cache, "XDG_CACHE_HOME="+cache, "TMPDIR="+data)
		must.Value(child.StdinPipe())
		children[i], outputs[i] = child, bufio.NewScanner(must.Value(child.StdoutPipe()))
		must.OK(t, child.Start())
	}
	if !outputs[0].Scan() || !outputs[1].Scan() || outputs[0].Text() != outputs[1].Text() {
		t.Fatalf("the servers are %q and %q", outputs[0].Text(), outputs[1].Text())
	}
	for _, child := range children {
		time.Sleep(400 * time.Millisecond)
		conn, err := net.Dial("tcp", outputs[0].Text())
		must.OK(t, err)
		must.OK(t, conn.Close(), child.Process.Kill())
		must.FailWith(t, child.Wait(), "killed")
	}
	for deadline := time.Now().Add(time.Minute); len(must.Value(os.ReadDir(data))) > 0; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the server's folder is still there")
		}
	}
	must.FailWith(t, must.Err(net.Dial("tcp", outputs[0].Text())), "refused")
}
