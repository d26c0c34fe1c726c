package policy

import (
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/util/textfile"
)

// The limits on a file.
const (
	maxMiB   = 16
	maxDepth = 16
	// With its aliases written out, a file may grow by aliasGrowth or to aliasAllowance, whichever is more.
	aliasGrowth    = 10
	aliasAllowance = 1 << 20
)

// readDocument returns the file's only YAML document, once it is known to be safe to walk.
func readDocument(name string, r io.Reader) (*yaml.Node, error) {
	text, err := textfile.Read(name, r, maxMiB)
	if err != nil {
		return nil, err
	}
	// YAML refuses a tab on a line that looks empty.
	text = blankWithTab.ReplaceAllString(text, "")
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxError(name, text, err)
		}
		switch content := document.Content[0]; {
		case isEmpty(content):
		case root != nil:
			return nil, textfile.Position{File: name, Line: document.Line}.Invalid("a second document starts here, and a policy file has one")
		default:
			root = content
		}
	}
	if root == nil {
		return nil, textfile.Position{File: name}.Invalid("the file is empty: it needs at least \"version: %s\"", formatVersion)
	}
	size := sizeCheck{file: name, left: max(aliasGrowth*len(text), aliasAllowance)}
	return root, size.walk(root, 1)
}

var (
	blankWithTab = regexp.MustCompile(`(?m)^ *\t[ \t]*$`)
	yamlError    = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)`)
)

func syntaxError(name, text string, err error) error {
	at, cause := textfile.Position{File: name}, err.Error()
	if match := yamlError.FindStringSubmatch(cause); match != nil {
		at.Line, _ = strconv.Atoi(match[1])
		cause = match[2]
	}
	if strings.Contains(cause, "max depth") {
		return at.Fail(rowperm.ErrLimit, "the file is nested more than %d deep", maxDepth)
	}
	// The YAML library's line can be well before or after the mistake, so look everywhere for the usual ones.
	for i, line := range strings.Split(text, "\n") {
		if hint := likelyCause(line); hint != "" {
			return at.Invalid("not valid YAML: %s; line %d %s", cause, i+1, hint)
		}
	}
	return at.Invalid("not valid YAML, at or near this point: %s", cause)
}

func likelyCause(line string) string {
	switch content := strings.TrimLeft(line, " "); {
	case strings.HasPrefix(content, "\t"):
		return "is indented with a tab"
	case strings.HasPrefix(content, "\u00a0"), strings.Contains(content, ":\u00a0"):
		return "has a no-break space where a plain one belongs"
	case strings.HasPrefix(content, "```"):
		return "is a Markdown fence"
	}
	return ""
}

// sizeCheck walks a document as the parser will, following aliases, and stops as soon as a limit is passed.
type sizeCheck struct {
	file string
	left int
}

func (c *sizeCheck) walk(node *yaml.Node, depth int) error {
	at := textfile.Position{File: c.file, Line: node.Line}
	node = resolved(node)
	c.left -= 1 + len(node.Value)
	switch {
	case depth > maxDepth:
		return at.Fail(rowperm.ErrLimit, "the file is nested more than %d deep, counting what aliases stand for", maxDepth)
	case c.left < 0:
		return at.Fail(rowperm.ErrLimit, "aliases make the file more than %d times larger", aliasGrowth)
	case node.Style&yaml.TaggedStyle != 0 && node.Tag != "!!str":
		return at.Invalid("the YAML tag %q has no meaning here: remove it, or put the text in quotes", node.Tag)
	}
	for _, child := range node.Content {
		if err := c.walk(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// isEmpty reports whether nothing at all is written.
func isEmpty(node *yaml.Node) bool { return isNull(node) && node.Value == "" }

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }
