// Package deal decides which nodes hold each partition, and in what order.
//
// [Deal] takes four steps:
//
//  1. Work out each node's quota of copies (quota.go) and how many copies of one
//     partition a zone may hold (zones.go).
//  2. Keep every old copy that the zones allow, and fill the gaps (fill.go).
//  3. Hand copies from nodes over quota to nodes under it, by the cheapest chains
//     of handovers (dealer.go, search.go, crowd.go).
//  4. Share out first place among each partition's holders, then second place and
//     so on, with the same dealer (places.go).
//
// Its every choice, the random ones included, is part of the placement: a change
// here moves users' data.
package deal
