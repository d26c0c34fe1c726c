package doctest

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/policy"
)

var (
	firstKey   = regexp.MustCompile(`(?m)^(\w+):`)
	hasVersion = regexp.MustCompile(`(?m)^version:`)
)

func TestPolicyBlocksParse(t *testing.T) {
	var schema struct{ Properties map[string]json.RawMessage }
	must.OK(t, json.Unmarshal(policy.JSONSchema(), &schema))
	parsed := 0
	for _, p := range manual(t) {
		for _, b := range p.blocks {
			key := firstKey.FindStringSubmatch(b.text)
			if b.language != "yaml" || key == nil || schema.Properties[key[1]] == nil {
				continue
			}
			// The padding makes an error name the page's own line.
			text := strings.Repeat("\n", b.line-1) + b.text
			if !hasVersion.MatchString(text) {
				text += "version: 1\n"
			}
			if _, err := policy.Parse(p.name, strings.NewReader(text)); err != nil {
				t.Error(err)
			}
			parsed++
		}
	}
	if parsed == 0 {
		t.Error("no block was taken for a policy")
	}
}
