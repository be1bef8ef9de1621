package clients

// When it is safe to send a request again.

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

// idempotencyHeaders are those that net/http accepts as saying that a request is idempotent.
var idempotencyHeaders = []string{"Idempotency-Key", "X-Idempotency-Key"}

// isIdempotent reports whether sending req twice has the effect of sending it once. A proxy
// goes by the method alone, as RFC 9110, section 9.2.2, requires: its caller's headers say
// nothing of what the backends do.
func isIdempotent(req *http.Request) bool {
	switch req.Method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete:
		return true
	}
	return !isProxied(req) && hasIdempotencyKey(req)
}

func hasIdempotencyKey(req *http.Request) bool {
	return slices.ContainsFunc(idempotencyHeaders, func(name string) bool {
		_, ok := req.Header[name]
		return ok
	})
}

// headerToSend returns the header for an attempt. Net/http itself resends a request with an
// idempotency key if a reused connection breaks. Where that is not safe, the key's name is put
// in lower case, which means the same to the backend but which net/http does not look for.
func headerToSend(req *http.Request) http.Header {
	if isIdempotent(req) || !hasIdempotencyKey(req) || !isReplayable(req) {
		return req.Header
	}
	header := req.Header.Clone()
	for _, name := range idempotencyHeaders {
		if values, ok := header[name]; ok {
			delete(header, name)
			header[strings.ToLower(name)] = values
		}
	}
	return header
}

// isReplayable reports whether req's body can be sent again, however much of it has been read.
func isReplayable(req *http.Request) bool { return hasNoBody(req) || req.GetBody != nil }

func hasNoBody(req *http.Request) bool { return req.Body == nil || req.Body == http.NoBody }

// isAbandoned reports whether the caller has stopped waiting for req. The context alone
// does not show that: a dial can time out, or a client close req.Cancel, just before it ends.
func isAbandoned(req *http.Request) bool {
	select {
	case <-req.Cancel: //nolint:staticcheck // it is deprecated, but http.Client still sets it
		return true
	default:
		return req.Context().Err() != nil || isPastDeadline(req)
	}
}

func isPastDeadline(req *http.Request) bool {
	deadline, ok := req.Context().Deadline()
	return ok && !time.Now().Before(deadline)
}
