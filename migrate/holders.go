package migrate

import (
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// appendHolders appends b's LocateN to dst.
func appendHolders(dst []string, b locus.Balancer, key string, n int) []string {
	if view, ok := b.(firstN); ok {
		return appendHolders(dst, view.Balancer, key, min(n, view.limit))
	}
	return registry.AppendN(dst, b, key, n)
}

// A buffer holds one key's holders without allocating: on the stack if they are few, and
// otherwise in a pooled slice.
type buffer struct {
	small  [16]string
	pooled *[]string
}

var largeBuffers = sync.Pool{New: func() any { return new([]string) }}

// holders returns b's LocateN, which is valid until release.
func (buf *buffer) holders(b locus.Balancer, key string, n int) []string {
	if n <= len(buf.small) {
		return appendHolders(buf.small[:0], b, key, n)
	}
	large := largeBuffers.Get().(*[]string)
	*large = appendHolders((*large)[:0], b, key, n)
	buf.pooled = large
	return *large
}

func (buf *buffer) release() {
	if buf.pooled != nil {
		largeBuffers.Put(buf.pooled)
	}
}
