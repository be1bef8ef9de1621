package interop

import (
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// upstreamHost runs an upstream named app or chat. X-Client stands for the client's address,
// and X-Tried lists the servers that nginx tried.
const upstreamHost = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr crit;
events {}
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	set_real_ip_from 127.0.0.1;
	real_ip_header X-Client;
	include upstream.conf;
	server {
		listen %s;
		add_header X-Tried $upstream_addr always;
		location / { proxy_pass http://%s; proxy_next_upstream http_404; proxy_next_upstream_tries 2; }
	}
}
`

// exampleServer matches the addresses in testdata/inputs.
var exampleServer = regexp.MustCompile(`192\.0\.2\.[0-9]+:8080|127\.0\.0\.1\b`)

// A site is a copy of some of nginx's files, in which every server is one of the test's own.
type site struct {
	dir, upstream, port string
	backends            map[string]string // by the address that each replaces
}

// newSite copies a file from testdata/inputs, and the files that it may include.
func newSite(t *testing.T, file string) *site {
	t.Helper()
	s := &site{dir: t.TempDir(), port: freePort(t), backends: map[string]string{}}
	inputs := filepath.Join("..", "..", "testdata", "inputs")
	includes := os.DirFS(filepath.Join(inputs, "nginx-include"))
	testkit.Must(t, fs.WalkDir(includes, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			s.write(t, name, string(testkit.Value(fs.ReadFile(includes, name))(t)))
		}
		return err
	}))
	text := string(testkit.Value(os.ReadFile(filepath.Join(inputs, file)))(t))
	s.write(t, "upstream.conf", text)
	s.upstream = strings.Fields(text)[1]
	s.write(t, "nginx.conf", fmt.Sprintf(upstreamHost, address(s.port), s.upstream))
	return s
}

// write writes a file of the site. In all but the main one, it replaces the servers.
func (s *site) write(t *testing.T, name, text string) {
	t.Helper()
	if name != "nginx.conf" {
		text = exampleServer.ReplaceAllStringFunc(text, func(example string) string {
			if s.backends[example] == "" {
				s.backends[example] = startBackend(t, testkit.Value(net.Listen("tcp", address("0")))(t))
			}
			return s.backends[example]
		})
	}
	path := filepath.Join(s.dir, name)
	testkit.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
}

func (s *site) config() string { return filepath.Join(s.dir, "nginx.conf") }

func (s *site) args() []string { return []string{"-p", s.dir, "-e", "stderr", "-c", s.config()} }

// tried sends a request for a key, which is a path or a client's address, and returns the
// servers that nginx tried. With retry, every server answers that it has nothing.
func (s *site) tried(t *testing.T, key string, retry bool) []string {
	t.Helper()
	path := "/"
	if strings.HasPrefix(key, "/") {
		path = key
	}
	request := testkit.Value(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address(s.port)+path, nil))(t)
	request.Header.Set("X-Client", key)
	if retry {
		request.Header.Set("X-Not-Found", "1")
	}
	response, err := http.DefaultClient.Do(request)
	testkit.Must(t, err)
	testkit.Must(t, response.Body.Close())
	return strings.Split(response.Header.Get("X-Tried"), ", ")
}

// check compares nginx with the command, which reads both the files and nginx -T.
func (s *site) check(t *testing.T, locus command, keys []string) {
	t.Helper()
	server := program(t, "nginx", "nginx-light")
	dump := testkit.Value(exec.Command(server, append(s.args(), "-T")...).CombinedOutput())(t)
	start(t, s.port, server, s.args()...)
	fromFiles, _ := locus.locate(t, keys, "--nginx", s.config())
	fromDump, _ := locus.locate(t, keys, "--nginx", configFile(t, string(dump)))
	for _, key := range keys {
		if got := s.tried(t, key, false)[0]; got != fromFiles[key][0] || got != fromDump[key][0] {
			t.Fatalf("%q reached %s; the files give %s, and nginx -T %s", key, got, fromFiles[key], fromDump[key])
		}
	}
}

func TestNginxAgreesOnFilesThatUsersBring(t *testing.T) {
	locus, paths := buildCommand(t), testkit.Names("/page-", 200)
	for _, file := range []string{
		"nginx-method-twice.conf", "nginx-down-twice.conf", "nginx-backup.conf",
		"nginx-include/negated.conf", "nginx-include/hidden.conf", "nginx-include/no-match.conf",
	} {
		t.Run(file, func(t *testing.T) { newSite(t, file).check(t, locus, paths) })
	}
	t.Run("nginx-binary-addr.conf", func(t *testing.T) {
		clients := append(testkit.Names("198.51.100.", 100), testkit.Names("2001:db8::", 100)...)
		newSite(t, "nginx-binary-addr.conf").check(t, locus, clients)
	})
	for name, lines := range map[string]string{
		"repeated": "server 192.0.2.1:8080; server 192.0.2.2:8080 weight=2; server 192.0.2.1:8080 weight=3 down; server 192.0.2.2:8080;",
		"brackets": "include servers/[]a-].conf; include servers/[[:punct:]]*; include s?tes/.o*/[!x].conf;",
		"escapes":  `server 192.0.2.2:8080; include "it\'s \"x\"/*"; include 'star/\\*';`,
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "nginx-backup.conf")
			s.write(t, "upstream.conf", "upstream app { hash $uri consistent; "+lines+" }")
			for i, file := range []string{`it's "x"/a`, "star/*", "star/x", "servers/].conf"} {
				s.write(t, file, fmt.Sprintf("server 192.0.2.%d:8080;", 20+i))
			}
			s.check(t, locus, paths)
		})
	}
}

func TestNginxAlsoRefusesABackupAfterHash(t *testing.T) {
	s := newSite(t, "nginx-backup.conf")
	s.write(t, "upstream.conf", "upstream app { hash $uri consistent; server 192.0.2.1:8080; server 192.0.2.2:8080 backup; }")
	for _, cmd := range []*exec.Cmd{
		exec.Command(program(t, "nginx", "nginx-light"), append(s.args(), "-t")...),
		exec.Command(string(buildCommand(t)), "locate", "--nginx", s.config(), "/a"),
	} {
		if output, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(output), `"backup"`) {
			t.Errorf("%s gave %v: %s", cmd.Path, err, output)
		}
	}
}

func TestTheCommandWarnsWhenNginxRetriesRoundRobin(t *testing.T) {
	locus, paths := buildCommand(t), testkit.Names("/page-", 500)
	// With the heavy server, many keys have a second server that is not the next on the ring.
	for file, wantWrong := range map[string]bool{"nginx-heavy.conf": true, "nginx-method-twice.conf": false} {
		s := newSite(t, file)
		start(t, s.port, program(t, "nginx", "nginx-light"), s.args()...)
		located, warnings := locus.locate(t, paths, "--nginx", s.config(), "--replicas", "2")
		wrong := 0
		for _, key := range paths {
			if strings.Join(s.tried(t, key, true), " ") != strings.Join(located[key], " ") {
				wrong++
			}
		}
		if (wrong > 0) != wantWrong || strings.Contains(warnings, "round robin") != wantWrong {
			t.Errorf("%s: nginx tried other servers for %d keys, and the warnings are %q", file, wrong, warnings)
		}
	}
}
