// Release builds the archives of a release from the commit that is checked out:
//
//	go run ./internal/dev/release v0.1.0
//
// They go in dist/VERSION, with their checksums. The same commit, version and Go
// toolchain give the same bytes. It makes no tag and uploads nothing.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
)

var platforms = []platform{
	{"linux", "amd64"}, {"linux", "arm64"},
	{"darwin", "amd64"}, {"darwin", "arm64"},
	{"windows", "amd64"}, {"windows", "arm64"},
}

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: go run ./internal/dev/release VERSION")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := publish(ctx, ".", os.Args[1], platforms, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}
