// Command soak has many clients check, list, grant and revoke at once, on a
// private server, for a bounded time. It prints its figures, and exits with 1 on an
// allow after a committed revoke, any other wrong answer, any error, or a growing heap.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"time"

	"github.com/rowperm/rowperm/internal/dev/testdb/server"
)

const mostClients = 256

func main() {
	engine := flag.String("db", "postgres", "postgres, mysql or sqlite")
	clients := flag.Int("clients", 32, "how many clients run at once")
	duration := flag.Duration("duration", time.Minute, "how long they run")
	flag.Parse()
	if *clients < 1 || *clients > mostClients || *duration < time.Second {
		fmt.Fprintf(os.Stderr, "soak: give 1 to %d clients, and at least a second\n", mostClients)
		os.Exit(2)
	}
	if err := run(*engine, *clients, *duration); err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
		os.Exit(1)
	}
}

func run(engine string, clients int, duration time.Duration) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	url, remove, err := startDatabase(engine)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, remove()) }()
	s, err := newSoak(ctx, url, clients)
	if err != nil {
		return err
	}
	defer s.close()

	// Operations get a context of their own, so that the end of the run fails none of them.
	running, finish := context.WithTimeout(ctx, duration)
	defer finish()
	failures := make([]error, clients)
	var group sync.WaitGroup
	for client := range clients {
		group.Go(func() {
			for running.Err() == nil && failures[client] == nil {
				failures[client] = s.round(ctx, client)
			}
			finish()
		})
	}
	heap := sampleHeap(running, duration)
	group.Wait()

	fmt.Printf("%s, %d clients, %s\n", engine, clients, duration)
	s.tally.print()
	if err := errors.Join(failures...); err != nil {
		return err
	}
	if s.tally.sureDenials.Load() == 0 || s.tally.sureAllows.Load() == 0 {
		return errors.New("too few checks met a settled state to prove anything")
	}
	return heap.judge()
}

func startDatabase(engine string) (url string, remove func() error, err error) {
	switch engine {
	case "postgres":
		pg, err := server.StartPostgres()
		if err != nil {
			return "", nil, err
		}
		return pg.URL() + fmt.Sprint("&pool_max_conns=", poolSize), pg.Close, nil
	case "mysql":
		maria, err := server.StartMariaDB()
		if err != nil {
			return "", nil, err
		}
		return maria.URL(), maria.Close, nil
	case "sqlite":
		folder, err := os.MkdirTemp("", "rowperm-soak-")
		url := "sqlite:" + filepath.Join(folder, "soak.db") + "?_pragma=journal_mode(wal)&_pragma=synchronous(off)"
		return url, func() error { return os.RemoveAll(folder) }, err
	}
	return "", nil, fmt.Errorf("%q is not postgres, mysql or sqlite", engine)
}
