// Package ranking turns the nodes that an algorithm draws for a key into its order
// of preference, and chooses replicas from that order by health and by zone.
//
// The zone rule is defined by zoneRule in package locus. This package only reaches the same
// answer sooner. To see how, follow locus.LocateNZones(b, key, 3, healthy) over a Maglev
// balancer. Each step runs only if the one before it has no answer.
//
//  1. Package registry recognises b's type, and calls b.AppendNZones. That loads the
//     table, hashes the key, and calls [AppendNZones] (zones.go). With a single zone,
//     the answer is the first three healthy nodes of a walk (walk.go).
//  2. With a zone for every replica, the table's OnePerZone (maglev/hooks.go) draws nodes
//     until it has met three zones. If healthy accepts all three, they are the answer.
//  3. With a few zones, a spread (spread.go) runs the table's Rank, which offers each node
//     that it draws to a [Picks] (picks.go). The Picks drops repeats and passes the others
//     to the spread, which puts each straight into its place in the answer. Again, healthy
//     must accept all three.
//  4. Otherwise, rounds (rounds.go) applies the rule in full. It walks the order of
//     preference in batches, asks healthy about each node, and stops once the answer is certain.
//  5. If rounds is left waiting for a few nodes, such as those of a small zone, it asks the
//     table's FirstOf which of them comes first (search.go), and so skips all the others.
//
// Only partitions has nested zones. Once a top-level zone may have to give a second node,
// nested.go takes the place of steps 3 to 5.
//
// A table that draws at random may keep drawing nodes that it has met. After [MaxRepeats] of
// those in a row, it ranks the rest by weighted rendezvous (finish.go), which bounds every lookup.
//
// b.AppendN uses only Rank and a Picks, and locus.LocateWhere only a walk. A pool calls
// [FirstAccepted], which a table may answer without one. hooks.go lists what a table must provide.
//
// Callers may pass a dst and an accept that live on their stacks without the compiler's
// knowledge, so neither must ever be stored.
package ranking
