package pool

import (
	"slices"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
)

// Get returns the value of key's owner or, if that is down or draining, of the first
// member in key's order of preference that is up. It reports false if the key has
// no owner, or no member is up. It takes no lock, allocates nothing, and ignores
// load and limits.
func (p *Pool[T]) Get(key string) (value T, ok bool) {
	s := p.current.Load()
	if s == nil || s.up == 0 {
		return value, false
	}
	owner, ok := s.balancer.Locate(key)
	if !ok {
		return value, false
	}
	i := s.index.find(owner)
	if s.down[i] {
		return s.fallback(key)
	}
	return s.values[i], true
}

// GetBytes is Get for a key held in a byte slice, which it neither changes nor keeps.
func (p *Pool[T]) GetBytes(key []byte) (value T, ok bool) {
	// Passing key itself through the balancer's interface would move every
	// caller's buffer to the heap.
	buffer := keyBuffers.Get().(*[]byte)
	*buffer = append((*buffer)[:0], key...)
	value, ok = p.Get(keyhash.AsString(*buffer))
	keyBuffers.Put(buffer)
	return value, ok
}

var keyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// fallback is Get for a key whose owner is down.
func (s *snapshot[T]) fallback(key string) (value T, ok bool) {
	name, ok := locus.LocateWhere(s.balancer, key, s.isUp)
	if !ok {
		return value, false
	}
	return s.values[s.index.find(name)], true
}

// GetN returns key's replicas: the values of the first n members in its order of
// preference that are up, or of as many as there are. The first is Get's answer.
func (p *Pool[T]) GetN(key string, n int) []T { return p.AppendN(nil, key, n) }

// AppendN appends GetN's answer to dst. It allocates only if dst lacks room.
func (p *Pool[T]) AppendN(dst []T, key string, n int) []T {
	s := p.current.Load()
	if s == nil || n <= 0 {
		return dst
	}
	scratch := nameLists.Get().(*[]string)
	defer nameLists.Put(scratch)
	*scratch = s.firstUp(*scratch, key, min(n, s.up))
	return s.appendValues(dst, *scratch)
}

// AppendNZones is AppendN with the members spread over zones, as by
// [locus.LocateNZones]: one that is up from every zone before a second from any.
func (p *Pool[T]) AppendNZones(dst []T, key string, n int) []T {
	s := p.current.Load()
	if s == nil {
		return dst
	}
	scratch := nameLists.Get().(*[]string)
	defer nameLists.Put(scratch)
	*scratch = locus.AppendNZones((*scratch)[:0], s.balancer, key, min(n, s.up), s.isUp)
	return s.appendValues(dst, *scratch)
}

// nameLists holds scratch space, which on the stack would escape through the
// balancer's interface.
var nameLists = sync.Pool{New: func() any { return new([]string) }}

// firstUp overwrites names with key's first n members that are up, or as many as
// there are.
func (s *snapshot[T]) firstUp(names []string, key string, n int) []string {
	want := n
	if s.up < len(s.nodes) {
		want++ // which is enough unless two of key's first members are down
	}
	for ; ; want *= 4 {
		names = s.balancer.AppendN(names[:0], key, want)
		exhausted := len(names) < want
		names = slices.DeleteFunc(names, s.isDown)
		if exhausted || len(names) >= n {
			return names[:min(n, len(names))]
		}
	}
}

func (s *snapshot[T]) isDown(name string) bool {
	return s.up < len(s.nodes) && s.down[s.index.find(name)]
}
func (s *snapshot[T]) isUp(name string) bool { return !s.isDown(name) }

func (s *snapshot[T]) appendValues(dst []T, names []string) []T {
	dst = slices.Grow(dst, len(names))
	for _, name := range names {
		dst = append(dst, s.values[s.index.find(name)])
	}
	return dst
}
