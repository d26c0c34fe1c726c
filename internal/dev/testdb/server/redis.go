package server

import (
	"context"
	"net"
	"strconv"
	"syscall"
)

// Redis is a private Redis server. It keeps nothing across a restart.
type Redis struct{ Process }

// StartRedis starts an empty server.
func StartRedis() (*Redis, error) {
	program, err := findProgram("redis-server")
	if err != nil {
		return nil, err
	}
	r := &Redis{}
	r.Process = Process{name: "redis", stopSignal: syscall.SIGTERM, killSignal: syscall.SIGKILL, probe: r.dial}
	configure := func() error {
		r.command = []string{program, "--bind", loopback, "--port", strconv.Itoa(r.port), "--save", ""}
		return nil
	}
	if err := r.launch(nil, configure); err != nil {
		return nil, err
	}
	return r, nil
}

// URL returns the server's redis:// URL.
func (r *Redis) URL() string { return "redis://" + r.Addr() }

func (r *Redis) dial(ctx context.Context) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", r.Addr())
	if err != nil {
		return err
	}
	return conn.Close()
}
