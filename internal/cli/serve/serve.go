// Package serve runs the admin pages alone, for `rowperm serve`.
package serve

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/rowperm/rowperm/admin"
	"github.com/rowperm/rowperm/perms"
)

// DefaultAddr is on loopback.
const DefaultAddr = "127.0.0.1:8642"

const (
	requestTimeout = 50 * time.Second
	// stopTimeout is how long requests in progress get to finish.
	stopTimeout = 5 * time.Second
)

// Config says what to serve, and where.
type Config struct {
	// Addr is HOST:PORT. An empty host means loopback, and port 0 any free one.
	Addr string
	// Hosts are the names, besides localhost and Addr's, by which browsers may reach the server.
	Hosts []string
	// User loads, for each request, the user whom the link signs in.
	User func(ctx context.Context) (*perms.User, error)
	// Ready is called once the server listens. Exposed is set if that is beyond loopback.
	Ready func(link string, exposed bool)
	// Logger gets failures. The default is slog's.
	Logger *slog.Logger
}

// Run serves until the context ends, lets requests in progress finish, and returns nil.
func Run(ctx context.Context, config Config) error {
	host, port, err := net.SplitHostPort(cmp.Or(config.Addr, DefaultAddr))
	if err != nil {
		return err
	}
	host = cmp.Or(host, "127.0.0.1")
	if _, err := config.User(ctx); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, port))
	if err != nil {
		return err
	}
	bound, _ := listener.Addr().(*net.TCPAddr)
	if port = strconv.Itoa(bound.Port); bound.IP.IsUnspecified() {
		host = "localhost"
	}

	logger, names := cmp.Or(config.Logger, slog.Default()), append(slices.Clone(config.Hosts), host)
	door := &gate{
		hosts: names, token: rand.Text(), session: rand.Text(), user: config.User, logger: logger,
		// Browsers share cookies between ports, so two servers need two names.
		cookie: "rowperm_" + port,
		pages:  admin.New("/", admin.WithHosts(names...), admin.WithLogger(logger)),
	}
	server := &http.Server{
		Handler:           door,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       30 * time.Second,
		WriteTimeout:      requestTimeout + 10*time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	config.Ready("http://"+net.JoinHostPort(host, port)+"/?token="+door.token, !bound.IP.IsLoopback())

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return stop(context.WithoutCancel(ctx), server)
	}
}

func stop(ctx context.Context, server *http.Server) error {
	ctx, cancel := context.WithTimeout(ctx, stopTimeout)
	defer cancel()
	if err := server.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
