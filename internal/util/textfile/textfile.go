// Package textfile is the one place that turns a file's bytes into text.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// Position is a line of a named file. Line 0 stands for the whole file.
type Position struct {
	File string
	Line int
}

func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Fail returns an error of the given kind about this position.
func (p Position) Fail(kind error, format string, args ...any) error {
	return fault.New(kind, "", "%s: %s", p, fmt.Sprintf(format, args...))
}

// Invalid returns a [rowperm.ErrInvalid] about this position.
func (p Position) Invalid(format string, args ...any) error {
	return p.Fail(rowperm.ErrInvalid, format, args...)
}

// Locate adds this position to an error of rowperm's. It passes on nil and other errors.
func (p Position) Locate(err error) error {
	known, ok := errors.AsType[*rowperm.Error](err)
	if !ok {
		return err
	}
	detail := known.Detail
	if known.Name != "" {
		detail = strings.TrimSuffix(fmt.Sprintf("%.300q: %s", known.Name, detail), ": ")
	}
	return &rowperm.Error{Kind: known.Kind, Detail: strings.TrimSuffix(p.String()+": "+detail, ": "), Cause: known.Cause}
}

// Read returns a file as UTF-8 without a byte-order mark, its lines ended by \n. It takes
// UTF-8 and UTF-16 of at most so many MiB. It refuses a legacy code page, which it could only guess.
func Read(name string, r io.Reader, mebibytes int) (string, error) {
	whole := Position{File: name}
	if r == nil {
		return "", whole.Invalid("the reader is nil")
	}
	raw, err := io.ReadAll(io.LimitReader(r, int64(mebibytes)<<20+1))
	switch {
	case err != nil:
		return "", &rowperm.Error{Kind: rowperm.ErrInvalid, Detail: name + " cannot be read", Cause: err}
	case len(raw) > mebibytes<<20:
		return "", whole.Fail(rowperm.ErrLimit, "the file is larger than %d MiB", mebibytes)
	}
	if format := otherFormat(raw); format != "" {
		return "", whole.Invalid("the file is %s: save it as UTF-8 text", format)
	}
	text, ok := decode(raw)
	if !ok {
		return "", whole.Invalid("the file is damaged UTF-16: save it as UTF-8")
	}
	// Files that were joined together have a mark at the start of each. DOS tools end one with Ctrl-Z.
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	text = strings.ReplaceAll(strings.TrimLeft(text, "\ufeff"), "\n\ufeff", "\n")
	text = strings.TrimSuffix(text, "\x1a")
	return text, checkCharacters(name, text)
}

func otherFormat(raw []byte) string {
	for magic, format := range map[string]string{
		"\xff\xfe\x00\x00": "UTF-32",
		"\x00\x00\xfe\xff": "UTF-32",
		"PK\x03\x04":       "a spreadsheet or a ZIP archive",
		"\xd0\xcf\x11\xe0": "an Office document",
		"\x1f\x8b":         "compressed",
	} {
		if bytes.HasPrefix(raw, []byte(magic)) {
			return format
		}
	}
	return ""
}

// decode knows UTF-16 by its mark, or by the zero byte of a first character that is ASCII.
func decode(raw []byte) (string, bool) {
	var order binary.ByteOrder
	switch {
	case len(raw) < 2:
		return string(raw), true
	case raw[0] == 0xff && raw[1] == 0xfe, raw[0] != 0 && raw[1] == 0:
		order = binary.LittleEndian
	case raw[0] == 0xfe && raw[1] == 0xff, raw[0] == 0 && raw[1] != 0:
		order = binary.BigEndian
	default:
		return string(raw), true
	}
	// golang.org/x/text would put U+FFFD in place of damage, and so change a name silently.
	var text strings.Builder
	for ; len(raw) >= 2; raw = raw[2:] {
		r := rune(order.Uint16(raw))
		if utf16.IsSurrogate(r) {
			if raw = raw[2:]; len(raw) < 2 {
				return "", false
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(raw))); r == unicode.ReplacementChar {
				return "", false
			}
		}
		text.WriteRune(r)
	}
	return text.String(), len(raw) == 0
}

func checkCharacters(name, text string) error {
	at := Position{File: name, Line: 1}
	for i, r := range text {
		switch {
		case r == '\n':
			at.Line++
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd"):
			return at.Invalid("the byte 0x%02x is not UTF-8: save the file as UTF-8", text[i])
		case r != '\t' && unicode.IsControl(r):
			return at.Invalid("the control character %U cannot stand in a text file", r)
		}
	}
	return nil
}
