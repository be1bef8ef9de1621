// Package adapter holds what is shared by the ways of bringing someone else's
// hash to the conformance suite: Go functions, and a program in any language.
package adapter

import "time"

// A Kind is a way of adapting a hash. It tells the suite which rules would test only
// the adapter.
type Kind int

// The zero Kind is a balancer that needs no adapter.
const (
	Function Kind = iota + 1 // rebuilt from each list of nodes
	Program                  // told about each change, and takes only text as keys
	Methods                  // told about each change, one node at a time
	Buckets                  // a function of a key's hash and the number of nodes
)

// Adapted is a balancer that wraps someone else's hash.
type Adapted interface {
	AdapterKind() Kind
}

// Local is an adapted balancer whose hash is in this process.
type Local interface {
	// BareHash returns the hash's own lookup, or nil if there are no members. It refers to
	// nothing of the adapter's, so the memory that it keeps alive is the hash's alone.
	BareHash() func(key string) string
}

// Numbered is an adapted balancer whose nodes are buckets, numbered from 0.
type Numbered interface {
	// BucketsOf returns each key's bucket among n, whatever the members are.
	BucketsOf(keys []string, n int) ([]int, error)
}

// Remote is an adapted balancer for which each call is costly, and can fail.
type Remote interface {
	Adapted

	// LocateAll returns each key's owner, or "" for a key that has none.
	LocateAll(keys []string) ([]string, error)

	// LocateNAll returns LocateN's answer for each key.
	LocateNAll(keys []string, n int) ([][]string, error)

	// Timeout returns how long one call may take, before TimeFactor.
	Timeout() time.Duration

	// Drop frees what the balancer holds in the other process.
	Drop()

	// Relaunch ends the other process, so that later balancers are in a new
	// one. The earlier ones must be dropped first.
	Relaunch()

	// Recover forgets that the other process has died or hung, if it has, so that later
	// balancers are in a new one.
	Recover()
}

// TimeFactor returns how many times the timeout a change may take, in a cluster of the given
// size. Many hashes sort all their points for each node added, or rebuild for each change.
// From 1,000 nodes, running out of time only skips a rule, so it is not worth a long wait.
func TimeFactor(nodes int) int {
	if nodes >= 1000 {
		return 1
	}
	return 1 + nodes/10
}
