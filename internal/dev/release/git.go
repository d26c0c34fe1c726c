package main

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

type commit struct {
	repository string
	hash       string
	time       time.Time
}

// cleanHead returns the commit that is checked out, if it can be released as this version.
func cleanHead(ctx context.Context, folder, version string) (commit, error) {
	repository, err := git(ctx, folder, "rev-parse", "--show-toplevel")
	if err != nil {
		return commit{}, err
	}
	changes, err := git(ctx, repository, "status", "--short", "--untracked-files=normal")
	if err != nil {
		return commit{}, err
	}
	if changes != "" {
		return commit{}, fmt.Errorf("the tree has changes that are not committed:\n%s", changes)
	}
	head, err := git(ctx, repository, "log", "-1", "--no-show-signature", "--format=%H %ct")
	if err != nil {
		return commit{}, err
	}
	hash, stamp, _ := strings.Cut(head, " ")
	seconds, err := strconv.ParseInt(stamp, 10, 64)
	if err != nil {
		return commit{}, err
	}
	// This fails if there is no such tag, which is fine.
	tagged, _ := git(ctx, repository, "rev-parse", "--verify", "--quiet", "refs/tags/"+version+"^{commit}")
	if tagged != "" && tagged != hash {
		return commit{}, fmt.Errorf("the tag %s is on commit %s, not on this one", version, tagged)
	}
	return commit{repository, hash, time.Unix(seconds, 0).UTC()}, nil
}

// export writes out the commit's files, so that nothing that git ignores can reach a build.
func (c commit) export(ctx context.Context, folder string) error {
	packed, err := output(exec.CommandContext(ctx, "git", "-C", c.repository,
		"-c", "core.autocrlf=false", "-c", "core.eol=lf", "archive", "--format=zip", "-0", c.hash))
	if err != nil {
		return err
	}
	files, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return err
	}
	return os.CopyFS(folder, files)
}

func git(ctx context.Context, folder string, args ...string) (string, error) {
	printed, err := output(exec.CommandContext(ctx, "git", append([]string{"-C", folder}, args...)...))
	return strings.TrimRight(string(printed), "\r\n"), err
}

// output puts what a failing command complained of in its error.
func output(command *exec.Cmd) ([]byte, error) {
	var complaints bytes.Buffer
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", strings.Join(command.Args, " "), err, bytes.TrimSpace(complaints.Bytes()))
	}
	return printed, nil
}
