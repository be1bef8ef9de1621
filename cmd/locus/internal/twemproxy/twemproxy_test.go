package twemproxy

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

const pools = `# Three pools.
named:
  listen: 127.0.0.1:22121
  hash: murmur
  hash_tag: "$$"
  auto_eject_hosts: true
  reuseport: true
  servers:
   - 192.0.2.1:6379:2 1
   - "/run/my cache.sock:1 café" # a socket
unnamed:
  distribution: ketama
  servers: [192.0.2.1:11211:1, "::1:6379:3", /run/m.sock:2, h:1:1 extra]
mixed:
  servers:
  - 192.0.2.1:011211:1
  - /run/m.sock:1
  - 192.0.2.3:11211:1 192.0.2.2:11211
`

func describe(p Pool) string {
	return fmt.Sprintf("%v %q %v %v", p.Config.Layout, p.Config.HashTag, p.Config.Unnamed, p.Nodes)
}

func TestPools(t *testing.T) {
	for name, want := range map[string]string{
		"named":   `twemproxy-murmur "$$" false [{1 2 } {café 1 }]`,
		"unnamed": `twemproxy "" true [{192.0.2.1:11211 1 } {::1:6379 3 } {/run/m.sock 2 } {extra 1 }]`,
		"mixed":   `twemproxy "" false [{192.0.2.1 1 } {/run/m.sock: 1 } {192.0.2.2:11211 1 }]`,
	} {
		for form, data := range testkit.SavedForms("$ cat pools.yml\n" + pools + "me@box:~$\n") {
			if p, err := Parse(bytes.NewReader(data), name); err != nil || describe(p) != want {
				t.Errorf("%s, %s: got %s, %v", name, form, describe(p), err)
			}
		}
	}
	only := testkit.Value(os.ReadFile("../../../../testdata/inputs/twemproxy.yml"))(t)
	p := testkit.Value(Parse(bytes.NewReader(only), ""))(t)
	if describe(p) != `twemproxy "" false [{shard-1 1 } {shard-2 1 }]` || p.Addresses["shard-2"] != "192.0.2.2:6379" {
		t.Errorf("got %s at %v", describe(p), p.Addresses)
	}
}

func TestErrorsNameTheSetting(t *testing.T) {
	const servers = "  servers:\n   - h:1:1\n"
	for text, want := range map[string]string{
		"":                                         "no pools",
		"a 1\nb 2\n":                               "--nodes",
		"p:\n\thash: md5\n":                        "which is YAML",
		pools:                                      `["named" "unnamed" "mixed"]; choose one with --pool`,
		"p:\n" + servers + "---\nq:\n" + servers:   "second YAML document",
		"p:\n  hash-tag: '{}'\n" + servers:         `line 2: "hash-tag" is not a setting`,
		"p:\n" + servers + "   - ${HOST}:1:1\n":    "fill in the template",
		"p:\n  servers: ${SERVERS}\n":              "fill in the template first",
		"p:\n  servers:\n  - ${SERVER}\n":          "fill in the template first",
		"p:\n  servers:\n  - {{ host }}:1:1\n":     "fill in the template first",
		"p:\n  servers: [a:11211:1, a:011211:1]\n": "listed twice",
		"apiVersion: v1\nkind: ConfigMap\n":        "Kubernetes",
		"p: 1\n":                                   "settings should start here",
		"p:\n  hash: md5\n":                        "no servers",
		"p:\n  distribution: modula\n" + servers:   `line 2: distribution "modula"`,
		"p:\n  hash: xxhash\n" + servers:           `hash "xxhash"`,
		"p:\n  hash:\n" + servers:                  `hash ""`,
		"p:\n  hash_tag: {}\n" + servers:           "put it in quotes",
		"p:\n  hash_tag: '{'\n" + servers:          "two characters",
		"p:\n  <<: {hash: md5}\n" + servers:        "merge key",
		"p:\n" + servers + servers:                 `"servers" is given twice`,
		"p:\n" + servers + "   - h:2\n":            `line 4: server "h:2" is neither`,
		"p:\n" + servers + "   - '[::1]:1:1'\n":    "no brackets",
		"p:\n" + servers + "   - h:2:0\n":          "weight 0",
		"p:\n  servers: [a:11211:1, b:1:1 a]\n":    "listed twice",
	} {
		if _, err := Parse(strings.NewReader(text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	if _, err := Parse(strings.NewReader(pools), "nameless"); err == nil || !strings.Contains(err.Error(), `no pool "nameless"`) {
		t.Errorf("an unknown pool gave %v", err)
	}
	_, err := Parse(strings.NewReader(pools+strings.Repeat(" ", maxInput)), "named")
	testkit.Is(t, err, locus.ErrLimit)
}

func FuzzParse(f *testing.F) {
	for _, name := range []string{"named", "unnamed", "mixed"} {
		f.Add(pools, name)
	}
	f.Fuzz(func(t *testing.T, text, name string) {
		p, err := Parse(strings.NewReader(text), name)
		if err != nil {
			return
		}
		b, err := ring.New(p.Config)
		if err != nil || b.Set(p.Nodes...) != nil {
			return
		}
		if len(b.Nodes()) != len(p.Nodes) || len(p.Nodes) == 0 {
			t.Errorf("%v gives the members %v", p.Nodes, b.Nodes())
		}
	})
}
