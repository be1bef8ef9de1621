package textfile

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func lines(r io.Reader) (all []string, err error) {
	err = EachLine(r, func(line []byte) error { all = append(all, string(line)); return nil })
	return all, err
}

func TestSavedFormsReadAlike(t *testing.T) {
	want := []string{" a key ", "", "café\t😀", "last"}
	for name, data := range testkit.SavedForms(strings.Join(want, "\n") + "\n") {
		readers := []io.Reader{bytes.NewReader(data), iotest.DataErrReader(bytes.NewReader(data))}
		if !strings.Contains(name, "unmarked") {
			readers = append(readers, iotest.OneByteReader(bytes.NewReader(data)))
		}
		for _, r := range readers {
			if got, err := lines(r); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, want := range [][]string{nil, {"\xff"}, {"\xff\x00\x80", "a\rb"}, {"a\x00", "b\x00"}, {"\x00\x00", "\x00"}, {strings.Repeat("k", MaxLine)}} {
		text := strings.Join(want, "\n")
		if got, err := lines(strings.NewReader(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%.40q: got %.40q, %v", text, got, err)
		}
	}
}

func TestErrorsGiveTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"\xff\xfea\x00\n\x00b\x00c":            "line 2: the UTF-16 text is damaged",
		"\xff\xfea\x00\n\x00\x3d\xd8":          "line 2: the UTF-16 text is damaged",
		"\xfe\xff\xde\x00\x00a":                "line 1: the UTF-16 text is damaged",
		"\xff\xfe\x00\x00a\x00\x00\x00":        "line 1: the text is UTF-32",
		"a\n" + strings.Repeat("k", MaxLine+3): "line 2: it is longer than",
	} {
		if got, err := lines(strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) || len(got) > 1 {
			t.Errorf("%.40q: got %.40q, %v", text, got, err)
		}
	}
	broken := errors.New("disk")
	_, err := lines(io.MultiReader(strings.NewReader("a\nb"), iotest.ErrReader(broken)))
	testkit.Is(t, err, broken)
}

func FuzzEachLine(f *testing.F) {
	for _, data := range testkit.SavedForms("a\né😀\n") {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := lines(bytes.NewReader(data))
		// One UTF-16 unit takes at most three bytes of UTF-8.
		if text := strings.Join(got, ""); err == nil && 2*len(text) > 3*len(data) {
			t.Errorf("%q became %q", data, got)
		}
	})
}

func TestLimit(t *testing.T) {
	if text, err := ReadAll(Limit(strings.NewReader("a\r\nb"), 4, "cut it")); text != "a\nb\n" || err != nil {
		t.Errorf("at the limit: got %q, %v", text, err)
	}
	_, err := ReadAll(Limit(strings.NewReader("a\r\nbc"), 4, "cut it"))
	testkit.Is(t, err, locus.ErrLimit)
}

func TestWithoutEscapes(t *testing.T) {
	for text, want := range map[string]string{
		"\x1b[01;32ma\x1b[mb\x1b[?2004l":  "ab",
		"a\x1b]0;title\ab\x1b]2;é\x1b\\c": "abc",
		"a\x1b":                           "a\x1b",
		"\x1b[1;\x1b[0ma\x1b[":            "\x1b[1;a\x1b[",
		"\x1b]open\x1b[0m\x1b]":           "\x1b]open\x1b]",
	} {
		if got := WithoutEscapes(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
