package program

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/locushash/locus/internal/testkit"
)

func TestARequestIsOneLineOfASCII(t *testing.T) {
	r := request{Op: "locate_n", ID: 7, N: 2, Keys: []string{"", "é\n", "😀"}}
	want := `{"op":"locate_n","id":7,"n":2,"keys":["","\u00e9\n","\ud83d\ude00"]}` + "\n"
	if got := string(r.line()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

var goodReplies = map[string]reply[string]{
	`{"nodes":["a",null]}` + "\n":                          {Nodes: []string{"a", ""}},
	"\ufeff" + ` { "nodes": ["\u00e9", "é"] } ` + "\r\n":   {Nodes: []string{"é", "é"}},
	`{"nodes":["a","b"],"error":null,"unsupported":false}`: {Nodes: []string{"a", "b"}},
	`{"error":"no"}`:       {Error: "no"},
	`{"unsupported":true}`: {Unsupported: true},
}

// badReplies are to a request of two keys, with something that the error must say.
var badReplies = map[string]string{
	"\n":                           "not a JSON object",
	"null":                         "not a JSON object",
	`["a","b"]`:                    "not a JSON object",
	"Listening\x1b[2J":             `Listening\x1b[2J`,
	"{":                            "does not end on that line",
	"{}":                           `0 entries in "nodes" for 2 keys`,
	`{"nodes":["a","b","c"]}`:      `3 entries in "nodes" for 2 keys`,
	`{"nodes":[1,2]}`:              `a JSON number is out of place in "nodes`,
	`{"nodes":[["a"],["b"]]}`:      "a JSON array is out of place",
	`{"level":"info"}`:             `unknown field "level"`,
	`{"nodes":["a","b"]}{}`:        "more follows",
	"{\"nodes\":[\"\xe9\",\"b\"]}": "not UTF-8",
}

func TestReplies(t *testing.T) {
	for line, want := range goodReplies {
		if got := testkit.Value(parseReply[string]([]byte(line), 2))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v", line, got)
		}
	}
	for line, want := range badReplies {
		_, err := parseReply[string]([]byte(line), 2)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return copy(p, bytes.Repeat([]byte{'x'}, len(p))), nil
}

func TestAnEndlessLineIsCutOff(t *testing.T) {
	var source endless
	_, err := readLine(bufio.NewReader(&source))
	if !errors.Is(err, errEndlessLine) || source.read > maxLine+4096 {
		t.Errorf("read %d bytes, and got %v", source.read, err)
	}
}

func FuzzReply(f *testing.F) {
	for line := range goodReplies {
		f.Add([]byte(line), 2)
	}
	for line := range badReplies {
		f.Add([]byte(line), 2)
	}
	f.Fuzz(func(t *testing.T, output []byte, keys int) {
		line, _ := readLine(bufio.NewReaderSize(bytes.NewReader(output), 16))
		if end := bytes.IndexByte(output, '\n'); !bytes.HasPrefix(output, line) || end >= 0 && len(line) != end+1 {
			t.Fatalf("read %q", line)
		}
		checkReply[string](t, line, keys)
		checkReply[[]string](t, line, keys)
	})
}

// checkReply requires an answer for each key from valid JSON, or else a short, safe error.
func checkReply[T entry](t *testing.T, line []byte, keys int) {
	t.Helper()
	r, err := parseReply[T](line, keys)
	if err != nil {
		text := err.Error()
		unsafe := func(c rune) bool { return unicode.IsControl(c) && c != '\t' }
		if len(text) > 2000 || !utf8.ValidString(text) || strings.ContainsFunc(text, unsafe) {
			t.Errorf("the error is %q", text)
		}
		return
	}
	refused := r.Unsupported || r.Error != ""
	if !json.Valid(bytes.TrimPrefix(line, []byte("\ufeff"))) || !refused && len(r.Nodes) != keys {
		t.Errorf("accepted %+v for %d keys", r, keys)
	}
}
