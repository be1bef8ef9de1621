// Package ring is consistent hashing on a ring of virtual nodes (Karger et al.,
// "Consistent Hashing and Random Trees", 1997).
//
// Hash values form a circle, on which each node has Config.VNodes points per unit of weight.
// A key belongs to the node with the first point at or after the key's position.
//
// Placement depends on the membership alone. A change moves keys only to or from the nodes
// changed, and makes the minimum number of replica copies. When a key's owner leaves, its
// second choice takes it over. Heavy nodes hold less than their weight's share of the
// replicas, and light nodes more.
//
// A lookup takes constant time, a change takes time in proportion to the
// points, and a point takes 15 bytes. Nodes' shares have a standard deviation
// of 1/sqrt(VNodes) of the mean: 8% by default.
//
// Pick it to move data by hash range, for thousands of
// nodes, or to match an existing cluster: see [Layout].
//
// A ring holds at most 65,535 nodes and 2^24 points.
package ring
