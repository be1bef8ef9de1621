package interop

import (
	"fmt"
	"testing"

	"github.com/locushash/locus/internal/testkit/faults"
)

// nginxFaultsConfig gives nginx the settings of faults.NewTransport: five failures take a
// backend out for ten seconds, and a request tries three, with the same timeout and statuses.
const nginxFaultsConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr crit;
events {}
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	upstream app { hash $http_x_key consistent; %s keepalive 32; }
	server {
		listen %s;
		location / {
			proxy_pass http://app;
			proxy_http_version 1.1;
			proxy_set_header Connection "";
			proxy_read_timeout %dms;
			proxy_next_upstream error timeout http_502 http_503 http_504;
			proxy_next_upstream_tries 3;
		}
	}
}
`

func startNginxProxy(t *testing.T, backends []*faults.Backend) (url string) {
	var servers string
	for _, b := range backends {
		servers += fmt.Sprintf("server %s max_fails=5 fail_timeout=10s;", b.Address)
	}
	port := freePort(t)
	config := configFile(t, fmt.Sprintf(nginxFaultsConfig, servers, address(port), faults.Timeout.Milliseconds()))
	start(t, port, program(t, "nginx", "nginx-light"), "-p", t.TempDir(), "-e", "stderr", "-c", config)
	return "http://" + address(port)
}

// With -v, this prints the table in docs/routing.md. A cell is the requests that failed, and
// those that reached the sick backend.
func TestSickBackendsBesideNginx(t *testing.T) {
	program(t, "nginx", "nginx-light")
	table := "\n| Fault | locus | nginx |\n|---|---:|---:|\n"
	for _, fault := range faults.All {
		t.Run(fault.Name, func(t *testing.T) {
			run := func(startProxy func(*testing.T, []*faults.Backend) string) (failed, reached int) {
				backends := faults.NewBackends(t)
				first, second := fault.Run(t, backends, startProxy(t, backends))
				return first.Failed + second.Failed, first.Reached + second.Reached
			}
			ours, oursReached := run(func(t *testing.T, backends []*faults.Backend) string {
				return faults.NewProxy(t, faults.NewTransport(t, backends))
			})
			theirs, theirsReached := run(startNginxProxy)
			// While all are sick, which is for half the run, every request fails.
			if fault.All && ours > faults.Requests || !fault.All && ours+theirs > 0 {
				t.Errorf("%d of our requests failed, and %d of nginx's", ours, theirs)
			}
			table += fmt.Sprintf("| %s | %d/%d | %d/%d |\n", fault.Name, ours, oursReached, theirs, theirsReached)
		})
	}
	t.Log(table)
}

// With -v, this prints the second table in docs/routing.md. A cell is the share of other callers'
// keys that then go to another backend, or fail.
func TestBadCallersBesideNginx(t *testing.T) {
	program(t, "nginx", "nginx-light")
	table := "\n| One caller | locus | nginx |\n|---|---:|---:|\n"
	for _, caller := range faults.BadCallers {
		t.Run(caller.Name, func(t *testing.T) {
			backends := faults.NewBackends(t)
			ours, failed := caller.Run(t, backends, faults.NewProxy(t, faults.NewTransport(t, backends)))
			if ours > 0 || caller.Succeeds && failed > 0 {
				t.Errorf("%d%% of the keys moved, and %d requests failed", ours, failed)
			}
			backends = faults.NewBackends(t)
			theirs, _ := caller.Run(t, backends, startNginxProxy(t, backends))
			table += fmt.Sprintf("| %s | %d%% | %d%% |\n", caller.Name, ours, theirs)
		})
	}
	t.Log(table)
}
