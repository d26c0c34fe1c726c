package policy_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/policy"
)

// validate checks a file against the JSON Schema, as an editor would.
func validate(t *testing.T, text string) error {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(policy.JSONSchema()))
	must.OK(t, err)
	compiler := jsonschema.NewCompiler()
	must.OK(t, compiler.AddResource("policy.json", document))
	compiled, err := compiler.Compile("policy.json")
	must.OK(t, err)

	var value any
	must.OK(t, yaml.Unmarshal([]byte(text), &value))
	encoded, err := json.Marshal(value)
	must.OK(t, err)
	value, err = jsonschema.UnmarshalJSON(bytes.NewReader(encoded))
	must.OK(t, err)
	return compiled.Validate(value)
}

type definition struct {
	Properties map[string]struct{ Enum []any }
	Defs       map[string]definition `json:"$defs"`
}

// The parser lists the keys that it knows when it meets another, and likewise the values of a choice.
func TestSchemaHasTheParsersKeys(t *testing.T) {
	var root definition
	must.OK(t, json.Unmarshal(policy.JSONSchema(), &root))
	root.Defs["file"] = root
	places := map[string]string{
		"file": "@", "users": "users: {@}", "group": "groups: {a: {@}}", "assignment": "groups: {a: {roles: {b: {@}}}}",
		"rule": "rules: {a: {@}}", "item": "roles: {a: {@}}", "table": "tables: {a: {@}}", "test": "tests: [{@}]",
		"columns": "tables: {a: {columns: {@}}}", "defaults": "tables: {a: {defaults: {@}}}", "grant": "tables: {a: {grants: [{@}]}}",
		"field":  "tables: {a: {fields: {b: {@}}}}",
		"action": "tables: {a: {actions: {b: {@}}}}", "table_action": "tables: {a: {table_actions: {b: {@}}}}",
	}
	for name, def := range root.Defs {
		if def.Properties == nil {
			continue
		}
		listedAfter := func(pair, phrase string) string {
			text := "version: 1\n" + strings.Replace(places[name], "@", pair, 1)
			err := parseError(text)
			must.Fail(t, err, rowperm.ErrInvalid, phrase)
			must.FailWith(t, validate(t, text), "validation failed")
			_, list, _ := strings.Cut(fmt.Sprint(err), phrase)
			return list
		}
		wantText(t, listedAfter("zzz: 1", "the keys here are "), strings.Join(slices.Sorted(maps.Keys(def.Properties)), ", "))
		for key, property := range def.Properties {
			var choices []string
			for _, choice := range property.Enum {
				text, _ := choice.(string)
				choices = append(choices, text)
			}
			if choices != nil && key != "version" {
				wantText(t, listedAfter(key+": zzz", "it is one of "), strings.Join(choices, ", "))
			}
		}
	}
}

func TestSchemaAgreesWithTheParser(t *testing.T) {
	for text, valid := range map[string]bool{
		newsPolicy: true, smallPolicy: true, "version: 1": true, "version: 2": false, "roles: [a]": false,
		"version: 1\nroles: a\ntables: [b]\ntests:":                                true,
		"version: 1\nroles: {a: {includes: {b: c}}}":                               false,
		"version: 1\nroles: {a: {default: 1}}":                                     false,
		"version: 1\nusers: {key: id}":                                             false,
		"version: 1\nrules: {a: }":                                                 false,
		"version: 1\ntables: {a: {grants: {allow: b, to: other}}}":                 true,
		"version: 1\ntables: {a: {grants: {allow: b, to: anyone}}}":                false,
		"version: 1\ntables: {a: {grants: {allow: b, deny: b, to: other}}}":        false,
		"version: 1\ntests: [{user: 1, guest: true, has: a}]":                      false,
		"version: 1\ntests: [{user: 1, can: a}]":                                   false,
		"version: 1\ntests: [{user: 1, can: a, table: b, has: c, params: {d: 1}}]": true,
	} {
		if valid {
			must.OK(t, parseError(text), validate(t, text))
		} else {
			must.Fail(t, parseError(text), rowperm.ErrInvalid)
			must.FailWith(t, validate(t, text), "validation failed")
		}
	}
}
