package policy

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowperm/rowperm/internal/model/catalog"
	"github.com/rowperm/rowperm/internal/util/textfile"
	"github.com/rowperm/rowperm/schema"
)

// setting is a key of the file and its value, as YAML on one line. An empty value is left out.
// The export and the diff are both made of these, so they always cover the same keys.
type setting struct{ key, value string }

var (
	plainText = regexp.MustCompile(`^[\pL_/][\pL\pN_./:@ -]*$`)
	// notText is what some YAML reader would take for a boolean, a null or a mapping.
	notText = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$|: |[: ]$`)
)

// scalar quotes text unless every YAML reader takes it for the same text. Go's escapes are all YAML's too.
func scalar(text string) string {
	if plainText.MatchString(text) && !notText.MatchString(text) && !textfile.Lookalike(text) {
		return text
	}
	return strconv.Quote(text)
}

func textValue(text string) string {
	if text == "" {
		return ""
	}
	return scalar(text)
}

func flagValue(set bool) string {
	if set {
		return "true"
	}
	return ""
}

func timeValue(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

func listValue(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = scalar(name)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// oneOrList writes a list of one as that one.
func oneOrList(names []string) string {
	if len(names) == 1 {
		return scalar(names[0])
	}
	return listValue(names)
}

// bitsValue rewrites groups or statuses from the form that their Format gives.
func bitsValue(formatted string) string {
	if formatted == "0" {
		return "[]"
	}
	return oneOrList(strings.Split(formatted, ","))
}

func mappingValue(settings []setting) string {
	var parts []string
	for _, s := range given(settings) {
		parts = append(parts, s.key+": "+s.value)
	}
	if parts == nil {
		return ""
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func given(settings []setting) []setting {
	return slices.DeleteFunc(slices.Clone(settings), func(s setting) bool { return s.value == "" })
}

func itemSettings(i catalog.Item) []setting {
	return []setting{
		{"label", textValue(i.Label)}, {"description", textValue(i.Description)}, {"category", textValue(i.Category)},
		{"data", textValue(i.Data)}, {"rule", textValue(i.Rule)}, {"prefix", textValue(i.ValuePrefix)},
		{"default", flagValue(i.Default)}, {"ban_sensitive", flagValue(i.BanSensitive)}, {"disabled", flagValue(i.Disabled)},
	}
}

func ruleSettings(r catalog.Rule) []setting {
	return []setting{
		{"kind", textValue(string(r.Kind))}, {"description", textValue(r.Description)}, {"column", textValue(r.Column)},
		{"param", textValue(r.Param)}, {"attribute", textValue(r.Attribute)}, {"prefix", textValue(r.Prefix)}, {"sql", textValue(r.SQL)},
	}
}

func usersSettings(u schema.Users) []setting {
	attributes := ""
	if len(u.Attributes) > 0 {
		attributes = listValue(u.Attributes)
	}
	return []setting{
		{"table", textValue(u.Table)}, {"key", textValue(u.Key)}, {"username", textValue(u.Username)},
		{"memberships", textValue(u.Memberships)}, {"attributes", attributes},
	}
}

func columnSettings(c schema.Columns) []setting {
	return []setting{
		{"key", textValue(c.Key)}, {"owner", textValue(c.Owner)}, {"group", textValue(c.Group)},
		{"mode", textValue(c.Mode)}, {"status", textValue(c.Status)}, {"org", textValue(c.Org)},
	}
}

func (st *state) defaultSettings(d schema.Defaults) []setting {
	var owner, group, mode, status string
	if d.NoOwner {
		owner = "none"
	}
	if d.Group != nil {
		group = bitsValue(st.groups.Format(*d.Group))
	}
	if d.Mode != nil {
		mode = scalar(d.Mode.String())
	}
	if d.Status != nil {
		status = bitsValue(st.Statuses.Format(*d.Status))
	}
	return []setting{{"owner", owner}, {"group", group}, {"mode", mode}, {"status", status}}
}

func (st *state) actionSettings(a schema.Action) []setting {
	var statuses, to string
	if a.Statuses != 0 {
		statuses = bitsValue(st.Statuses.Format(a.Statuses))
	}
	if a.To != nil {
		to = bitsValue(st.Statuses.Format(*a.To))
	}
	return []setting{{"statuses", statuses}, {"to", to}, {"ban_sensitive", flagValue(a.BanSensitive)}}
}

func fieldSettings(f schema.Field) []setting { return []setting{{"write", textValue(f.Write)}} }
