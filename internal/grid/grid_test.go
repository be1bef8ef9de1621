package grid

import "testing"

func TestTextStaysText(t *testing.T) {
	for _, c := range []struct {
		escape     func(string) string
		text, want string
	}{
		{EscapeCSV, "a-b=c", "a-b=c"},
		{EscapeCSV, "=1+1", "'=1+1"},
		{EscapeCSV, "  @sum", "'  @sum"},
		{EscapeCSV, "＝1", "'＝1"},
		{EscapeCSV, `keys;=1;"-2`, `keys;'=1;'"-2`},
		{EscapeCSV, "\t=1", `"\t=1"`},
		{EscapeMarkdown, "a|<b>", `a\|\<b\>`},
		{EscapeMarkdown, "http://www.a.example", `http\://www\.a.example`},
		{Printable, "a\u202eb", `"a\u202eb"`},
	} {
		if got := c.escape(c.text); got != c.want {
			t.Errorf("%q became %q, want %q", c.text, got, c.want)
		}
	}
}

func TestLayout(t *testing.T) {
	for _, c := range [][2]string{
		{Beside("µs\nb\n", "\nc\nd\n"), "µs\nb     c\n      d\n"},
		{Wrap("a: ", "one two overlong x", 10), "a: one two\n   overlong\n   x\n"},
		{Brief(Duration(17.6)), "18 ns"},
		{Brief(Size(9940)), "9.9 kB"},
		{List([]string{"a", "b", "c"}), "a, b and c"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
