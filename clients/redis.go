package clients

import (
	"errors"
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// A RedisHash is a ConsistentHash for go-redis's Ring.
type RedisHash struct{ shards *shardSet }

type shardSet struct {
	b    locus.Balancer
	live map[string]bool
}

// NewRedisHash returns a hash over b that skips the members that are not live. Call
// it from RingOptions.NewConsistentHash, which go-redis calls with the live shards
// whenever they change.
//
// Give b every shard, and keep it in step with SetAddrs. It is only read, so a shard
// that recovers gets back the keys it had, under any algorithm and weights.
//
// The error reports two mistakes. After either, the hash still works for every key
// that has an owner.
//
//   - A live shard is not a member, and so gets no keys. The error names it, and
//     wraps [locus.ErrInvalidNode].
//   - b leaves some keys without an owner, as a slot map with unassigned slots does.
//     The error wraps [locus.ErrInvalidConfig]. Do not ignore it: go-redis fails a
//     single command for such a key, but sends a pipelined one to a random shard. To
//     find such keys, NewRedisHash looks up one in each of Redis's 16384 hash slots.
func NewRedisHash(b locus.Balancer, live []string) (RedisHash, error) {
	if registry.IsNil(b) {
		return RedisHash{}, fmt.Errorf("%w: the balancer is nil; pass one that holds the shards", locus.ErrInvalidConfig)
	}
	shards := &shardSet{b, make(map[string]bool, len(live))}
	known := slices.Sorted(slices.Values(members(b)))
	var err error
	for _, shard := range live {
		shards.live[shard] = true
		if _, member := slices.BinarySearch(known, shard); !member {
			err = fmt.Errorf("%w: shard %.80q is not a member; add every shard to the balancer", locus.ErrInvalidNode, shard)
		}
	}
	if len(known) == 0 {
		return RedisHash{shards}, err
	}
	if unowned := countUnowned(b); unowned > 0 {
		err = errors.Join(err, fmt.Errorf(
			"%w: the balancer has no owner for keys in %d of %d hash slots, and go-redis sends their pipelined commands to random shards; assign every slot, for example with Rebalance",
			locus.ErrInvalidConfig, unowned, hashSlots))
	}
	return RedisHash{shards}, err
}

// countUnowned looks up one key in each hash slot, and returns how many have no
// owner. Using only Locate lets it see through any wrapper around a slot map.
func countUnowned(b locus.Balancer) (unowned int) {
	for i := range hashSlots {
		if _, ok := b.Locate(probeKey(i)); !ok {
			unowned++
		}
	}
	return unowned
}

// Get returns the live shard for key, or "" if there is none.
func (h RedisHash) Get(key string) string {
	if s := h.shards; s != nil && len(s.live) > 0 {
		if shard, ok := locus.LocateWhere(s.b, key, func(shard string) bool { return s.live[shard] }); ok {
			return shard
		}
	}
	return ""
}
