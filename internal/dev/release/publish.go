package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// publish fills dist/VERSION in the repository that holds folder. It leaves nothing there if it fails.
func publish(ctx context.Context, folder, version string, platforms []platform, progress io.Writer) error {
	if err := checkVersion(version); err != nil {
		return err
	}
	head, err := cleanHead(ctx, folder, version)
	if err != nil {
		return err
	}
	destination := filepath.Join(head.repository, "dist", version)
	if _, err := os.Stat(destination); err == nil {
		return fmt.Errorf("%s exists already", destination)
	}
	if err := os.MkdirAll(filepath.Dir(destination), 0o755); err != nil {
		return err
	}
	// The dot keeps the go command from taking the copy of the source for packages.
	work, err := os.MkdirTemp(filepath.Dir(destination), ".work-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)

	b := build{commit: head, version: version, source: filepath.Join(work, "source")}
	if err := head.export(ctx, b.source); err != nil {
		return err
	}
	archives := filepath.Join(work, "archives")
	if err := b.writeArchives(ctx, archives, platforms, progress); err != nil {
		return err
	}
	if err := os.Rename(archives, destination); err != nil {
		return err
	}
	fmt.Fprintf(progress, "%s of commit %s is in %s\n", version, head.hash, destination)
	return nil
}

func (b build) writeArchives(ctx context.Context, folder string, platforms []platform, progress io.Writer) error {
	if err := os.Mkdir(folder, 0o755); err != nil {
		return err
	}
	var checksums strings.Builder
	for _, target := range platforms {
		name, archive, err := b.archive(ctx, target)
		if err != nil {
			return fmt.Errorf("%s/%s: %w", target.os, target.arch, err)
		}
		if err := os.WriteFile(filepath.Join(folder, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(io.MultiWriter(&checksums, progress), "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), []byte(checksums.String()), 0o644)
}
