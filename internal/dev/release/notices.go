package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const linkedModules = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}"

var licenceName = regexp.MustCompile(`(?i)^([a-z]+-)?(licen[cs]e|copying|notice)([-_][a-z0-9_-]+)?(\.txt|\.md)?$`)

// notices gathers the licences of all that the program links, which ask to travel with it.
func (b build) notices(ctx context.Context, target platform) (file, error) {
	goRoot, err := b.goCommand(ctx, target, "env", "GOROOT")
	if err != nil {
		return file{}, err
	}
	listed, err := b.goCommand(ctx, target, "list", "-deps", "-f", linkedModules, mainPackage)
	if err != nil {
		return file{}, err
	}
	modules := slices.Compact(slices.Sorted(strings.SplitSeq(listed, "\n")))

	var text bytes.Buffer
	text.WriteString("rowperm links the software below. The source of a module is at https://pkg.go.dev/MODULE@VERSION.\n")
	for _, line := range append(modules, "Go\t"+goRoot) {
		if module, folder, found := strings.Cut(line, "\t"); found {
			if err := appendLicences(&text, module, folder); err != nil {
				return file{}, err
			}
		}
	}
	return file{"THIRD-PARTY-NOTICES", 0o644, text.Bytes()}, nil
}

func appendLicences(text *bytes.Buffer, module, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return entry.IsDir() || !licenceName.MatchString(entry.Name()) })
	if len(entries) == 0 {
		return fmt.Errorf("%s has no licence file in %s", module, folder)
	}
	for _, entry := range entries {
		licence, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			return err
		}
		fmt.Fprintf(text, "\n==== %s: %s ====\n\n%s", module, entry.Name(), licence)
	}
	return nil
}
