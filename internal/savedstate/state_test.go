package savedstate

import (
	"strings"
	"testing"

	"github.com/locushash/locus/internal/membership"
)

type config struct {
	Size int `json:"size"`
}

func TestDecodingSaysWhatIsWrong(t *testing.T) {
	const valid = `{"version":1,"algorithm":"toy","config":{"size":7},"nodes":[{"name":"a"}]}`
	rules := membership.Rules{Name: "toy", MaxNodes: 2}
	if s, err := decode[config]([]byte(valid), rules); err != nil || s.Config.Size != 7 || s.Nodes[0].Name != "a" {
		t.Fatalf("got %+v, %v", s, err)
	}
	for _, c := range []struct{ from, to, want string }{
		{`"version":1`, `"version":2,"hash":[]`, "upgrade locus"},
		{`"version":1,`, ``, "no version"},
		{`"algorithm":"toy",`, ``, `no "algorithm"`},
		{`"toy"`, `"ring"`, `saved by "ring", not "toy"`},
		{`"config":{"size":7},`, ``, `no "config"`},
		{`"size":7`, `"size":7,"size":8`, `repeats the field "size"`},
		{`"size"`, `"Size"`, `unknown field "Size"`},
		{`"a"`, "\"\xff\"", "not UTF-8"},
		{`"a"`, `"\ud800"`, "half a character"},
		{`"a"`, `"a","holds":"0"`, "history that toy does not keep"},
		{`[{`, `[{},{},{`, "3 nodes"},
		{`]}`, `]`, "unexpected end"},
	} {
		state := strings.Replace(valid, c.from, c.to, 1)
		if _, err := decode[config]([]byte(state), rules); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gives %v, want %q", state, err, c.want)
		}
	}
}
