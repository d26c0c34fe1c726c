package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
)

// miniature has the repository's layout, and compiles in a moment.
var miniature = fstest.MapFS{
	".gitignore":    {Data: []byte("/dist/\n*.out\n")},
	"LICENSE":       {Data: []byte("licence")},
	"README.md":     {Data: []byte("readme")},
	"docs/model.md": {Data: []byte("model")},
	"go.mod":        {Data: []byte("module github.com/rowperm/rowperm\n\ngo 1.26.0\n")},
	"cmd/rowperm/main.go": {Data: []byte(`package main; import ("syscall"; "github.com/rowperm/rowperm/internal/cli")
		func main() { syscall.Write(syscall.Stdout, []byte(cli.Version())) }`)},
	"internal/cli/cli.go": {Data: []byte(`package cli; var release, releaseCommit string
		func Version() string { return release + " " + releaseCommit }`)},
}

func newRepository(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the tests that compile programs")
	}
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	for _, role := range []string{"AUTHOR", "COMMITTER"} {
		t.Setenv("GIT_"+role+"_NAME", "Test")
		t.Setenv("GIT_"+role+"_EMAIL", "test@example.com")
	}
	repository := t.TempDir()
	must.OK(t, os.CopyFS(repository, miniature))
	runGit(t, repository, "init")
	commitAll(t, repository)
	return repository
}

func commitAll(t *testing.T, repository string) {
	t.Helper()
	runGit(t, repository, "add", ".")
	runGit(t, repository, "commit", "--allow-empty", "-m", "Change")
}

func runGit(t *testing.T, repository string, args ...string) {
	t.Helper()
	_, err := git(t.Context(), repository, args...)
	must.OK(t, err)
}

func write(t *testing.T, repository, name, content string) {
	t.Helper()
	must.OK(t, os.WriteFile(filepath.Join(repository, name), []byte(content), 0o644))
}

func TestTwoClonesGiveTheSameArchive(t *testing.T) {
	first, second := newRepository(t), t.TempDir()
	runGit(t, second, "clone", first, ".")
	runGit(t, second, "tag", "v1.2.3")
	write(t, second, "docs/ignored.out", "private")

	var archives [2][]byte
	for i, repository := range []string{first, second} {
		must.OK(t, publish(t.Context(), filepath.Join(repository, "docs"), "v1.2.3", []platform{host}, io.Discard))
		dist := os.DirFS(filepath.Join(repository, "dist", "v1.2.3"))
		checksums, err := fs.ReadFile(dist, "SHA256SUMS")
		must.OK(t, err)
		sum, name, _ := strings.Cut(strings.TrimSpace(string(checksums)), "  ")
		archives[i], err = fs.ReadFile(dist, name)
		must.OK(t, err)
		if actual := fmt.Sprintf("%x", sha256.Sum256(archives[i])); actual != sum {
			t.Errorf("%s has the checksum %s, not %s", name, actual, sum)
		}
	}
	if !bytes.Equal(archives[0], archives[1]) {
		t.Error("the archives differ")
	}
	if host.os == "windows" {
		return
	}
	want := []string{"644 LICENSE", "644 README.md", "644 model.md", "644 THIRD-PARTY-NOTICES", "755 rowperm"}
	if got := listTar(t, archives[1]); !slices.Equal(got, want) {
		t.Errorf("the archive holds %q, want %q", got, want)
	}
}

func listTar(t *testing.T, packed []byte) (entries []string) {
	t.Helper()
	plain, err := gzip.NewReader(bytes.NewReader(packed))
	must.OK(t, err)
	for archive := tar.NewReader(plain); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return entries
		}
		must.OK(t, err)
		entries = append(entries, fmt.Sprintf("%o %s", header.Mode, path.Base(header.Name)))
	}
}

func TestZipHoldsItsFiles(t *testing.T) {
	packed, err := packZip("top", []file{{"docs/a.md", 0o644, []byte("text")}}, time.Unix(1e9, 0).UTC())
	must.OK(t, err)
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	must.OK(t, err)
	if content, err := fs.ReadFile(archive, "top/docs/a.md"); string(content) != "text" {
		t.Errorf("got %q, %v", content, err)
	}
}

func TestRefusals(t *testing.T) {
	for complaint, spoil := range map[string]func(t *testing.T, repository string){
		"M README.md": func(t *testing.T, repository string) { write(t, repository, "README.md", "changed") },
		"?? new.go":   func(t *testing.T, repository string) { write(t, repository, "new.go", "package rowperm") },
		"the tag v1.2.3 is on commit": func(t *testing.T, repository string) {
			runGit(t, repository, "tag", "v1.2.3")
			commitAll(t, repository)
		},
		"exists already": func(t *testing.T, repository string) {
			must.OK(t, os.MkdirAll(filepath.Join(repository, "dist", "v1.2.3"), 0o755))
		},
		"LICENSE": func(t *testing.T, repository string) {
			runGit(t, repository, "rm", "LICENSE")
			commitAll(t, repository)
		},
		"does not report v1.2.3": func(t *testing.T, repository string) {
			write(t, repository, "internal/cli/cli.go", `package cli; func Version() string { return "(devel)" }`)
			commitAll(t, repository)
		},
	} {
		t.Run(complaint, func(t *testing.T) {
			repository := newRepository(t)
			spoil(t, repository)
			must.FailWith(t, publish(t.Context(), repository, "v1.2.3", []platform{host}, io.Discard), complaint)
			if left, _ := fs.Glob(os.DirFS(repository), "dist/*/*"); len(left) > 0 {
				t.Errorf("it left %q", left)
			}
		})
	}
}

func TestVersions(t *testing.T) {
	for _, version := range []string{"v0.1.0", "v1.20.3", "v1.0.0-rc.1", "v1.0.0-0a"} {
		must.OK(t, checkVersion(version))
	}
	for _, version := range []string{
		"", "1.0.0", "v1.0", "v01.0.0", "v1.0.0-", "v1.0.0-01", "v1.0.0+build", "v1.0.0\n", "v1.0.0-a/../b", "v1.0.0 -X a.b=c",
	} {
		must.FailWith(t, checkVersion(version), fmt.Sprintf("%q is not a version", version))
	}
	must.FailWith(t, checkVersion("v2.0.0"), "a module path that ends in /v2")
}
