package pool

import (
	"sync"

	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/noescape"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/internal/registry"
)

// Get returns the value of key's owner or, if that is not up, of the first
// member in key's order of preference that is. It reports false if the key has
// no owner, or no member is up. It takes no lock, allocates nothing, and ignores
// load and limits.
func (p *Pool[T]) Get(key string) (value T, ok bool) {
	s := p.current.Load()
	if s == nil || s.up == 0 {
		return value, false
	}
	// This is s.owner spelled out, because a call is a tenth of a lookup.
	var owner int
	if s.table != nil {
		owner = int(s.table.OwnerIndex(key))
	} else {
		owner = s.ownerByName(key)
	}
	if owner != absent && !s.down[owner] {
		return s.values[owner], true
	}
	return s.fallback(key, owner)
}

// owner returns the position of key's owner, or absent.
func (s *snapshot[T]) owner(key string) int {
	if s.table == nil {
		return s.ownerByName(key)
	}
	return int(s.table.OwnerIndex(key))
}

// GetBytes is Get for a key held in a byte slice, which it neither changes nor keeps.
func (p *Pool[T]) GetBytes(key []byte) (value T, ok bool) {
	// Passing key itself through the balancer's interface would move every caller's buffer
	// to the heap. So it is hidden from the compiler if only our code will see it, or else copied.
	s := p.current.Load()
	if !noescape.Enabled || s == nil || !s.keepsNoKey || s.up == 0 {
		return p.getCopy(key)
	}
	hidden := noescape.AsString(key)
	owner := int(s.table.OwnerIndex(hidden))
	if owner != absent && !s.down[owner] {
		return s.values[owner], true
	}
	return s.fallback(hidden, owner)
}

// getCopy is Get for a copy of key.
func (p *Pool[T]) getCopy(key []byte) (value T, ok bool) {
	buffer := keyBuffers.Get().(*[]byte)
	*buffer = append((*buffer)[:0], key...)
	value, ok = p.Get(keyhash.AsString(*buffer))
	keyBuffers.Put(buffer)
	return value, ok
}

var keyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// fallback is Get for a key whose owner is absent or not up.
func (s *snapshot[T]) fallback(key string, owner int) (value T, ok bool) {
	if owner == absent {
		return value, false
	}
	i := s.first(key, func(member int32) bool { return !s.down[member] })
	if i == absent {
		return value, false
	}
	return s.values[i], true
}

// first returns the position of the first of key's members that accept accepts, or absent.
// It may ask about any member, in any order.
func (s *snapshot[T]) first(key string, accept func(member int32) bool) int {
	if s.table == nil {
		return s.firstByName(key, accept)
	}
	return int(ranking.FirstAccepted(s.table, s.table.KeyHash(key), accept))
}

// GetN returns key's replicas: the values of the first n members in its order of
// preference that are up, or of as many as there are. The first is Get's answer.
func (p *Pool[T]) GetN(key string, n int) []T { return p.AppendN(nil, key, n) }

// AppendN appends GetN's answer to dst. It allocates only if dst lacks room.
func (p *Pool[T]) AppendN(dst []T, key string, n int) []T {
	s := p.current.Load()
	if s == nil || s.up == 0 || n <= 0 {
		return dst
	}
	n = min(n, s.up)
	if s.table == nil {
		return s.appendNByName(dst, key, n)
	}
	return s.appendUp(dst, key, n)
}

// appendUp appends the values of the table's first n members for key that are up.
func (s *snapshot[T]) appendUp(dst []T, key string, n int) []T {
	isUp := func(member int32) bool { return !s.down[member] }
	return ranking.AppendWhere(dst, s.values, s.table, registry.Plain, s.table.KeyHash(key), n, isUp)
}

// AppendNZones is AppendN with the members spread over zones, as by
// [locus.LocateNZones]: one that is up from every zone before a second from any.
func (p *Pool[T]) AppendNZones(dst []T, key string, n int) []T {
	s := p.current.Load()
	if s == nil || s.up == 0 {
		return dst
	}
	n = min(n, s.up)
	switch {
	case s.table == nil:
		return s.appendNZonesByName(dst, key, n)
	case s.upZones == nil:
		return s.appendUp(dst, key, n)
	}
	return ranking.AppendNZonesAmong(dst, s.values, s.table, s.upZones, s.table.KeyHash(key), n)
}
