// Package ring is consistent hashing on a ring of virtual nodes (Karger et al.,
// "Consistent Hashing and Random Trees", 1997).
//
// Each node has Config.VNodes points per unit of weight, and a key belongs to the
// first point at or after its position, wrapping around. Placement depends on
// the membership alone, a change moves keys only to or from the nodes changed,
// and a key's second choice takes it over when its owner leaves. A change also copies
// the minimum number of replicas, but heavy nodes hold less than their weight's
// share of replicas, and light nodes more.
//
// A lookup takes constant time, a change takes time in proportion to the
// points, and a point takes 15 bytes. Nodes' shares have a standard deviation
// of 1/sqrt(VNodes) of the mean: 8% by default.
//
// Pick it to move data by hash range, for exact failover over thousands of
// nodes, or to match an existing cluster: see [Layout].
//
// A ring holds at most 65,535 nodes and 2^24 points.
package ring
