package interop

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

const nginxConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	upstream fleet { hash $http_x_key consistent; %s }
	server { listen %s; location / { proxy_pass http://fleet; } }
}
`

func TestRequestsThroughNginxReachTheUpstreamWeName(t *testing.T) {
	nginx, b := program(t, "nginx", "nginx-light"), testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	var servers, down string
	for i, weight := range []int{1, 3, 1, 2, 1} {
		upstream := httptest.NewUnstartedServer(nil)
		addr := upstream.Listener.Addr().String()
		upstream.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("X-Upstream", addr) })
		upstream.Start()
		t.Cleanup(upstream.Close)
		testkit.Must(t, b.Put(locus.Node{Name: addr, Weight: weight}))
		if servers += fmt.Sprintf("server %s weight=%d", addr, weight); i == 2 {
			servers, down = servers+" down", addr
		}
		servers += "; "
	}
	port := freePort(t)
	start(t, port, nginx, "-p", t.TempDir(), "-e", "stderr", "-c", configFile(t, fmt.Sprintf(nginxConfig, servers, address(port))))

	for _, key := range keys(2000) {
		request := testkit.Value(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address(port), nil))(t)
		request.Header.Set("X-Key", key)
		response, err := http.DefaultClient.Do(request)
		testkit.Must(t, err)
		testkit.Must(t, response.Body.Close())
		want, _ := locus.LocateWhere(b, key, func(node string) bool { return node != down })
		if got := response.Header.Get("X-Upstream"); got != want {
			t.Fatalf("%q reached %q with status %s, want %s", key, got, response.Status, want)
		}
	}
}
