package clients_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
)

// showURL is a Base that sends nothing, and answers with the URL that it was given.
var showURL = roundTripFunc(func(req *http.Request) (*http.Response, error) {
	answer := httptest.NewRecorder()
	_, _ = fmt.Fprint(answer, req.URL)
	return answer.Result(), nil
})

func TestAnAddressWithNoPortKeepsTheURLs(t *testing.T) {
	for _, test := range [][3]string{
		{"192.0.2.1", "http://web:8080/", "http://192.0.2.1:8080/"},
		{"192.0.2.1:81", "http://web:8080/", "http://192.0.2.1:81/"},
		{"192.0.2.1", "https://web/", "https://192.0.2.1/"},
		{"pod.invalid", "http://web:8080/", "http://pod.invalid:8080/"},
		{"2001:db8::1", "http://web:8080/", "http://[2001:db8::1]:8080/"},
		{"2001:db8::1", "http://web/", "http://[2001:db8::1]/"},
		{"[2001:db8::1]", "http://web:8080/", "http://[2001:db8::1]:8080/"},
		{"[2001:db8::1]:81", "http://web:8080/", "http://[2001:db8::1]:81/"},
	} {
		req := testkit.Value(http.NewRequest(http.MethodGet, test[1], nil))(t)
		if got, err := fetch(&clients.Transport{Pool: newPool(t, test[0]), Base: showURL}, req); got != test[2] {
			t.Errorf("%s on %s went to %q (%v), want %s", test[1], test[0], got, err, test[2])
		}
	}
}

func TestAProxysCallerChoosesNeitherSchemeNorPort(t *testing.T) {
	transport := &clients.Transport{Pool: newPool(t, "192.0.2.1"), Base: showURL}
	careless := &httputil.ReverseProxy{Transport: transport, Rewrite: (*httputil.ProxyRequest).SetXForwarded, ErrorLog: log.New(io.Discard, "", 0)}
	for _, test := range []struct {
		proxy          http.Handler
		method, target string
		want           string
	}{
		{stickyProxy(transport), http.MethodGet, "/a", "http://192.0.2.1:8080/a"},
		{stickyProxy(transport), http.MethodGet, "https://other.invalid:22/a", "http://192.0.2.1:8080/a"},
		{careless, http.MethodGet, "/a", "http://192.0.2.1/a"},
		{careless, http.MethodGet, "http://other.invalid:22/a", ""},
		{careless, http.MethodConnect, "other.invalid:22", ""},
	} {
		answer := httptest.NewRecorder()
		test.proxy.ServeHTTP(answer, httptest.NewRequest(test.method, test.target, nil))
		if got := answer.Body.String(); got != test.want {
			t.Errorf("%s went to %q, want %q", test.target, got, test.want)
		}
	}
}

// serveTLS starts a server that answers with the protocol and the name that the client asked
// for, or redirects to the query's URL. Its certificate is for example.com and 127.0.0.1.
func serveTLS(t *testing.T) *httptest.Server {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if to := r.URL.Query().Get("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
			return
		}
		_, _ = fmt.Fprintf(w, "%s %q", r.Proto, r.TLS.ServerName)
	}))
	server.EnableHTTP2, server.Config.ErrorLog = true, log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

func TestServerName(t *testing.T) {
	server := serveTLS(t)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	for protocol, http2 := range map[string]bool{"HTTP/2.0": true, "HTTP/1.1": false} {
		base := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: http2}
		transport := &clients.Transport{Pool: newPool(t, server.Listener.Addr().String()), Base: base, ServerName: "example.com"}
		t.Cleanup(transport.CloseIdleConnections)
		get := func(transport *clients.Transport, url string) (string, error) {
			return fetch(transport, testkit.Value(http.NewRequest(http.MethodGet, url, nil))(t))
		}
		for range 2 {
			// The second leaves the pool for the same address, and must not reuse the connection.
			for url, want := range map[string]string{"https://web/": ` "example.com"`, "https://web/?to=" + server.URL: ` ""`} {
				if got, err := get(transport, url); got != protocol+want {
					t.Errorf("%s gave %s (%v), want %s", url, got, err, protocol+want)
				}
			}
		}

		answer := httptest.NewRecorder()
		stickyProxy(transport).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/", nil))
		if got := answer.Body.String(); got != protocol+` "example.com"` {
			t.Errorf("a proxied request gave %q", got)
		}

		copied := *transport
		copied.ServerName = "other.invalid"
		if got, err := get(&copied, "https://web/"); err == nil {
			t.Errorf("the wrong name gave %s", got)
		}
	}

	_, err := fetch(&clients.Transport{Pool: newPool(t, "a"), Base: showURL, ServerName: "example.com"}, newRequest(t, http.MethodGet, nil))
	testkit.Is(t, err, locus.ErrInvalidConfig)
}

// The default Base does not trust the server, so this looks at the handshake alone.
func TestServerNameKeepsHTTP2InTheDefaultBase(t *testing.T) {
	hellos := make(chan string, 1)
	server := httptest.NewUnstartedServer(nil)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		hellos <- fmt.Sprint(hello.ServerName, hello.SupportedProtos)
		return nil, errDead
	}}
	server.StartTLS()
	t.Cleanup(server.Close)
	req := newRequest(t, http.MethodGet, nil)
	req.URL.Scheme = "https"
	_, err := fetch(&clients.Transport{Pool: newPool(t, server.Listener.Addr().String()), ServerName: "example.com"}, req)
	if got := <-hellos; err == nil || got != "example.com[h2 http/1.1]" {
		t.Errorf("the client offered %s, and got %v", got, err)
	}
}

func TestBackendOfOtherResponsesIsEmpty(t *testing.T) {
	elsewhere := serve(t, echo("elsewhere"))
	c := newCluster(t, http.RedirectHandler(elsewhere.URL, http.StatusFound).ServeHTTP)
	redirected, err := (&http.Client{Transport: c}).Do(newRequest(t, http.MethodGet, nil))
	testkit.Must(t, err)
	testkit.Must(t, redirected.Body.Close())
	inherited := &http.Response{Request: newRequest(t, http.MethodGet, nil).WithContext(redirected.Request.Response.Request.Context())}
	if got := clients.BackendOf(redirected) + clients.BackendOf(inherited) + clients.BackendOf(nil) + clients.BackendOf(&http.Response{}); got != "" {
		t.Errorf("got %q", got)
	}
}
