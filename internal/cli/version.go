package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/rowperm/rowperm/internal/model/catalog"
)

// These are set by the linker in a release archive.
var release, releaseCommit string

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return cmp.Or(info.Main.Version, "(devel)")
	}
	return release
}

func commit() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return setting.Value
			}
		}
	}
	return releaseCommit
}

func (a *app) versionCommand() *cobra.Command {
	return a.command("version", "Print the build", "rowperm version", func([]string) (output, error) {
		build := struct {
			Version  string `json:"version"`
			Commit   string `json:"commit,omitempty"`
			Go       string `json:"go"`
			Platform string `json:"platform"`
			Format   int    `json:"format"`
		}{version(), commit(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, catalog.FormatVersion}
		return show(build, fmt.Sprintf("rowperm %s%s, %s, %s, storage format %d",
			build.Version, choose(build.Commit == "", "", " ("+build.Commit+")"), build.Go, build.Platform, build.Format)), nil
	})
}
