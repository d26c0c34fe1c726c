package cli

import (
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/cli/serve"
	"github.com/rowperm/rowperm/perms"
)

func (a *app) serveCommand() *cobra.Command {
	var config serve.Config
	command := a.reading("serve", "Serve the admin pages, and print a link with a secret token", "rowperm serve\nrowperm serve --addr 127.0.0.1:9000 --as ann --org acme",
		func(actor *perms.User, _ []string) (output, error) {
			config.User = func(ctx context.Context) (*perms.User, error) { return actor.Reload(ctx) }
			config.Logger = slog.New(slog.NewTextHandler(a.Err, nil))
			config.Ready = func(link string, exposed bool) {
				if exposed {
					a.note("warning: this address is not loopback, and the token travels over plain HTTP")
				}
				_ = a.print(show(map[string]string{"link": link}, "The admin pages are at "+link))
			}
			return output{}, serve.Run(a.ctx, config)
		})
	command.Flags().StringVar(&config.Addr, "addr", serve.DefaultAddr, "listen on this `HOST:PORT`")
	command.Flags().StringSliceVar(&config.Hosts, "host", nil, "also answer to these host `NAMES`, as behind a proxy")
	return command
}
