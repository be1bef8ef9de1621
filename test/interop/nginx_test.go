package interop

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

const nginxConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	upstream app { hash $http_x_key consistent; %s }
	server { listen %s; location / { proxy_pass http://app; } }
}
`

// startBackend runs a server that says who it is, and returns its address as nginx writes it.
func startBackend(t *testing.T, listener net.Listener) string {
	t.Helper()
	name := listener.Addr().String()
	if listener.Addr().Network() == "unix" {
		name = "unix:" + name
	}
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Upstream", name)
		if r.Header.Get("X-Not-Found") != "" {
			w.WriteHeader(http.StatusNotFound)
		}
	})
	backend := &httptest.Server{Listener: listener, Config: &http.Server{Handler: handler}}
	backend.Start()
	t.Cleanup(backend.Close)
	return name
}

func TestRequestsThroughNginxReachTheUpstreamWeName(t *testing.T) {
	server, dir := program(t, "nginx", "nginx-light"), t.TempDir()
	var servers string
	add := func(listener net.Listener, parameters string) {
		servers += fmt.Sprintf("server %s %s;\n", startBackend(t, listener), parameters)
	}
	for _, parameters := range []string{"", "weight=3", "down", "weight=2 max_fails=0"} {
		add(testkit.Value(net.Listen("tcp", address("0")))(t), parameters)
	}
	add(testkit.Value(net.Listen("unix", filepath.Join(dir, "s")))(t), "")
	if listener, err := net.Listen("tcp", "[::1]:0"); err == nil {
		add(listener, "")
	}
	port := freePort(t)
	config := fmt.Sprintf(nginxConfig, "include servers/*.conf;", address(port))
	path := configFile(t, config)
	included := filepath.Join(filepath.Dir(path), "servers")
	testkit.Must(t, os.Mkdir(included, 0o700))
	testkit.Must(t, os.WriteFile(filepath.Join(included, "a.conf"), []byte(servers), 0o600))
	args := []string{"-p", dir, "-e", "stderr", "-c", path}
	dump := testkit.Value(exec.Command(server, append(args, "-T")...).CombinedOutput())(t)
	start(t, port, server, args...)

	locus, all := buildCommand(t), keys(2000)
	located, _ := locus.locate(t, all, "--nginx", path)
	if dumped, _ := locus.locate(t, all, "--nginx", configFile(t, string(dump)), "--upstream", "app"); !reflect.DeepEqual(dumped, located) {
		t.Error("the output of nginx -T and the files give different servers")
	}
	for _, key := range all {
		request := testkit.Value(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address(port), nil))(t)
		request.Header.Set("X-Key", key)
		response, err := http.DefaultClient.Do(request)
		testkit.Must(t, err)
		testkit.Must(t, response.Body.Close())
		want := located[key][0]
		if got := response.Header.Get("X-Upstream"); got != want {
			t.Fatalf("%q reached %q with status %s, want %s", key, got, response.Status, want)
		}
	}
}
