package testdb

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// container is a server kept alive by the command in the folder "container",
// for as long as its standard input is open.
type container struct {
	url      string
	helper   *exec.Cmd
	lifeline io.Closer
}

func dockerAnswers() bool {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	return exec.CommandContext(ctx, "docker", "version").Run() == nil
}

func startContainer(engine string) (*container, error) {
	root, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/rowperm/rowperm").Output()
	if err != nil {
		return nil, fmt.Errorf("find the module's folder: %w", err)
	}
	helper := exec.Command("go", "run", ".", engine)
	helper.Dir = filepath.Join(strings.TrimSpace(string(root)), "internal", "dev", "testdb", "container")
	helper.Stderr = os.Stderr
	lifeline, stdinErr := helper.StdinPipe()
	output, stdoutErr := helper.StdoutPipe()
	if err := errors.Join(stdinErr, stdoutErr); err != nil {
		return nil, err
	}
	if err := helper.Start(); err != nil {
		return nil, fmt.Errorf("start a container: %w", err)
	}
	c := &container{helper: helper, lifeline: lifeline}
	line, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		return nil, fmt.Errorf("start a container: %w", errors.Join(err, c.Close()))
	}
	c.url = strings.TrimSpace(line)
	return c, nil
}

func (c *container) URL() string { return c.url }

func (c *container) Close() error { return errors.Join(c.lifeline.Close(), c.helper.Wait()) }
