package migrate

import (
	"slices"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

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
		return registry.AppendN(buf.small[:0], b, key, n)
	}
	large := largeBuffers.Get().(*[]string)
	*large = registry.AppendN((*large)[:0], b, key, n)
	buf.pooled = large
	return *large
}

// room returns an empty slice with room for n strings, which is valid until release.
func (buf *buffer) room(n int) []string {
	if n <= len(buf.small) {
		return buf.small[:0]
	}
	large := largeBuffers.Get().(*[]string)
	*large = slices.Grow((*large)[:0], n)
	buf.pooled = large
	return *large
}

func (buf *buffer) release() {
	if buf.pooled != nil {
		largeBuffers.Put(buf.pooled)
	}
}
