package policy

import (
	"strconv"
	"strings"

	"github.com/rowperm/rowperm/perms"
)

// The verbs of a test.
const (
	verbCan    = "can"
	verbCannot = "cannot"
	verbHas    = "has"
	verbLacks  = "lacks"
)

// readTest makes a test for each action or item that the entry lists.
func (f *File) readTest(n node) {
	test := testEntry{at: n.at()}
	guest := false
	objects := map[string][]word{}
	verb := func(n node) {
		if objects[n.key] = n.names("action, role or permission"); len(objects[n.key]) == 0 {
			n.fail("%s needs something to check", n.key)
		}
	}
	n.fields(fields{
		"name":   intoText(&test.name),
		"user":   intoName("user", &test.user),
		"guest":  intoFlag(&guest),
		"org":    intoName("organisation", &test.org),
		"roles":  intoTexts("role", &test.outside.Roles),
		"groups": intoTexts("group", &test.outside.Groups),
		"table":  intoName("table", &test.table),
		"id":     func(n node) { test.id = new(n.name("row").text) },
		"params": func(n node) {
			test.params = perms.Params{}
			n.pairs(func(_, value node) { test.params[value.key] = value.parameter() })
		},
		verbCan: verb, verbCannot: verb, verbHas: verb, verbLacks: verb,
	})
	onTable, onItems := objects[verbCan] != nil || objects[verbCannot] != nil, objects[verbHas] != nil || objects[verbLacks] != nil
	switch {
	case guest == (test.user != ""):
		n.fail("a test has either a user or \"guest: true\"")
	case guest && len(test.outside.Roles)+len(test.outside.Groups) > 0:
		n.fail("a guest cannot be given roles or groups")
	case !onTable && !onItems:
		n.fail("a test needs can, cannot, has or lacks")
	case onTable != (test.table != "") || test.id != nil && !onTable:
		n.fail("can and cannot need a table, and only they take a table or an id")
	case test.params != nil && !onItems:
		n.fail("only has and lacks take params")
	}
	for _, verb := range []string{verbCan, verbCannot, verbHas, verbLacks} {
		for _, object := range objects[verb] {
			test.verb, test.object = verb, object.text
			f.tests = append(f.tests, test)
		}
	}
}

// parameter gives a Go rule nil, a bool or an int64 where nothing else could be meant, and otherwise text.
func (n node) parameter() any {
	text := n.text()
	number, err := strconv.ParseInt(text, 10, 64)
	switch {
	case isNull(n.yaml):
		return nil
	case n.yaml.ShortTag() == "!!bool":
		return strings.EqualFold(text, "true")
	case n.yaml.ShortTag() == "!!int" && err == nil && strconv.FormatInt(number, 10) == text:
		return number
	}
	return text
}
