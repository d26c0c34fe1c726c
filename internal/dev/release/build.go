package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	mainPackage  = "./cmd/rowperm"
	stampPackage = "github.com/rowperm/rowperm/internal/cli"
)

type platform struct{ os, arch string }

var host = platform{runtime.GOOS, runtime.GOARCH}

// build makes one release from an exported copy of its commit.
type build struct {
	commit  commit
	version string
	source  string
}

func (b build) archive(ctx context.Context, target platform) (name string, archive []byte, err error) {
	files, err := b.manual()
	if err != nil {
		return "", nil, err
	}
	program, err := b.compile(ctx, target)
	if err != nil {
		return "", nil, err
	}
	notices, err := b.notices(ctx, target)
	if err != nil {
		return "", nil, err
	}
	files = append(files, notices, program)

	pack, extension := packTar, ".tar.gz"
	if target.os == "windows" {
		pack, extension = packZip, ".zip"
	}
	folder := fmt.Sprintf("rowperm_%s_%s_%s", b.version, target.os, target.arch)
	archive, err = pack(folder, files, b.commit.time)
	return folder + extension, archive, err
}

func (b build) manual() (files []file, err error) {
	source := os.DirFS(b.source)
	for _, top := range []string{"LICENSE", "README.md", "docs"} {
		err := fs.WalkDir(source, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(source, name)
			files = append(files, file{name, 0o644, content})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (b build) compile(ctx context.Context, target platform) (file, error) {
	name := "rowperm"
	if target.os == "windows" {
		name += ".exe"
	}
	path := filepath.Join(b.source, name)
	// The commit is stamped by hand: what -buildvcs records depends on which tags the clone has.
	stamps := fmt.Sprintf("-s -w -X %[1]s.release=%[2]s -X %[1]s.releaseCommit=%[3]s", stampPackage, b.version, b.commit.hash)
	if _, err := b.goCommand(ctx, target, "build", "-trimpath", "-ldflags", stamps, "-o", path, mainPackage); err != nil {
		return file{}, err
	}
	if target == host {
		if err := b.checkStamps(ctx, path); err != nil {
			return file{}, err
		}
	}
	content, err := os.ReadFile(path)
	return file{name, 0o755, content}, err
}

// checkStamps runs the program, since the linker says nothing if a variable to be stamped is gone.
func (b build) checkStamps(ctx context.Context, program string) error {
	printed, err := output(exec.CommandContext(ctx, program, "version"))
	if err != nil {
		return err
	}
	if report := string(printed); !strings.Contains(report, b.version) || !strings.Contains(report, b.commit.hash) {
		return fmt.Errorf("rowperm version does not report %s and its commit: %s", b.version, report)
	}
	return nil
}

// goCommand overrides the personal settings that would change the program.
func (b build) goCommand(ctx context.Context, target platform, args ...string) (string, error) {
	command := exec.CommandContext(ctx, "go", args...)
	command.Dir = b.source
	command.Env = append(command.Environ(), "GOOS="+target.os, "GOARCH="+target.arch, "CGO_ENABLED=0",
		"GOFLAGS=-mod=readonly -buildvcs=false", "GOWORK=off", "GOAMD64=v1", "GOARM64=v8.0", "GOFIPS140=off", "GOEXPERIMENT=")
	printed, err := output(command)
	return strings.TrimSpace(string(printed)), err
}
