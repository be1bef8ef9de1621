// Package deal decides which nodes hold each partition, and in what order.
//
// A table has a row for each partition and a cell for each copy. A move gives one cell to
// another node. [Cluster.Deal] takes four steps:
//
//  1. Work out how many copies of one partition each zone may hold, level by level
//     (tree.go), and from that each node's quota of copies (quota.go).
//  2. Keep every old copy that the zones allow, and fill the empty cells (fill.go,
//     draft.go).
//  3. Move copies from nodes over quota to nodes under it, along the cheapest chains of
//     moves (solver.go, search.go, receivers.go).
//  4. Choose each partition's owner among its holders, then its second holder and so on,
//     with the same solver (order.go). If positions are fixed, do that only for a new
//     table, and otherwise give new holders the vacant positions (positions.go).
//
// Every choice made here, the random ones included, is part of the placement: changing one
// moves users' data.
package deal
