// Package maglev is the lookup table of Google's Maglev load balancer (Eisenbud
// et al., 2016).
//
// Nodes take turns to claim entries of a table, each in its own order of
// preference, and a key belongs to the entry at its hash modulo the table's
// size. With equal weights the table is that of github.com/dgryski/go-maglev on
// the sorted names. Placement depends on the membership alone, and equal nodes
// differ by at most one entry.
//
// Maglev does not move the fewest keys: a change also moves some between nodes
// that stay. With the default table, that is under 1% of all keys when one of
// several equal nodes joins or leaves, and more for a larger change. A lookup is
// one table read. Every change refills the table, which takes 2 bytes per entry.
//
// Replicas move more than owners: a change makes more than the minimum number of
// copies.
//
// Pick it for load balancing, where lookups must be fast and a few extra
// moves are harmless. It holds at most 65,535 nodes, and no more nodes than
// entries. [NewEnvoy] builds the same table as Envoy.
package maglev
