// Package locus maps keys to nodes by consistent hashing: when a node joins or
// leaves, few keys change owner.
//
// A node is a named server, shard or disk, and a key's owner is the node that it goes to.
// This package holds the [Balancer] and [Cluster] interfaces, and helpers that work over
// any implementation. The algorithms are in six subpackages:
//
//   - rendezvous: even load, and the fewest keys moved; the one to start with
//   - ring: for thousands of nodes, or to match memcached clients, twemproxy, nginx and others
//   - jump: even load with almost no memory, for numbered shards
//   - maglev: a very fast lookup, but a change moves a few extra keys
//   - slots: Redis Cluster's 16384 hash slots
//   - partitions: replicas spread evenly over nodes and zones, with the fewest copies made
//
// Package algorithm makes any of them from its name, or from saved state.
// Packages pool, migrate, assign and clients hold the code around a lookup: live traffic,
// moving data, sharing out work, and adapters for memcached, Redis and HTTP.
//
// If one balancer chooses a key's machine and a second chooses its disk, both can make the same
// choice, which leaves most disks unused. Give the second a Config.Hash with another seed.
//
// Placement is a promise. The same configuration and membership (for jump, slots
// and partitions, the same history) give the same answers in every process, on every
// architecture and in every later release.
package locus

import "errors"

// A Balancer assigns keys to a changing set of named nodes.
//
// Every change is all or nothing. An implementation that cannot make some
// change returns an error that wraps [errors.ErrUnsupported]. The conformance
// package checks an implementation against this contract.
type Balancer interface {
	// Add makes the nodes members. A node that is a member already stays as it
	// is, and a repeated name counts once. A name that is empty or not UTF-8
	// is ErrInvalidNode.
	Add(nodes ...string) error

	// Remove removes the nodes. A node that is not a member is ignored.
	Remove(nodes ...string) error

	// Locate returns the node that owns key, or false if none does. A key is
	// any sequence of bytes, the empty one included.
	Locate(key string) (node string, ok bool)

	// LocateN returns min(n, members) distinct nodes in order of preference,
	// and none if n <= 0 or the key has no owner. The first is Locate's answer,
	// and a shorter answer is a prefix of a longer one. The caller owns the
	// slice.
	LocateN(key string, n int) []string
}

// A Node is a member of a balancer.
type Node struct {
	Name string

	// Weight is its capacity relative to the others, at most 1,000,000. A weight of 0
	// means 1, and does not drain a node: to do that, see SetDraining in package pool.
	Weight int

	// Zone is its failure domain, such as a rack. In package partitions, zones decide
	// the holders and so the owner. Elsewhere they matter only to [LocateNZones].
	Zone string
}

// Errors are wrapped with the offending value; test for them with [errors.Is].
// A call that returns one has changed nothing.
var (
	// ErrInvalidNode reports a bad name or zone, a negative weight, or a node that
	// cannot replace another.
	ErrInvalidNode = errors.New("locus: invalid node")
	// ErrInvalidConfig reports a setting that cannot be honoured.
	ErrInvalidConfig = errors.New("locus: invalid configuration")
	// ErrLimit reports a request beyond one of the documented limits, such as
	// the maximum weight.
	ErrLimit = errors.New("locus: limit exceeded")
	// ErrInvalidState reports saved state or a slot map that cannot be loaded.
	ErrInvalidState = errors.New("locus: invalid state")
)
