package nginx

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

const whole = `events {}
http {
	include mime.types;
	log_format main '$a; "}" \' # no comment';
	map $uri $key { ~^/(?<id>\d+)$ "${id}x"; "" a#b; }
	upstream other { least_conn; server a; }
	upstream App{ # server commented;
		zone app 64k; keepalive_timeout 5s;
		server 192.0.2.1:80 max_fails=3
			weight=2;
		server "[::1]:80" down; server unix:/run/café.sock;
		hash ${host}$request_uri consistent;
	}
	server {
		include snippets/missing.conf;
		content_by_lua_block { local t = {#x, "}", '\'{', [[ } ]]} -- it's }
		}
	}
}
`

func describe(u Upstream) string { return fmt.Sprint(u.Nodes, u.Down, len(u.Warnings)) }

func TestAWholeConfiguration(t *testing.T) {
	const want = "[{192.0.2.1:80 2 } {[::1]:80 1 } {unix:/run/café.sock 1 }] map[[::1]:80:true] 0"
	for form, data := range testkit.SavedForms(whole) {
		if u, err := Parse(bytes.NewReader(data), "", "app"); err != nil || describe(u) != want {
			t.Errorf("%s: got %s, %v", form, describe(u), err)
		}
	}
	block := testkit.Value(os.ReadFile("../../../../testdata/inputs/nginx.conf"))(t)
	if u := testkit.Value(Parse(bytes.NewReader(block), "", ""))(t); describe(u) != "[{192.0.2.1:8080 2 } {192.0.2.2:8080 1 }] map[] 0" {
		t.Errorf("got %s", describe(u))
	}
}

func TestIncludes(t *testing.T) {
	const main, want = "http { include conf.d/*.conf; }\n", "[{a 1 } {b 1 } {c 1 }] map[] 0"
	dir, dump := t.TempDir(), "nginx: the configuration file is ok\n# configuration file /etc/n/nginx.conf:\n"+main
	testkit.Must(t, os.Mkdir(filepath.Join(dir, "conf.d"), 0o700))
	for name, text := range map[string]string{
		"conf.d/app.conf":  "upstream app { hash $k consistent; include servers-*; server c; }",
		"conf.d/.old.conf": "upstream app {}",
		"servers-1":        "server a;",
		"servers-2":        "server b;",
		"loop":             "include loop; include loop;",
	} {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		dump += fmt.Sprintf("\n# configuration file /etc/n/%s:\n%s\n", name, text)
	}
	path := filepath.Join(dir, "nginx.conf")
	for text, path := range map[string]string{main: path, dump: "", "me@box:~$ nginx -T\n" + dump + "me@box:~$\n": ""} {
		if u, err := Parse(strings.NewReader(text), path, ""); err != nil || describe(u) != want {
			t.Errorf("%q gave %s, %v", text, describe(u), err)
		}
	}
	_, err := Parse(strings.NewReader("include loop;"), path, "")
	testkit.Is(t, err, locus.ErrLimit)
	for _, pattern := range []string{"missing", "conf.d"} {
		_, err := Parse(strings.NewReader("upstream u { hash $k consistent; server a; include "+pattern+"; }"), path, "")
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("include %q cannot be followed", pattern)) {
			t.Errorf("%s gave %v", pattern, err)
		}
	}
}

func TestRepeatedServersAndBackups(t *testing.T) {
	for lines, want := range map[string]string{
		"server a weight=2; server b; server a weight=3 down; server a;":    "[{a 3 } {b 1 }] map[] 0",
		"server a down; server b weight=2; server a weight=2 down;":         "[{a 2 } {b 2 }] map[a:true] 0",
		"server a down; server a;":                                          "[{a 1 }] map[] 0",
		"server a weight=5 backup; server a; server b backup;":              "[{a 1 }] map[] 0",
		"ip_hash; server a; least_conn; server b backup;":                   "[{a 1 }] map[] 0",
		`server "unix:/a\"b"; server 'unix:/c\\d\'e'; server unix:/f\\g\h;`: `[{unix:/a"b 1 } {unix:/c\d'e 1 } {unix:/f\g\h 1 }] map[] 0`,
	} {
		u, err := Parse(strings.NewReader("upstream u { "+lines+" hash $k consistent; }"), "", "")
		if err != nil || describe(u) != want {
			t.Errorf("%s gave %s, %v; want %s", lines, describe(u), err, want)
		}
	}
}

func TestGlob(t *testing.T) {
	names := []string{"a", "b", "7", "]", "-", "!", "*", "[", "é", ".a", "a.a", "a/b", ".a/b", "a/.b"}
	for pattern, want := range map[string]string{
		"*": "a b 7 ] - ! * [ é a.a", "?": "a b 7 ] - ! * [", "??": "é", ".*": ".a", "[.]a": "", "?a": "", "*.a": "a.a",
		"*/*": "a/b", ".*/b": ".a/b", "*/.?": "a/.b", "[!a]": "b 7 ] - ! * [", "[^a-z]": "7 ] - ! * [", "[a!]": "a !",
		"[]a]": "a ]", "[!]a]": "b 7 - ! * [", "[a-]": "a -", "[[:digit:]b]": "b 7", `\*`: "*", "[": "[", `[\]]`: "]", "[[]": "[",
	} {
		g := testkit.Value(compileGlob(pattern))(t)
		got := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !g.matches(name) })
		if strings.Join(got, " ") != want {
			t.Errorf("%s matches %q, want %s", pattern, got, want)
		}
	}
}

func TestAPatternThatMatchesNothingWarnsOnlyIfTheFilesMayBeElsewhere(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "[copy]")
	testkit.Must(t, os.MkdirAll(filepath.Join(dir, "empty"), 0o700))
	for pattern, warnings := range map[string]int{"empty/*": 0, "absent/*": 1, "servers-*": 1, "../*.conf": 1} {
		text := "upstream u { hash $k consistent; server a; include " + pattern + "; }"
		u := testkit.Value(Parse(strings.NewReader(text), filepath.Join(dir, "nginx.conf"), ""))(t)
		dumped := testkit.Value(Parse(strings.NewReader("# configuration file /etc/n/nginx.conf:\n"+text), "", ""))(t)
		if len(u.Nodes) != 1 || len(u.Warnings) != warnings || dumped.Warnings != nil {
			t.Errorf("%s gave %v and %q, and from nginx -T %q", pattern, u.Nodes, u.Warnings, dumped.Warnings)
		}
	}
}

func TestRetryWarnings(t *testing.T) {
	for _, c := range []struct {
		weights []int
		n       int
		warns   bool
	}{
		{[]int{1, 20, 1}, 1, false}, {[]int{1, 20, 1}, 2, true}, {[]int{20, 1}, 2, false},
		{[]int{1, 1, 1}, 3, false}, {[]int{1, 1, 1, 1}, 3, false}, {[]int{9, 9, 1, 1}, 2, false}, {[]int{9, 9, 1, 1}, 3, true},
		{slices.Repeat([]int{1}, 100), 5, false}, {slices.Repeat([]int{1}, 100), 20, true}, {slices.Repeat([]int{1}, 1000), 999, true},
	} {
		var u Upstream
		for i, weight := range c.weights {
			u.Nodes = append(u.Nodes, locus.Node{Name: fmt.Sprint(i), Weight: weight})
		}
		if got := u.RetryWarnings(c.n); (got != nil) != c.warns {
			t.Errorf("%d of %.40s gave %q", c.n, fmt.Sprint(c.weights), got)
		}
	}
}

func TestKeyValue(t *testing.T) {
	hashing := func(expression string) Upstream {
		return testkit.Value(Parse(strings.NewReader("upstream u { hash "+expression+" consistent; server a; }"), "", ""))(t)
	}
	for _, c := range [][3]string{
		{"$binary_remote_addr", "192.0.2.1", "\xc0\x00\x02\x01"},
		{"'${Binary_Remote_Addr}'", "::1", strings.Repeat("\x00", 15) + "\x01"},
		{"$binary_remote_addr", "\xc0\x00\x02\x01", "\xc0\x00\x02\x01"},
		{"$remote_addr", "192.0.2.1", "192.0.2.1"},
		{"$binary_remote_addr_2", "192.0.2.1", "192.0.2.1"},
	} {
		u := hashing(c[0])
		if got := testkit.Value(u.KeyValue(c[1]))(t); got != c[2] || u.Warnings != nil {
			t.Errorf("%s of %q is %q, with the warnings %q", c[0], c[1], got, u.Warnings)
		}
	}
	for _, key := range []string{"/foo", "192.0.2.101:8080"} {
		if _, err := hashing("$binary_remote_addr").KeyValue(key); err == nil {
			t.Errorf("%q is accepted as an address", key)
		}
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"include sites/*; upstream u { hash $k consistent; server a; }":        "there may be others",
		"upstream u { hash $k consistent; server a weight=2 down; server b; }": "round robin",
		"upstream u { hash $binary_remote_addr$uri consistent; server a; }":    "4 or 16 bytes",
	} {
		if u := testkit.Value(Parse(strings.NewReader(text), "", ""))(t); !strings.Contains(fmt.Sprint(u.Warnings), want) {
			t.Errorf("%q gave %q, want %q", text, u.Warnings, want)
		}
	}
}

func TestErrorsNameTheSetting(t *testing.T) {
	with := func(more string) string { return "upstream u {\nhash $k consistent; server a;\n" + more + "\n}" }
	for text, want := range map[string]string{
		"":                                     "no upstream block",
		whole:                                  `["other" "App"]; choose one with --upstream`,
		"http { include sites/*; }":            `include "sites/*" cannot be followed`,
		"upstream u { server a; }":             "round robin",
		"upstream u { hash $k consistent; }":   "no servers",
		with("hash $k;"):                       `line 3: "hash $k" lacks "consistent"`,
		with("ip_hash;"):                       `"ip_hash"`,
		with("balancer_by_lua_block { }"):      `"balancer_by_lua_block"`,
		with("include more;"):                  `include "more" cannot be followed`,
		with("server b backup;"):               `nginx refuses "backup" after "hash"`,
		with("server b service=http resolve;"): `"service=http"`,
		with("least_conn server b;"):           "runs on",
		with("${SERVERS}"):                     `"${SERVERS}" is a placeholder; fill in the template first`,
		with("$SERVERS\nserver b;"):            "fill in the template first",
		with("server b weight=${W};"):          "fill in the template first",
		with("server <%= host %>;"):            "fill in the template first",
		with("server {{ host }};"):             "fill in the template first",
		"upstream u { server a backup; hash $k consistent; }": "only backups",
		with("server b server c;"):                            `"server b" runs on into a "server"`,
		with("keepalive 8\nserver c;"):                        `line 3: "keepalive 8" runs on`,
		with("server b down=0;"):                              `"down=0"`,
		with("server b weight=0;"):                            `"weight=0"`,
		with("server ${HOST};"):                               "template",
		with("server b"):                                      `line 4: "}" is unexpected`,
		with("server 'b;"):                                    "not closed",
		with("") + "}":                                        "unexpected",
		with("x {"):                                           "the text ends",
		"a_by_lua_block { [[ }":                               "not closed",
		strings.Repeat("a {", maxDepth+1):                     "nested",
	} {
		if _, err := Parse(strings.NewReader(text), "", ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	for text, want := range map[string]string{whole: `no upstream "u"`, with("") + with(""): "second upstream"} {
		if _, err := Parse(strings.NewReader(text), "", "u"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	_, err := Parse(strings.NewReader(strings.Repeat(strings.Repeat(" ", 1<<20)+"\n", maxInput>>20)), "", "")
	testkit.Is(t, err, locus.ErrLimit)
}

func FuzzParse(f *testing.F) {
	f.Add(whole, "app")
	f.Add("# configuration file /a:\ninclude b*;\n# configuration file /b:\nupstream u { hash $k consistent; server a down; }", "")
	f.Fuzz(func(t *testing.T, text, name string) {
		u, err := Parse(strings.NewReader(text), "", name)
		if err != nil {
			return
		}
		if len(u.Nodes) == 0 || len(u.Down) > len(u.Nodes) {
			t.Errorf("%q gave %s", text, describe(u))
		}
	})
}
