package nodelist

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func parseNodes(r io.Reader) ([]locus.Node, error) {
	list, err := Parse(r, AnyText)
	return list.Nodes, err
}

func TestNodeFilesAsPeopleSaveThem(t *testing.T) {
	want := []locus.Node{{Name: "a:1", Weight: 2, Zone: "eu"}, {Name: "café", Weight: 1}}
	for _, text := range []string{
		"a:1 2 eu\ncafé\n",
		"# fleet\n\n  a:1   2\teu  # big\n\ncafé 1 \n\n",
		"a:1\t\t2\t\teu\ncafé\t\t1\n",
		"a:1\t2 eu\ncafé\t\t\n",
		"name weight zone\na:1 2 eu\ncafé\n",
		"Name,Weight,Zone\na:1,2,eu\n,,\ncafé,,\n",
		"sep=;\nServer name;weight;zone;;\na:1;2,0;eu;;\ncafé;1;;;\n",
		"zone,host,weight\neu,a:1,2.00\n,café,1\n",
		"\"# a, comment\",,\n\"name\",\"weight\",\"zone\"\n\"a:1\", \"2\" ,\" eu\"\n\"café\",\"\",\"\"\n",
		"'a:1' 2 “eu”\n\ufeffcafé\u00a01\n",
		"a:1,\t2,\teu\ncafé ;\n",
		"ip,weight,zone\na:1,2,eu\nip,weight,zone\ncafé\n",
		"a:1 2,eu\ncafé\n",
	} {
		for form, data := range testkit.SavedForms(text) {
			got, err := parseNodes(bytes.NewReader(data))
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%q, %s: got %v, %v", text, form, got, err)
			}
		}
	}
}

func TestFieldsWithOddCharacters(t *testing.T) {
	for text, want := range map[string]locus.Node{
		`"a, ""b""" 3 "us east"`:                  {Name: `a, "b"`, Weight: 3, Zone: "us east"},
		`"my node",3,us east`:                     {Name: "my node", Weight: 3, Zone: "us east"},
		"name\tweight\tzone\nmy node\t3\tus east": {Name: "my node", Weight: 3, Zone: "us east"},
		"name,weight\nnode 1,3":                   {Name: "node 1", Weight: 3},
		"a#1,,2":                                  {Name: "a#1", Weight: 1, Zone: "2"},
		"a\t\teu":                                 {Name: "a", Weight: 1, Zone: "eu"},
		"server 2":                                {Name: "server", Weight: 2},
		"node\n[2001:db8::1]:11211 7":             {Name: "[2001:db8::1]:11211", Weight: 7},
	} {
		if got, err := parseNodes(strings.NewReader(text)); err != nil || !slices.Equal(got, []locus.Node{want}) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestNodeFileErrorsGiveLineAndCause(t *testing.T) {
	for line, want := range map[string]string{
		"b,#REF!,z": "spreadsheet's error", "b 0": "weight 0", "b c weight=2;": "could be a name", "b eu,2": "could be a name", "b,1,000": "could be a weight", "b 1.5": `weight "1.5"`, "b;1,5": `weight "1,5"`, "b\t1,5": `weight "1,5"`, "b 1,5": "could be a name",
		"b,1.000": `weight "1.000"`, "b -1": `weight "-1"`, "b 1000001": "from 1 to 1000000", "b,c,d": `weight "c"`,
		"b 1 z extra": "one field too many", "a 2": "already given on line 1", `"b 1`: "not closed", ",2": "name is empty",
		"]": "markup", "----": "markup", "```": "markup", "[cache]": "markup",
		"caf\xe9": "save the file as UTF-8", "b\u200b": "invisible", "b\x1bc": "invisible", "name weight": `weight "weight"`,
	} {
		_, err := parseNodes(strings.NewReader("a\n\n" + line + "\n"))
		if text := fmt.Sprint(err); !strings.HasPrefix(text, "line 3: ") || !strings.Contains(text, want) {
			t.Errorf("%q gave %v, want line 3 and %q", line, err, want)
		}
	}
	for text, want := range map[string]string{
		"# nothing\n": "no nodes", "name,weight,rack\n": "no nodes", "name\tweight\tzone\na\t\t2\n": "a weight or a zone",
		"weight,zone\n1,z\n": "no column of names",
	} {
		if _, err := parseNodes(strings.NewReader(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

// FuzzParseNodes checks that whatever is accepted reads the same once quoted.
func FuzzParseNodes(f *testing.F) {
	f.Add("name,weight,zone\n\"a\",2,eu # x\nb\t\tz\n'c' 1;\n")
	f.Add("a 2 z\nb;1,0;“z”\n")
	for _, text := range tables {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		nodes, err := parseNodes(strings.NewReader(text))
		if err != nil {
			return
		}
		clean, quote := "zone,weight,name\n", strings.NewReplacer(`"`, `""`).Replace
		for _, node := range nodes {
			// First on a line, "# " is a comment. JSON keeps spaces that quotes do not.
			if strings.HasPrefix(node.Zone, "# ") || node.Name != trim(node.Name) || node.Zone != trim(node.Zone) {
				return
			}
			if totalLabel.MatchString(node.Name) {
				return // with its weight written out, it may add up
			}
			clean += fmt.Sprintf(`"%s",%d,"%s"`+"\n", quote(node.Zone), node.Weight, quote(node.Name))
		}
		if again, err := parseNodes(strings.NewReader(clean)); err != nil || !slices.Equal(again, nodes) {
			t.Errorf("%q gave %v, but %q gives %v, %v", text, nodes, clean, again, err)
		}
	})
}
