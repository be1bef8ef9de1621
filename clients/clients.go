// Package clients connects locus to net/http, github.com/bradfitz/gomemcache and
// github.com/redis/go-redis. It implements the interfaces of the last two without importing
// them.
//
// Start with [Transport] for HTTP, or [MemcachePoolSelector] for memcached. Each chooses among
// the members of a [pool.Pool] whose values are addresses. [HealthChecks] makes a pool skip the
// members that are unhealthy.
//
// [MemcacheSelector] and [RedisHash] need no pool, and work over any [locus.Balancer].
// MemcacheSelector has no failover: a dead server's keys fail, and do not go to another server.
package clients

import (
	"errors"
	"fmt"
	"math"

	"github.com/locushash/locus"
)

// ErrNoServer reports that there is no server to send a key to. Test for it with
// [errors.Is].
var ErrNoServer = errors.New("locus: no server owns the key; add one to the balancer")

// A noMemberError is ErrNoServer from a pool, where there are more possible causes.
type noMemberError struct{}

func (noMemberError) Error() string {
	return "locus: no server can take the key; the pool has no owner for it, or every member that could is down, draining, unhealthy, ejected or at its limit"
}

func (noMemberError) Is(target error) bool { return target == ErrNoServer }

var errNilPool = fmt.Errorf("%w: the pool is nil; make one with pool.New", locus.ErrInvalidConfig)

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
