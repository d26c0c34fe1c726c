package production

import (
	"context"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/sqldb"
)

// tripwire passes everything on to a real database, and calls before ahead of each Begin, Exec and Commit.
type tripwire struct {
	sqldb.DB
	before func()
}

// tripAt calls trip ahead of the step with this number, counting from 1.
func tripAt(db sqldb.DB, step int, trip func()) tripwire {
	return tripwire{db, func() {
		if step--; step == 0 {
			trip()
		}
	}}
}

func (w tripwire) Exec(ctx context.Context, sql string, args ...any) (int64, error) {
	w.before()
	return w.DB.Exec(ctx, sql, args...)
}

func (w tripwire) Begin(ctx context.Context) (sqldb.Tx, error) {
	w.before()
	tx, err := w.DB.Begin(ctx)
	if err != nil {
		return nil, err
	}
	return tripwireTx{tripwire{tx, w.before}, tx}, nil
}

type tripwireTx struct {
	tripwire
	tx sqldb.Tx
}

func (w tripwireTx) Commit(ctx context.Context) error {
	w.before()
	return w.tx.Commit(ctx)
}

func (w tripwireTx) Rollback(ctx context.Context) error { return w.tx.Rollback(ctx) }

// proxy stands before a server on loopback, and can cut a connection in the middle of an answer.
type proxy struct {
	addr string
	// left counts the server's bytes down to the cut. It is negative if none is due.
	left atomic.Int64
}

func startProxy(t testing.TB, target string) *proxy {
	t.Helper()
	listener := must.Value(net.Listen("tcp", "127.0.0.1:0"))
	p := &proxy{addr: listener.Addr().String()}
	p.left.Store(-1)
	var running sync.WaitGroup
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { p.relay(client, target, &running) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	return p
}

func (p *proxy) relay(client net.Conn, target string, running *sync.WaitGroup) {
	defer client.Close()
	upstream, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer upstream.Close()
	running.Go(func() {
		_, _ = io.Copy(upstream, client)
		_ = upstream.Close()
	})
	buffer := make([]byte, 32<<10)
	for {
		n, err := upstream.Read(buffer)
		if left := p.left.Load(); left >= 0 && int64(n) > left {
			p.left.Store(-1)
			_, _ = client.Write(buffer[:left])
			return
		} else if left >= 0 {
			p.left.Add(-int64(n))
		}
		if _, writeErr := client.Write(buffer[:n]); err != nil || writeErr != nil {
			return
		}
	}
}

// cutDuring runs work with a cut due after so many bytes, and reports whether it came.
func (p *proxy) cutDuring(bytes int64, work func()) bool {
	p.left.Store(bytes)
	work()
	return p.left.Swap(-1) < 0
}
