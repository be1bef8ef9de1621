package testkit

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

// SavedForms returns text, which ends with a line feed, in each encoding and line
// ending that a reader of users' files must take for the same.
func SavedForms(text string) map[string][]byte {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	wide := func(order binary.AppendByteOrder, s string) (data []byte) {
		for _, unit := range utf16.Encode([]rune(s)) {
			data = order.AppendUint16(data, unit)
		}
		return data
	}
	return map[string][]byte{
		"plain":             []byte(text),
		"no final newline":  []byte(strings.TrimSuffix(text, "\n")),
		"CRLF":              []byte(crlf),
		"CR":                []byte(strings.ReplaceAll(text, "\n", "\r")),
		"byte-order mark":   []byte("\ufeff" + crlf),
		"UTF-16LE":          wide(binary.LittleEndian, "\ufeff"+crlf),
		"UTF-16BE":          wide(binary.BigEndian, "\ufeff"+text),
		"unmarked UTF-16LE": wide(binary.LittleEndian, crlf),
		"unmarked UTF-16BE": wide(binary.BigEndian, text),
	}
}
