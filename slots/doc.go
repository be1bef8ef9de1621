// Package slots is Redis Cluster's scheme: a key hashes to one of 16384 slots,
// and each slot has an owner.
//
// The first nodes split the slots as redis-cli --cluster create does. A later
// change moves the fewest slots that restore balance, never between two nodes
// that it left alone. Equal nodes differ by at most one slot. To follow a real
// cluster instead, load its map with [ParseClusterNodes] or [FromRanges].
//
// Only owners move minimally: with replicas, a change can make more than
// the minimum number of copies.
//
// A lookup is a CRC and one table read, and the table holds 32 KiB.
//
// Placement depends on the order of changes. Processes agree only if they make
// the same changes in the same order, or share saved state.
//
// If one slots balancer chooses a key's machine and a second chooses its disk, most disks go
// unused. Give the second a hash of the key instead, such as its XXH3 in decimal. Adding a prefix
// does not work, because CRC16 then changes all keys of one length in the same way.
//
// Pick it to talk to Redis Cluster, or to move data in fixed units that can be
// listed and tracked. It holds at most 16,384 nodes, but beyond a few hundred,
// rounding to whole slots makes the load uneven.
package slots
