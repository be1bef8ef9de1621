// Package clients plugs any [locus.Balancer] into github.com/redis/go-redis and
// github.com/bradfitz/gomemcache. Its types fit their interfaces without
// importing them.
package clients

import (
	"errors"
	"math"

	"github.com/locushash/locus"
)

// ErrNoServer is a MemcacheSelector's error for a key that no node owns.
var ErrNoServer = errors.New("locus: no server owns the key; add one to the balancer")

// members returns the names of b's nodes.
func members(b locus.Balancer) (names []string) {
	if lister, ok := b.(interface{ Nodes() []locus.Node }); ok {
		for _, node := range lister.Nodes() {
			names = append(names, node.Name)
		}
		return names
	}
	// Any key that has an owner ranks every member.
	for i := 0; i < hashSlots && len(names) == 0; i++ {
		names = b.LocateN(probeKey(i), math.MaxInt)
	}
	return names
}

// hashSlots is the number of Redis Cluster's hash slots.
const hashSlots = 16384

// probeKey returns a key in a different hash slot for each i below hashSlots.
func probeKey(i int) string { return string([]byte{byte(i >> 8), byte(i)}) }
