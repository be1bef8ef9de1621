package clients

import (
	"net"
	"strings"

	"github.com/locushash/locus"
)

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
