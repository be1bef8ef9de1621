package savedstate

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/locushash/locus/internal/keyhash"
)

// checkShape scans valid JSON that should be a State[C], without copying it, and rejects
// an unknown or repeated field. It counts the elements of all the arrays, an empty array
// as one, so that too many can be rejected before any is decoded. A json.Decoder would
// accept a repeated field, and buffer up to four times its input.
func checkShape[C any](data []byte) (elements int, err error) {
	// Each kind of object in a state has its own depth. Decoding rejects an object anywhere
	// else.
	fieldsAt := map[int][]string{1: fields[State[C]](), 2: fields[C](), 3: fields[SavedNode]()}
	type container struct {
		array bool
		seen  uint // a bit for each field
	}
	var open []container // valid JSON nests to a bounded depth
	var quoted []byte
	for i := 0; i < len(data); i++ {
		switch c := data[i]; c {
		case '"':
			if quoted, err = untilQuote(data[i+1:]); err != nil {
				return 0, err
			}
			i += len(quoted) + 1
		case '[', '{':
			open = append(open, container{array: c == '['})
		case ']', '}':
			open = open[:len(open)-1]
		case ':':
			object, field := &open[len(open)-1], slices.Index(fieldsAt[len(open)], keyhash.AsString(quoted))
			if field < 0 {
				return 0, fmt.Errorf("saved state has an unknown field %.40q", quoted)
			}
			if object.seen>>field&1 != 0 {
				return 0, fmt.Errorf("saved state repeats the field %q", quoted)
			}
			object.seen |= 1 << field
		}
		if c := data[i]; (c == '[' || c == ',') && open[len(open)-1].array {
			elements++
		}
	}
	return elements, nil
}

// untilQuote returns the rest of a valid JSON string, up to its closing quote. It rejects
// half of a surrogate pair, which decoding would turn into U+FFFD and so rename a node.
func untilQuote(data []byte) ([]byte, error) {
	const escape = len(`\u0000`)
	unit := func(at int) rune {
		if data[at] != '\\' || data[at+1] != 'u' {
			return 0
		}
		n, _ := strconv.ParseUint(keyhash.AsString(data[at+2:at+escape]), 16, 16) // valid JSON
		return rune(n)
	}
	i := 0
	for ; data[i] != '"'; i++ {
		if data[i] != '\\' {
			continue
		}
		if first := unit(i); utf16.IsSurrogate(first) {
			if utf16.DecodeRune(first, unit(i+escape)) == unicode.ReplacementChar {
				return nil, fmt.Errorf("saved state has %s, which is half a character", data[i:i+escape])
			}
			i += escape
		}
		i++
	}
	return data[:i], nil
}

// fields returns the JSON names of a struct's fields.
func fields[T any]() (names []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, name)
	}
	return names
}
