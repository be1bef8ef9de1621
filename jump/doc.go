// Package jump is jump consistent hashing (Lamping and Veach, "A Fast, Minimal
// Memory, Consistent Hash Algorithm", 2014), extended so that any node can
// leave, after AnchorHash and MementoHash.
//
// Until a node is removed, the i-th node added is bucket i, and a key's bucket
// is that of github.com/dgryski/go-jump. A node of weight w has w buckets. Load
// is as even as chance allows, and a change moves keys only to or from the
// nodes changed.
//
// A lookup takes time in proportion to the logarithm of the number of buckets,
// or constant time under [JumpBack]. On amd64 with AVX2, [Classic] runs in
// assembly that gives go-jump's answers, unless built with the purego tag.
//
// A bucket takes 4 bytes, or up to 28 while a removal has left any bucket vacant. A change
// copies them all. Under JumpBack, or beyond 32,768 buckets, each takes 16 more bytes, to
// save lookups a cache miss. That is not done if there are over two buckets per node.
//
// Placement depends on the order of changes. Processes agree only if they make
// the same changes in the same order, or share saved state. Set(b.Nodes()...) does not
// rebuild b: Nodes is sorted by name, so "pg10" comes before "pg2", and most keys would move.
//
// If one jump balancer chooses a key's machine and a second chooses its disk, most disks go
// unused. Give the second a Config.Hash with another seed.
//
// Only owners move minimally. A change reshuffles the later choices of some keys, so
// with three replicas it makes several times the minimum number of copies.
//
// Pick it for shards with no replicas that one coordinator manages, and for very
// large numbers of nodes. It holds at most 1,000,000 nodes and 2^24 buckets.
package jump
