package keyset

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strconv"
	"time"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/model/fault"
)

// MaxCursor is the length of the longest cursor, in bytes.
const MaxCursor = 64 << 10

// Encode returns the cursor for a position, whose values are as a driver scanned them.
//
// It is a checksum, then each value's tag, length and text. The checksum also covers
// the terms. It catches accidents, and need not stop forgery: a position only
// ever reaches the database as parameters of a guarded statement.
func Encode(terms []Term, position []any) (string, error) {
	var body []byte
	for _, value := range position {
		tag, text, err := spell(value)
		if err != nil {
			return "", err
		}
		body = append(binary.AppendUvarint(append(body, tag), uint64(len(text))), text...)
	}
	cursor := base64.RawURLEncoding.EncodeToString(append(checksum(terms, body), body...))
	if len(cursor) > MaxCursor {
		return "", fault.New(rowperm.ErrLimit, "", "the row's sort values do not fit in a cursor of %d bytes", MaxCursor)
	}
	return cursor, nil
}

// Decode returns the position in a cursor that was made for the same terms.
func Decode(terms []Term, cursor string) ([]any, error) {
	if len(cursor) > MaxCursor {
		return nil, fault.New(rowperm.ErrLimit, "", "a cursor has at most %d bytes", MaxCursor)
	}
	raw, err := base64.RawURLEncoding.Strict().DecodeString(cursor)
	if err != nil || len(raw) < crc32.Size || !bytes.Equal(raw[:crc32.Size], checksum(terms, raw[crc32.Size:])) {
		return nil, errCursor()
	}
	var position []any
	for body := raw[crc32.Size:]; len(body) > 0; {
		length, size := binary.Uvarint(body[1:])
		if size <= 0 || length > MaxCursor || 1+size+int(length) > len(body) {
			return nil, errCursor()
		}
		end := 1 + size + int(length)
		value, err := parse(body[0], string(body[1+size:end]))
		if err != nil {
			return nil, errCursor()
		}
		position, body = append(position, value), body[end:]
	}
	if len(position) != len(terms) {
		return nil, errCursor()
	}
	return position, nil
}

func errCursor() error {
	return fault.Invalid("the cursor is damaged, or belongs to another sort order")
}

func checksum(terms []Term, body []byte) []byte {
	var covered []byte
	for _, term := range terms {
		covered = strconv.AppendBool(append(covered, term.SQL...), term.Desc)
	}
	return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(append(covered, body...)))
}

func spell(value any) (tag byte, text string, err error) {
	switch v := value.(type) {
	case nil:
		return '0', "", nil
	case int16, int32, int64:
		return 'i', fmt.Sprint(v), nil
	case uint64:
		return 'u', strconv.FormatUint(v, 10), nil
	case float32:
		return spell(float64(v))
	case float64:
		return 'f', strconv.FormatFloat(v, 'g', -1, 64), nil
	case string:
		return 's', v, nil
	case Exact:
		return 'x', string(v), nil
	case []byte:
		return 'b', string(v), nil
	case time.Time:
		return 't', v.UTC().Format(time.RFC3339Nano), nil
	}
	return 0, "", fault.Invalid("a cursor cannot hold a sort value of type %T", value)
}

func parse(tag byte, text string) (any, error) {
	switch tag {
	case '0':
		return nil, nil //nolint:nilnil // The value is NULL.
	case 'i':
		return strconv.ParseInt(text, 10, 64)
	case 'u':
		return strconv.ParseUint(text, 10, 64)
	case 'f':
		return strconv.ParseFloat(text, 64)
	case 's':
		return text, nil
	case 'x':
		return Exact(text), nil
	case 'b':
		return append([]byte{}, text...), nil
	case 't':
		return time.Parse(time.RFC3339Nano, text)
	}
	return nil, errCursor()
}
