package cassandra

import (
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

const awkward = "$ nodetool ring\n" + `Note: Non-system keyspaces don't have the same replication settings

Datacenter: eu central
==========
Address           Rack        Status State   Load            Owns                Token
                                                                                 9223372036854775807
[2001:db8::1]:7000  eu-central-1cUp     Normal  291,65 KiB      50,28%              -9223372036854775808
  db2.example.com   rackUp      Down   Leaving ?               ?                   -5
2001:db8::3       eu-central-1a?      Joining 1.023,45 bytes  ?                   7
db2.example.com   rackUp      Down   Leaving ?               ?                   9223372036854775807

Datacenter: solo
==========
Address           Rack        Status State   Load            Owns                Token

192.0.2.9         rack 1      Up     Moving  1.5 TiB         100.00%             0

  Warning: "nodetool ring" is used to output all the tokens of a node.
` + "\x1b[32muser@host\x1b[0m:~$\n"

func TestNodetoolRingAsItIsPasted(t *testing.T) {
	want := []Node{
		{Name: "[2001:db8::1]:7000", Datacenter: "eu central", Rack: "eu-central-1c", Tokens: []int64{-1 << 63}},
		{Name: "db2.example.com", Datacenter: "eu central", Rack: "rackUp", Tokens: []int64{-5, 1<<63 - 1}, Down: true},
		{Name: "2001:db8::3", Datacenter: "eu central", Rack: "eu-central-1a", Tokens: []int64{7}, Joining: true},
		{Name: "192.0.2.9", Datacenter: "solo", Rack: "rack 1", Tokens: []int64{0}},
	}
	for form, data := range testkit.SavedForms(awkward) {
		if got, err := ParseNodetoolRing(bytes.NewReader(data)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", form, got, err)
		}
	}
}

func sample(tb testing.TB) string {
	tb.Helper()
	return string(testkit.Value(os.ReadFile("../testdata/inputs/nodetool-ring.txt"))(tb))
}

func TestNoCutGivesAnotherRing(t *testing.T) {
	text := sample(t)
	both := Replication{Datacenters: map[string]int{"east": 1, "west": 1}}
	whole := testkit.Value(ParseNodetoolRing(strings.NewReader(text)))(t)
	for cut := range len(text) {
		for _, part := range []string{text[:cut], text[cut:]} {
			nodes, err := ParseNodetoolRing(strings.NewReader(part))
			if err == nil {
				_, err = New(nodes, both)
			}
			if err == nil && !reflect.DeepEqual(nodes, whole) {
				t.Fatalf("%q gives %v", part, nodes)
			}
		}
	}
}

func TestTwoRowsNeedTheirLastTokenOrScyllasBlankLine(t *testing.T) {
	lines := strings.SplitAfter(string(testkit.Value(os.ReadFile("../testdata/inputs/scylla-two-tokens.txt"))(t)), "\n")
	if nodes := testkit.Value(ParseNodetoolRing(strings.NewReader(strings.Join(lines, ""))))(t); len(nodes) != 2 {
		t.Errorf("got %v", nodes)
	}
	_, err := ParseNodetoolRing(strings.NewReader(strings.Join(slices.Delete(lines, 4, 5), "")))
	testkit.Is(t, err, locus.ErrInvalidState)
}

func TestErrorsNameTheCause(t *testing.T) {
	text := sample(t)
	changed := func(old, replacement string) string { return strings.Replace(text, old, replacement, 1) }
	before := func(address string) string {
		start, _, _ := strings.Cut(text, address)
		return start
	}
	for want, text := range map[string]string{
		`"192.0.2.1" was "Up Normal 291.65 KiB ?", and is now "Up Normal 280.28 KiB ?"; if nodes share an address`: changed("192.0.2.2 ", "192.0.2.1 "),
		"is empty":                       "\n",
		"Failed to connect":              "nodetool: Failed to connect to '127.0.0.1:7199'\n",
		"nodetool status":                "Datacenter: dc1\n=====\nStatus=Up/Down\n",
		"start is missing":               strings.TrimPrefix(text, before("192.0.2.2")),
		"should end at 6000":             before("192.0.2.4"),
		"has no rows":                    before("192.0.2.1"),
		"has no token":                   changed("?                   -2", "50.00%\n-2"),
		`line 8: "..." is not a row`:     changed("192.0.2.3", "...\n192.0.2.3"),
		"another partitioner":            changed(" 6000000000000000000", " 113427455640312821154458202477256070485"),
		"only Murmur3Partitioner":        changed("-2000000000000000000", "Token(bytes[6b6579])"),
		`"east" is listed twice`:         text + text,
		"only its last token":            changed(" 6000000000000000000", ""),
		"not above the one before":       changed("Datacenter: west", ""),
		`was in datacenter "east", rack`: changed("192.0.2.3 ", "192.0.2.1 "),
	} {
		_, err := ParseNodetoolRing(strings.NewReader(text))
		if !errors.Is(err, locus.ErrInvalidState) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// blankLines never ends.
type blankLines struct{}

func (blankLines) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(" ", len(p)-1)+"\n"), nil
}

func TestInputLimit(t *testing.T) {
	_, err := ParseNodetoolRing(io.MultiReader(strings.NewReader(sample(t)), blankLines{}))
	testkit.Is(t, err, locus.ErrLimit)
}

func FuzzParseNodetoolRing(f *testing.F) {
	f.Add(awkward, "eu central=2,solo=1")
	f.Add(sample(f), "3")
	f.Fuzz(func(t *testing.T, text, settings string) {
		nodes, err := ParseNodetoolRing(strings.NewReader(text))
		if err != nil {
			testkit.Is(t, err, locus.ErrInvalidState)
			return
		}
		replication, _ := ParseReplication(settings) // New refuses what this does
		r, err := New(nodes, replication)
		if err != nil {
			return
		}
		if _, ok := r.Locate("k"); !ok || len(r.Shares()) != len(nodes) || Plan(r, r) != nil {
			t.Fatalf("%v under %v gives the shares %v", nodes, replication, r.Shares())
		}
	})
}
