package production

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/cli/connect"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

// The environment variables that make the test binary a client to be killed.
const (
	clientOperation = "ROWPERM_CLIENT_OPERATION"
	clientURL       = "ROWPERM_CLIENT_URL"
	clientStep      = "ROWPERM_CLIENT_STEP"
)

var everyStep = flag.Bool("every-step", false, "kill the client at every step of each operation, which takes minutes")

func TestFaults(t *testing.T) {
	t.Parallel()
	testdb.Long(t)
	for _, engine := range testdb.Engines() {
		t.Run(engine.Name, func(t *testing.T) {
			t.Parallel()
			testFaults(t, engine)
		})
	}
}

func testFaults(t *testing.T, engine testdb.Driver) {
	h := host{newDatabase: engine.New}
	var cleanRuns []cleanRun
	for _, o := range operations {
		cleanRuns = append(cleanRuns, o.runCleanly(t, h))
	}
	for _, r := range cleanRuns {
		t.Run("client killed/"+r.name, func(t *testing.T) {
			for step := 1; step <= r.steps; step++ {
				if *everyStep || step == r.steps/2 || step == r.steps {
					t.Run(strconv.Itoa(step), func(t *testing.T) { killClient(t, h, r, step) })
				}
			}
		})
		t.Run("cancelled/"+r.name, func(t *testing.T) { cancelOperation(t, h, r) })
	}
	t.Run("two migrations", func(t *testing.T) { migrateTwice(t, h, cleanRuns[0]) })
	t.Run("checks cancelled", func(t *testing.T) { cancelChecks(t, h) })
	if engine.Name != "sqlite" {
		h := privateHost(t, engine)
		t.Run("checks cut", func(t *testing.T) { cutChecks(t, h) })
		t.Run("server killed", func(t *testing.T) { killServer(t, h, cleanRuns) })
	}
}

// runAsClient stops in the middle of an operation, says so, and waits to be killed.
func runAsClient(name string) int {
	ctx := context.Background()
	step, _ := strconv.Atoi(os.Getenv(clientStep))
	db, err := connect.Open(ctx, os.Getenv(clientURL))
	if err == nil {
		o := operations[slices.IndexFunc(operations, func(o operation) bool { return o.name == name })]
		err = o.run(ctx, tripAt(db, step, func() {
			fmt.Println("stopped")
			_, _ = io.Copy(io.Discard, os.Stdin)
			os.Exit(1)
		}))
	}
	fmt.Println("ended:", err)
	return 1
}

func killClient(t *testing.T, h host, r cleanRun, step int) {
	db := r.prepare(t, h)
	client := exec.Command(must.Value(os.Executable()))
	client.Env = append(os.Environ(), clientOperation+"="+r.name, clientURL+"="+db.URL, clientStep+"="+strconv.Itoa(step))
	defer must.Value(client.StdinPipe()).Close()
	output := bufio.NewReader(must.Value(client.StdoutPipe()))
	must.OK(t, client.Start())
	line, _ := output.ReadString('\n')
	_ = client.Process.Kill()
	_ = client.Wait()
	if line != "stopped\n" {
		t.Fatalf("the client never reached step %d: %s", step, line)
	}
	r.wantWholeOrNothing(t, db, step)
}

func cancelOperation(t *testing.T, h host, r cleanRun) {
	db, step := r.prepare(t, h), r.steps*2/3
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// On cancellation, database/sql may roll the transaction back before the next statement sees the context.
	if err := r.run(ctx, tripAt(db.DB, step, cancel)); !errors.Is(err, sql.ErrTxDone) {
		must.Fail(t, err, context.Canceled)
	}
	wantNoConnectionHeld(t, db)
	r.wantWholeOrNothing(t, db, step)
}

// pauseAt starts an operation and returns when it has paused before a step. Resume lets it go on, and returns its error.
func pauseAt(t *testing.T, r cleanRun, db *testdb.DB, step int) (resume func() error) {
	t.Helper()
	stopped, proceed, done := make(chan struct{}), make(chan struct{}), make(chan error, 1)
	go func() {
		done <- r.run(t.Context(), tripAt(db.DB, step, func() {
			close(stopped)
			select {
			case <-proceed:
			case <-t.Context().Done():
			}
		}))
	}()
	select {
	case <-stopped:
	case err := <-done:
		t.Fatalf("%s never reached step %d: %v", r.name, step, err)
	}
	return func() error {
		close(proceed)
		return <-done
	}
}

// killServer crashes the server once, while an engine is in use and every operation is half done in a database of its own.
func killServer(t *testing.T, h host, cleanRuns []cleanRun) {
	notes := h.newDatabase(t)
	q := newQuestions(t, notes)
	var whileDown, afterwards []func()
	for _, r := range cleanRuns {
		db, step := r.prepare(t, h), r.steps/2
		resume := pauseAt(t, r, db, step)
		whileDown = append(whileDown, func() { must.Fail(t, resume(), rowperm.ErrDatabase) })
		afterwards = append(afterwards, func() { r.wantWholeOrNothing(t, db, step) })
	}

	must.OK(t, h.Kill())
	for _, work := range whileDown {
		work()
	}
	q.wantAllToFail(t.Context(), t, rowperm.ErrDatabase)
	must.OK(t, h.Start())
	for _, work := range afterwards {
		work()
	}
	q.wantRecovery(t)
	wantNoConnectionHeld(t, notes)
}

func migrateTwice(t *testing.T, h host, r cleanRun) {
	db := h.newDatabase(t)
	resumeFirst := pauseAt(t, r, db, r.steps/2)
	// By its first step the second has seen that the database is not migrated.
	resumeSecond := pauseAt(t, r, db.Another(t), 1)
	second := make(chan error, 1)
	go func() { second <- resumeSecond() }()
	awaitBlocked(t, db)
	must.OK(t, resumeFirst())
	must.OK(t, <-second)
	if got := stateOf(t, db); got != r.after {
		t.Errorf("got %+v\nwant %+v", got, r.after)
	}
}
