// Package partitions places replicas by Dynamo's third strategy (DeCandia et al., 2007):
// keys fall into equal partitions, and a table lists the nodes that hold each. A partition
// is what an operator copies, backs up and checks. [Balancer.Split] makes more partitions,
// and [Balancer.SetReplicas] changes how many nodes hold each.
//
// After every change, however many nodes it touches:
//
//   - each node is within one copy of its quota, its share of all the copies by weight
//     (see [Quota] for when that is capped);
//   - a partition is on different nodes, and in every zone before it is twice in any.
//     A node with no zone is a zone of its own;
//   - each node owns its weight's share of the partitions, as near as the holders
//     allow. Unlike in the other packages, zones affect who the owner is;
//   - the change made the fewest copies that the first two rules allow.
//
// A change to a single node also tries not to give any partition two new holders at once.
// A change to several nodes does not, and can replace all of a partition's holders. A change
// sometimes makes another of a partition's holders its owner, which copies nothing.
//
// [NewWith] takes two [Options]. NestedZones applies the zone rule to racks and the hosts in
// them. FixedPositions keeps each holder's place in the list, and erasure coding is unsafe
// without it. Positions then come before the third rule, and before the fourth when a change
// leaves each partition with fewer holders.
//
// A lookup is one table read. The table holds 2 bytes per copy and 2 per partition, and a
// change takes time in proportion to it.
//
// Placement depends on the order of changes. Processes agree only if they make
// the same changes in the same order, or share saved state.
//
// If one table chooses a key's machine and a second chooses its disk, most disks go unused.
// Give the second a Config.Hash with another seed.
//
// Pick it for replicated storage. It holds at most 65,535 nodes, and no more nodes
// than copies.
package partitions
