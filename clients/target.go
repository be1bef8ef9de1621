package clients

// Where an attempt goes: its URL, and the name that TLS expects.

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/locushash/locus"
)

// isProxied reports whether req is being forwarded. Only a request that a server received
// has a RequestURI, and ReverseProxy keeps it.
func isProxied(req *http.Request) bool { return req.RequestURI != "" }

// targetURL returns req's URL with a backend's address in place of the host.
func (t *Transport) targetURL(req *http.Request, address string) (*url.URL, error) {
	target := *req.URL
	target.Scheme, target.Host = cmp.Or(target.Scheme, "http"), address
	if t.ServerName != "" && isProxied(req) {
		target.Scheme = "https"
	}
	if ip, err := netip.ParseAddr(address); err == nil && ip.Is6() {
		target.Host = "[" + address + "]"
	}
	if port := req.URL.Port(); port != "" && target.Port() == "" {
		if callerChoseHost(req) {
			return nil, fmt.Errorf("%w: the backend %.80q has no port, and the URL's comes from the proxy's caller; give the backend a port, or set the URL's host in Rewrite",
				locus.ErrInvalidConfig, address)
		}
		target.Host = net.JoinHostPort(target.Hostname(), port)
	}
	return &target, nil
}

// callerChoseHost reports whether the host in a proxied request's URL is one that the outside
// caller wrote in its request line.
func callerChoseHost(req *http.Request) bool {
	if !isProxied(req) {
		return false
	}
	asked, err := url.ParseRequestURI(req.RequestURI)
	return req.RequestURI == req.URL.Host || err == nil && asked.Host == req.URL.Host // the former is a CONNECT
}

// A namedBase is a copy of a transport whose TLS configuration has a ServerName.
type namedBase struct {
	original, named *http.Transport
}

// poolBase returns the RoundTripper for requests to the pool's backends.
func (t *Transport) poolBase() (http.RoundTripper, error) {
	base := t.baseOr(defaultBase)
	if t.ServerName == "" {
		return base, nil
	}
	original, ok := base.(*http.Transport)
	if !ok || original.DialTLSContext != nil || original.DialTLS != nil { //nolint:staticcheck // it is deprecated, but still works
		return nil, fmt.Errorf("%w: ServerName cannot reach the TLS configuration of Base, a %T; use an *http.Transport with no TLS dialer, or set the name within Base",
			locus.ErrInvalidConfig, base)
	}
	for {
		// What is stored belongs to other settings if t was copied from a Transport in use.
		stored := t.namedBase.Load()
		if b, ok := stored.(namedBase); ok && b.original == original && b.named.TLSClientConfig.ServerName == t.ServerName {
			return b.named, nil
		}
		t.namedBase.CompareAndSwap(stored, namedBase{original, withServerName(original, t.ServerName)})
	}
}

// withServerName returns a copy of original that expects name in every certificate. It shares
// no connection with original, so none is used under the wrong name.
func withServerName(original *http.Transport, name string) *http.Transport {
	named := original.Clone()
	if named.TLSClientConfig == nil {
		named.TLSClientConfig = new(tls.Config)
	}
	named.TLSClientConfig.ServerName = name
	// Having a TLS configuration turns HTTP/2 off unless it is asked for, and a handler for it
	// that Clone has copied would put connections in original's pool.
	if original.TLSNextProto["h2"] != nil {
		named.TLSNextProto, named.ForceAttemptHTTP2 = nil, true
	}
	return named
}

// isRedirectElsewhere reports whether a client is following a redirect to a scheme
// or host other than the one that it first asked for.
func isRedirectElsewhere(req *http.Request) bool {
	first := req
	for first.Response != nil && first.Response.Request != nil {
		first = first.Response.Request
	}
	to := origin(req.URL.Scheme, req.URL.Host)
	return to != origin(first.URL.Scheme, first.URL.Host) && to != origin(first.URL.Scheme, first.Host)
}

// origin returns the scheme, host name and port, with the defaults filled in.
func origin(scheme, host string) [3]string {
	scheme, defaultPort := cmp.Or(scheme, "http"), "80"
	if scheme == "https" {
		defaultPort = "443"
	}
	u := url.URL{Host: strings.ToLower(host)}
	return [3]string{scheme, u.Hostname(), cmp.Or(u.Port(), defaultPort)}
}
