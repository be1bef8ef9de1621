// Package clients plugs any [locus.Balancer] into github.com/redis/go-redis and
// github.com/bradfitz/gomemcache. Its types fit their interfaces without
// importing them.
package clients

import (
	"errors"
	"math"
	"net"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A RedisHash is a ConsistentHash for go-redis's Ring.
type RedisHash struct{ b locus.Balancer }

// NewRedisHash makes shards the members of b, and returns a hash over b. Call it
// from RingOptions.NewConsistentHash, which go-redis calls with the live shards
// whenever they change. If it fails, the hash uses the members that b has.
//
// A shard that goes down and comes back has weight 1, so to use weights pass a
// Clone of a balancer that holds every shard.
func NewRedisHash(b locus.Balancer, shards []string) (RedisHash, error) {
	// go-redis lists the shards in map order, which jump and slots would follow.
	shards = slices.Sorted(slices.Values(shards))
	gone := slices.DeleteFunc(members(b), func(name string) bool {
		_, live := slices.BinarySearch(shards, name)
		return live
	})
	err := b.Add(shards...)
	if err == nil && len(gone) > 0 {
		err = b.Remove(gone...)
	}
	return RedisHash{b}, err
}

// Get returns the shard that owns key, or "" if none does.
func (h RedisHash) Get(key string) string {
	if h.b != nil {
		if shard, ok := h.b.Locate(key); ok {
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
