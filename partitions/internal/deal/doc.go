// Package deal decides which nodes hold each partition, and in what order.
//
// A table has a row for each partition and a cell for each copy. A move gives one cell to
// another node. [Cluster.Deal] takes four steps:
//
//  1. Work out each node's quota of copies (quota.go), and how many copies of one
//     partition a zone may hold (cluster.go).
//  2. Keep every old copy that the zones allow, and fill the empty cells (fill.go).
//  3. Move copies from nodes over quota to nodes under it, along the cheapest chains of
//     moves (solver.go, search.go, receivers.go).
//  4. Choose each partition's owner among its holders, then its second holder and so on,
//     with the same solver (order.go).
//
// Every choice made here, the random ones included, is part of the placement: changing one
// moves users' data.
package deal
