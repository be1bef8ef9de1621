package clients_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// A reverse proxy that sends each user to the same backend every time.
func Example_stickyProxy() {
	var backends rendezvous.Balancer
	addrs := map[string]string{}
	for _, name := range []string{"web-1", "web-2", "web-3"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, name)
		}))
		defer server.Close()
		addrs[name] = server.Listener.Addr().String()
		if err := backends.Add(name); err != nil {
			log.Print(err)
		}
	}

	proxy := &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		// With no backend the host is empty, and the proxy answers 502.
		backend, _ := backends.Locate(r.In.URL.Query().Get("user"))
		r.Out.URL.Scheme, r.Out.URL.Host = "http", addrs[backend]
		r.SetXForwarded()
	}}

	for _, user := range []string{"1", "2", "1", "2"} {
		response := httptest.NewRecorder()
		proxy.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/cart?user="+user, nil))
		fmt.Println("user", user, "is served by", response.Body)
	}
	// Output:
	// user 1 is served by web-3
	// user 2 is served by web-2
	// user 1 is served by web-3
	// user 2 is served by web-2
}

func ExampleMemcacheSelector() {
	b, err := ring.New(ring.Config{Layout: ring.Libmemcached})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("192.0.2.1:11211", "192.0.2.2:11211"); err != nil {
		log.Fatal(err)
	}
	selector := clients.MemcacheSelector{Balancer: b} // for memcache.NewFromSelector
	fmt.Println(selector.PickServer("user:42"))
	// Output:
	// 192.0.2.1:11211 <nil>
}
