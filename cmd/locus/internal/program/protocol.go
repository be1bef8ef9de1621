package program

// The lines that are sent and received.

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/locushash/locus/internal/grid"
)

type request struct {
	Op      string   `json:"op"`
	ID      int64    `json:"id"`
	Nodes   []string `json:"nodes,omitempty"`
	Weights []int    `json:"weights,omitempty"`
	N       int      `json:"n,omitempty"`
	Keys    []string `json:"keys,omitempty"`

	clusterSize int // for a change, the most members before or after it
}

// line encodes the request in ASCII, which reads the same in every locale.
func (r request) line() []byte {
	text, _ := json.Marshal(r) // strings and numbers always encode
	line := make([]byte, 0, len(text)+1)
	for {
		plain := 0
		for plain < len(text) && text[plain] < utf8.RuneSelf {
			plain++
		}
		line, text = append(line, text[:plain]...), text[plain:]
		if len(text) == 0 {
			break
		}
		c, size := utf8.DecodeRune(text)
		for _, unit := range utf16.AppendRune(nil, c) {
			line = fmt.Appendf(line, `\u%04x`, unit)
		}
		text = text[size:]
	}
	return append(line, '\n')
}

// String shows the request, with long lists cut short.
func (r request) String() string {
	const shown = 3
	note := ""
	if all := max(len(r.Keys), len(r.Nodes)); all > shown {
		note = fmt.Sprintf(" (the first %d of %d are shown)", shown, all)
	}
	r.Keys = r.Keys[:min(len(r.Keys), shown)]
	r.Nodes = r.Nodes[:min(len(r.Nodes), shown)]
	r.Weights = r.Weights[:min(len(r.Weights), shown)]
	return string(bytes.TrimSpace(r.line())) + note
}

// An entry answers one key: with its owner, its list or its bucket. null is the zero value.
type entry interface{ string | []string | int }

type reply[T entry] struct {
	Nodes       []T    `json:"nodes"`
	Error       string `json:"error"`
	Unsupported bool   `json:"unsupported"`
}

// maxLine is several times the longest reply that a request needs.
const maxLine = 4 << 20

var errEndlessLine = fmt.Errorf("wrote more than %d MiB without ending its line; end each reply with a newline", maxLine>>20)

// readLine returns the next line. With an error, it returns any partial line.
func readLine(r *bufio.Reader) ([]byte, error) {
	var line []byte
	for {
		part, err := r.ReadSlice('\n')
		if len(line)+len(part) > maxLine {
			return line, errEndlessLine
		}
		line = append(line, part...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

// parseReply reads the reply to a request of the given number of keys. Its error
// completes "the program ...".
func parseReply[T entry](line []byte, keys int) (reply[T], error) {
	const byteOrderMark = "\ufeff"
	line = bytes.Trim(bytes.TrimPrefix(line, []byte(byteOrderMark)), " \t\r\n")
	var r reply[T]
	err := decodeObject(line, &r)
	if err != nil {
		return reply[T]{}, fmt.Errorf("wrote %s, which is not a reply (%.200s); keep standard output for replies, and log to standard error",
			excerpt(line), err.Error())
	}
	refused := r.Unsupported || r.Error != ""
	if !refused && len(r.Nodes) != keys {
		return reply[T]{}, fmt.Errorf(`replied with %d entries in "nodes" for %d keys: %s; give one for each key, in order`, len(r.Nodes), keys, excerpt(line))
	}
	return r, nil
}

// decodeObject refuses unknown fields, so that a log in JSON is not taken for a reply.
func decodeObject[T entry](line []byte, r *reply[T]) error {
	if !utf8.Valid(line) {
		return errors.New("it is not UTF-8")
	}
	if !bytes.HasPrefix(line, []byte("{")) {
		return errors.New("it is not a JSON object")
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(r)
	var mistyped *json.UnmarshalTypeError
	switch {
	case errors.As(err, &mistyped):
		return fmt.Errorf("a JSON %s is out of place in %q", mistyped.Value, mistyped.Field)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the object does not end on that line")
	case err == nil && decoder.InputOffset() < int64(len(line)):
		return errors.New("more follows the object")
	}
	return err
}

// excerpt quotes the start of some output, safely for a terminal.
func excerpt(output []byte) string {
	const limit = 120
	text := string(output[:min(len(output), limit)])
	quoted := strconv.Quote(text)
	if grid.Printable(text) == text {
		quoted = "`" + text + "`" // so that JSON's own quotes need no backslashes
	}
	if len(output) > limit {
		quoted += "..."
	}
	return quoted
}
