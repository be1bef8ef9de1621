package clients

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
	"github.com/locushash/locus/pool"
)

// A MemcacheSelector is a ServerSelector for gomemcache's NewFromSelector. It follows changes
// to its Balancer. It has no failover, so a dead server's keys fail. Prefer a
// [MemcachePoolSelector], unless you cannot accept the stale values that failover can serve.
type MemcacheSelector struct {
	Balancer locus.Balancer

	// Addrs gives the address of each node whose name is not an address, such as a named server
	// of twemproxy. An address is host:port, or the path of a socket. Do not change the map
	// while the selector is in use.
	Addrs map[string]string
}

// PickServer returns the address of the node that owns key.
func (s MemcacheSelector) PickServer(key string) (net.Addr, error) {
	if !registry.IsNil(s.Balancer) {
		if node, ok := s.Balancer.Locate(key); ok {
			return s.addr(node), nil
		}
	}
	return nil, ErrNoServer
}

// Each calls f with the address of every member, and stops at the first error.
func (s MemcacheSelector) Each(f func(net.Addr) error) error {
	if registry.IsNil(s.Balancer) {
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

// A MemcachePoolSelector is a ServerSelector for gomemcache's NewFromSelector that skips the
// servers that are not up. Their keys fail over: each goes to its next choice, its fallback
// server. The selector follows changes to its Pool. It ignores load and limits, because a read
// must reach the server that took the write.
//
// The selector does not see the client's errors. So check the servers with [HealthChecks] and
// [PingMemcache], and report each operation's outcome to the pool, as docs/cache.md shows.
//
// Failover can serve stale values. A server that returns has missed the writes made while it
// was out. The fallback servers miss the writes made after it returns, and serve their old
// values if it fails again. Let entries expire, or put a version in the key.
type MemcachePoolSelector struct {
	// Pool's values are addresses: host:port, or the path of a socket.
	Pool *pool.Pool[string]
}

// PickServer returns the address that [pool.Pool.Get] gives for key, or an error
// that wraps [ErrNoServer].
func (s MemcachePoolSelector) PickServer(key string) (net.Addr, error) {
	if s.Pool == nil {
		return nil, errNilPool
	}
	addr, ok := s.Pool.Get(key)
	if !ok {
		return nil, noMemberError{}
	}
	return address(addr), nil
}

// Each calls f with the address of every member that is up or only draining, and stops at the
// first error. So the client's FlushAll and Ping reach a draining server, and skip one that is
// down, unhealthy or ejected. If that leaves no server, the error wraps [ErrNoServer].
func (s MemcachePoolSelector) Each(f func(net.Addr) error) error {
	if s.Pool == nil {
		return errNilPool
	}
	skipped := outButNotDraining(s.Pool.Stats())
	members := slices.DeleteFunc(s.Pool.Members(), func(m pool.Member[string]) bool { return skipped[m.Name] })
	if len(members) == 0 {
		return noMemberError{}
	}
	for _, member := range members {
		if err := f(address(member.Value)); err != nil {
			return err
		}
	}
	return nil
}

// outButNotDraining returns the names that lookups skip for a reason other than draining.
func outButNotDraining(stats []pool.Stat) map[string]bool {
	checksApply := slices.ContainsFunc(stats, func(s pool.Stat) bool { return !s.Down && !s.Draining && !s.Unhealthy })
	skipped := map[string]bool{}
	for _, s := range stats {
		if s.Down || s.Ejected || s.Unhealthy && checksApply {
			skipped[s.Name] = true
		}
	}
	return skipped
}

// PingMemcache is a check for [HealthChecks]. It connects to the memcached
// server at addr, which is host:port or the path of a socket, and asks for its
// version. It gives up when ctx ends. A server that needs TLS or SASL needs a check
// of your own.
func PingMemcache(ctx context.Context, addr string) error {
	conn, err := new(net.Dialer).DialContext(ctx, address(addr).Network(), addr)
	if err != nil {
		return err
	}
	hangUp := func() { _ = conn.Close() } // the result depends only on the reply
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	var reply []byte
	if _, err = io.WriteString(conn, "version\r\n"); err == nil {
		reply, err = bufio.NewReader(conn).ReadSlice('\n')
	}
	if err != nil {
		return fmt.Errorf("locus: no reply from memcached at %.80q: %w", addr, cmp.Or(ctx.Err(), err))
	}
	if !bytes.HasPrefix(reply, []byte("VERSION ")) {
		return fmt.Errorf("locus: memcached at %.80q replied %.80q, and not with its version", addr, reply)
	}
	return nil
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
