// Command container runs a database in Docker for the tests. It prints the
// server's URL, and removes the container when its standard input closes.
//
// It is a module of its own to keep testcontainers out of rowperm's go.mod.
//
//	go run . postgres|mysql
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"
)

type engine struct {
	image, port, urlFormat string
	env                    map[string]string
	args                   []string
	// ready succeeds over TCP, which the images keep closed while they initialise.
	ready []string
}

var engines = map[string]engine{
	"postgres": {
		image: "postgres:17-alpine", port: "5432/tcp", urlFormat: "postgres://postgres@%s/postgres?sslmode=disable",
		env:   map[string]string{"POSTGRES_HOST_AUTH_METHOD": "trust"},
		args:  []string{"postgres", "-c", "fsync=off", "-c", "max_connections=200"},
		ready: []string{"pg_isready", "--host=127.0.0.1"},
	},
	"mysql": {
		image: "mariadb:10.11", port: "3306/tcp", urlFormat: "mysql://root@%s/mysql",
		env:   map[string]string{"MARIADB_ALLOW_EMPTY_ROOT_PASSWORD": "1"},
		args:  []string{"--debug-no-sync", "--innodb-flush-log-at-trx-commit=2"},
		ready: []string{"mariadb-admin", "ping", "--host=127.0.0.1"},
	},
}

func main() {
	if len(os.Args) != 2 || engines[os.Args[1]].image == "" {
		log.Fatal("usage: container postgres|mysql")
	}
	if err := engines[os.Args[1]].run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func (e engine) run(ctx context.Context) (err error) {
	server, err := testcontainers.Run(ctx, e.image,
		testcontainers.WithEnv(e.env),
		testcontainers.WithCmd(e.args...),
		testcontainers.WithExposedPorts(e.port),
		testcontainers.WithHostConfigModifier(func(config *container.HostConfig) {
			loopback := network.PortBinding{HostIP: netip.MustParseAddr("127.0.0.1"), HostPort: "0"}
			config.PortBindings = network.PortMap{network.MustParsePort(e.port): {loopback}}
		}),
		testcontainers.WithWaitStrategyAndDeadline(2*time.Minute, wait.ForExec(e.ready)),
	)
	defer func() { err = errors.Join(err, testcontainers.TerminateContainer(server)) }()
	if err != nil {
		return err
	}
	addr, err := server.PortEndpoint(ctx, e.port, "")
	if err != nil {
		return err
	}
	fmt.Printf(e.urlFormat+"\n", addr)
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}
