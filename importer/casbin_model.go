package importer

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/internal/util/textfile"
)

const (
	maxModelMiB  = 1
	stockEffect  = "some(where (p.eft == allow))"
	stockModels  = "only the stock ACL, RBAC and RBAC-with-domains models can be imported"
	effectColumn = "eft"
)

// casbinModel says what the columns of a policy mean.
type casbinModel struct {
	// columns names those of a p line.
	columns []string
	// These are among the columns. The domain is empty without domains.
	subject, domain, object, action string
	// roleColumns is the width of a g line, or 0.
	roleColumns int
	// usesRoles is set if the matcher calls g.
	usesRoles bool
}

// definition is one "key = value" of a model file.
type definition struct {
	at    textfile.Position
	value string
}

func (d definition) fields() []string { return strings.Split(withoutSpaces(d.value), ",") }

func withoutSpaces(text string) string { return strings.Join(strings.Fields(text), "") }

func readCasbinModel(name string, r io.Reader) (*casbinModel, error) {
	text, err := textfile.Read(name, r, maxModelMiB)
	if err != nil {
		return nil, err
	}
	defined, err := readDefinitions(name, text)
	if err != nil {
		return nil, err
	}
	for _, key := range []string{"r", "p", "e", "m"} {
		if defined[key].value == "" {
			return nil, textfile.Position{File: name}.Invalid("the model does not define %s: it needs r, p, e and m", key)
		}
	}
	if effect := defined["e"]; withoutSpaces(effect.value) != withoutSpaces(stockEffect) {
		return nil, effect.at.Invalid("the effect %q is not supported, only %q", effect.value, stockEffect)
	}
	model := &casbinModel{columns: defined["p"].fields()}
	if roles, found := defined["g"]; found {
		if shape := withoutSpaces(roles.value); shape != "_,_" && shape != "_,_,_" {
			return nil, roles.at.Invalid("the role definition %q is not supported: %s", roles.value, stockModels)
		}
		model.roleColumns = len(roles.fields())
	}
	if err := model.readMatcher(defined["m"], defined["r"].fields()); err != nil {
		return nil, err
	}
	for i, column := range model.columns {
		used := []string{model.subject, model.domain, model.object, model.action, effectColumn}
		if column == "" || !slices.Contains(used, column) || slices.Index(model.columns, column) != i {
			return nil, defined["p"].at.Invalid("the matcher does not use the column %q, or it is there twice: %s", column, stockModels)
		}
	}
	return model, nil
}

// readDefinitions reads the file as Casbin does: # and ; start a comment, and a backslash continues a line.
func readDefinitions(name, text string) (map[string]definition, error) {
	sections := map[string]string{"r": "request_definition", "p": "policy_definition", "g": "role_definition", "e": "policy_effect", "m": "matchers"}
	defined := map[string]definition{}
	section, pending := "", definition{}
	for i, line := range strings.Split(text+"\n", "\n") {
		line, continued := strings.CutSuffix(strings.TrimSpace(line), `\`)
		if comment := strings.IndexAny(line, "#;"); comment >= 0 {
			line, continued = line[:comment], continued && comment > 0
		}
		if pending.value == "" {
			pending.at = textfile.Position{File: name, Line: i + 1}
		}
		if pending.value = strings.TrimSpace(pending.value + " " + line); continued || pending.value == "" {
			continue
		}
		key, value, assigns := strings.Cut(pending.value, "=")
		key = strings.TrimSpace(key)
		switch _, twice := defined[key]; {
		case strings.HasPrefix(key, "[") && strings.HasSuffix(key, "]"):
			section = strings.TrimSpace(key[1 : len(key)-1])
		case !assigns:
			return nil, pending.at.Invalid("%.80q is neither a [section] nor a definition; is this the model file?", pending.value)
		case sections[key] == "":
			return nil, pending.at.Invalid("the definition %.80q is not supported: %s", key, stockModels)
		case sections[key] != section:
			return nil, pending.at.Invalid("%s must be defined under [%s]", key, sections[key])
		case twice:
			return nil, pending.at.Invalid("%s is defined twice", key)
		default:
			defined[key] = definition{pending.at, strings.TrimSpace(value)}
		}
		pending.value = ""
	}
	return defined, nil
}

var (
	equalityTerm = regexp.MustCompile(`^\(*(?:r\.(\w+)==p\.(\w+)|p\.(\w+)==r\.(\w+))\)*$`)
	roleTerm     = regexp.MustCompile(`^\(*g\(r\.(\w+),p\.(\w+)(?:,([rp])\.(\w+))?\)+$`)
)

// readMatcher accepts a conjunction that compares each field of the request with one column, in any order and under any names.
func (m *casbinModel) readMatcher(matcher definition, request []string) error {
	refuse := func(why string) error {
		return matcher.at.Invalid("the matcher %.300q is not supported (%s): %s", matcher.value, why, stockModels)
	}
	columnOf := map[string]string{}
	for term := range strings.SplitSeq(withoutSpaces(matcher.value), "&&") {
		var field, column string
		if match := equalityTerm.FindStringSubmatch(term); match != nil {
			field, column = match[1]+match[4], match[2]+match[3]
		} else if match := roleTerm.FindStringSubmatch(term); match != nil && !m.usesRoles {
			field, column = match[1], match[2]
			m.usesRoles, m.subject, m.domain = true, column, match[3]+match[4]
		} else {
			return refuse("it is more than equalities and one call of g")
		}
		if columnOf[field] != "" || !slices.Contains(request, field) || !slices.Contains(m.columns, column) || column == effectColumn {
			return refuse("r." + field + " or p." + column + " is undefined or out of place")
		}
		columnOf[field] = column
	}
	var compared []string
	for _, field := range request {
		if columnOf[field] == "" || slices.Contains(compared, columnOf[field]) {
			return refuse("it must compare each field of the request with a column of its own")
		}
		compared = append(compared, columnOf[field])
	}
	width := 2
	if field, ofRequest := strings.CutPrefix(m.domain, "r"); ofRequest {
		m.domain, width = columnOf[field], 3
	} else if m.domain != "" {
		m.domain, width = m.domain[1:], 3
	}
	if m.usesRoles && m.roleColumns != width {
		return refuse("its call of g does not fit the role definition")
	}
	if len(compared) != width+1 || width == 3 && (!slices.Contains(compared, m.domain) || m.domain == m.subject) {
		return refuse("a request must have a subject, an object and an action, and a domain only if g takes one")
	}
	m.nameColumns(compared)
	return nil
}

// nameColumns goes by the usual names where the model has them, and otherwise by the order of the request.
func (m *casbinModel) nameColumns(compared []string) {
	rest := slices.DeleteFunc(compared, func(column string) bool { return column == m.subject || column == m.domain })
	parts := []struct {
		column *string
		usual  []string
	}{
		{&m.subject, []string{"sub", "subject", "user"}},
		{&m.object, []string{"obj", "object", "resource"}},
		{&m.action, []string{"act", "action"}},
	}
	for _, byName := range []bool{true, false} {
		for _, part := range parts {
			at := slices.IndexFunc(rest, func(column string) bool { return !byName || slices.Contains(part.usual, column) })
			if *part.column == "" && at >= 0 {
				*part.column = rest[at]
				rest = slices.Delete(rest, at, at+1)
			}
		}
	}
}
