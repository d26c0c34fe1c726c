package catalog

import (
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Kind is the type of a key, owner or organisation column.
type Kind string

// The kinds of ID.
const (
	Int  Kind = "int"
	UUID Kind = "uuid"
	Text Kind = "text"
)

// MaxName is the longest name, user ID or shared row's key, in bytes: MySQL must index them.
const MaxName = 255

// Canonical returns an ID in the one spelling that rowperm stores and compares.
func (k Kind) Canonical(id any) (string, error) {
	text, err := IDText(id)
	if err != nil {
		return "", err
	}
	canonical, ok := k.normalise(text)
	if !ok {
		return "", fault.New(rowperm.ErrInvalid, text, "not an ID of kind %s", k)
	}
	return canonical, nil
}

// Parse returns an ID as a statement's argument: an int64, or a canonical string.
func (k Kind) Parse(id any) (any, error) {
	if k == Int {
		switch n := id.(type) {
		case int64:
			return id, nil
		case int:
			return int64(n), nil
		}
	}
	canonical, err := k.Canonical(id)
	if err != nil {
		return nil, err
	}
	arg, _ := k.Arg(canonical)
	return arg, nil
}

// Arg returns canonical text as a statement's argument. It reports false if no
// value of this kind is spelled exactly so: user "007" does not own what user 7 owns.
func (k Kind) Arg(text string) (any, bool) {
	if canonical, ok := k.normalise(text); !ok || canonical != text {
		return nil, false
	}
	if k == Int {
		n, err := strconv.ParseInt(text, 10, 64)
		return n, err == nil
	}
	return text, true
}

func (k Kind) normalise(text string) (string, bool) {
	switch k {
	case Int:
		n, err := strconv.ParseInt(text, 10, 64)
		return strconv.FormatInt(n, 10), err == nil
	case UUID:
		raw, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
		if err != nil || len(raw) != 16 {
			return "", false
		}
		return uuidText(raw), true
	case Text:
		return text, true
	}
	return "", false
}

// IDText spells an integer, a string, a UUID, or a pointer or driver.Valuer holding one.
func IDText(id any) (string, error) {
	value := reflect.ValueOf(id)
	if id == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return "", fault.Invalid("the ID is nil")
	}
	if valuer, ok := id.(driver.Valuer); ok && value.Kind() != reflect.Array {
		plain, err := valuer.Value()
		if err != nil || plain == nil {
			return "", fault.Invalid("the ID, of type %T, has no value", id)
		}
		value = reflect.ValueOf(plain)
	}
	switch value = reflect.Indirect(value); {
	case value.CanInt():
		return strconv.FormatInt(value.Int(), 10), nil
	case value.CanUint():
		return strconv.FormatUint(value.Uint(), 10), nil
	case value.Kind() == reflect.String:
		if text := value.String(); !IsText(text) {
			return "", fault.New(rowperm.ErrInvalid, text, "an ID must be valid UTF-8 without NUL")
		}
		return value.String(), nil
	case value.Kind() == reflect.Array && value.CanConvert(reflect.TypeFor[[16]byte]()):
		raw, _ := value.Convert(reflect.TypeFor[[16]byte]()).Interface().([16]byte)
		return uuidText(raw[:]), nil
	}
	return "", fault.Invalid("an ID is an integer, a string or a UUID, not %T", id)
}

func uuidText(raw []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
}

// CheckName refuses a name that is empty, too long, padded or holds control characters.
// The message calls it by what, such as "role".
func CheckName(what, name string) error {
	switch {
	case name == "":
		return fault.Invalid("the %s name is empty", what)
	case len(name) > MaxName:
		return fault.New(rowperm.ErrLimit, name, "a %s name has at most %d bytes", what, MaxName)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fault.New(rowperm.ErrInvalid, name, "a %s name must be valid UTF-8 without control characters", what)
	case strings.TrimSpace(name) != name:
		return fault.New(rowperm.ErrInvalid, name, "a %s name cannot start or end with a space", what)
	}
	return nil
}

// MaxText is the longest label, description or other free text, in bytes.
const MaxText = 64 << 10

// IsText reports whether every database can store the text: it is valid UTF-8 without NUL.
func IsText(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }

// CheckText refuses free text that one of the databases could not store. Owner and field are for the message.
func CheckText(owner, field, text string) error {
	article := "its"
	if owner == "" {
		article = "the"
	}
	switch {
	case len(text) > MaxText:
		return fault.New(rowperm.ErrLimit, owner, "%s %s has at most %d bytes", article, field, MaxText)
	case !IsText(text):
		return fault.New(rowperm.ErrInvalid, owner, "%s %s must be valid UTF-8 without NUL", article, field)
	}
	return nil
}
