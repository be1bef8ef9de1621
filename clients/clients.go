// Package clients plugs any [locus.Balancer] into github.com/redis/go-redis and
// github.com/bradfitz/gomemcache. Its types fit their interfaces without
// importing them.
package clients

import (
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A RedisHash is a ConsistentHash for go-redis's Ring.
type RedisHash struct{ shards *shardSet }

type shardSet struct {
	b    locus.Balancer
	live map[string]bool
}

// NewRedisHash returns a hash over b that passes over the members that are not
// live. Call it from RingOptions.NewConsistentHash, which go-redis calls with the
// live shards whenever they change.
//
// Give b every shard, and keep it in step with SetAddrs. It is only read, so a shard
// that recovers gets back the keys it had, under any algorithm and weights.
//
// A live shard that is not a member gets no keys, and the error, which wraps
// [locus.ErrInvalidNode], names it. The hash works all the same.
func NewRedisHash(b locus.Balancer, live []string) (RedisHash, error) {
	if b == nil {
		return RedisHash{}, fmt.Errorf("%w: the balancer is nil; pass one that holds the shards", locus.ErrInvalidConfig)
	}
	shards, known := &shardSet{b, make(map[string]bool, len(live))}, slices.Sorted(slices.Values(members(b)))
	var err error
	for _, shard := range live {
		shards.live[shard] = true
		if _, member := slices.BinarySearch(known, shard); !member {
			err = fmt.Errorf("%w: shard %.80q is not a member; add every shard to the balancer", locus.ErrInvalidNode, shard)
		}
	}
	return RedisHash{shards}, err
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

// ErrNoServer is a MemcacheSelector's error for a key that no node owns.
var ErrNoServer = errors.New("locus: no server owns the key; add one to the balancer")

// A MemcacheSelector is a ServerSelector for gomemcache's NewFromSelector. It
// follows changes to its Balancer.
type MemcacheSelector struct {
	Balancer locus.Balancer

	// Addrs gives the address of each node whose name is not one, such as a named
	// server of twemproxy. An address is host:port, or the path of a socket. Do
	// not change the map while the selector is in use.
	Addrs map[string]string
}

// PickServer returns the address of the node that owns key.
func (s MemcacheSelector) PickServer(key string) (net.Addr, error) {
	if s.Balancer != nil {
		if node, ok := s.Balancer.Locate(key); ok {
			return s.addr(node), nil
		}
	}
	return nil, ErrNoServer
}

// Each calls f with the address of every member, until it fails.
func (s MemcacheSelector) Each(f func(net.Addr) error) error {
	if s.Balancer == nil {
		return nil
	}
	for _, node := range members(s.Balancer) {
		if err := f(s.addr(node)); err != nil {
			return err
		}
	}
	return nil
}

func (s MemcacheSelector) addr(node string) net.Addr {
	if a, ok := s.Addrs[node]; ok {
		return address(a)
	}
	return address(node)
}

// An address is resolved when it is dialled. It is comparable because gomemcache
// groups keys by it.
type address string

func (a address) String() string { return string(a) }

func (a address) Network() string {
	if strings.Contains(string(a), "/") {
		return "unix"
	}
	return "tcp"
}

func members(b locus.Balancer) (names []string) {
	lister, ok := b.(interface{ Nodes() []locus.Node })
	if !ok {
		return b.LocateN("", math.MaxInt)
	}
	for _, node := range lister.Nodes() {
		names = append(names, node.Name)
	}
	return names
}
