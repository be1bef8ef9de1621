// Package assign shares a known list of items, such as shards or scrape targets, evenly
// among nodes. The answer depends only on the set of nodes, the set of items and the
// factor: not on their order, on history or on the CPU. So workers that see the same lists
// agree without talking to each other, and a change to either list moves few items.
//
// A node's share is the total size of the items, divided among the nodes by weight.
//
//   - With equal sizes and factor 1, each node gets its share of the items, rounded up or
//     down.
//   - With a larger factor, each gets between its share divided by the factor, rounded
//     down, and its share times the factor, rounded up.
//   - With unequal sizes, a node's load is outside those bounds by less than the size of
//     the largest item. An item larger than a share can therefore leave other nodes idle.
//
// Zones play no part. Each call works out the whole assignment, in time that grows with
// items times nodes and in memory that grows with items plus nodes, so call it when a list
// changes and keep the result. For keys that cannot be listed, use package rendezvous.
//
// # Placement
//
// This definition is permanent. It uses exact integers throughout, and orders names byte
// by byte.
//
// Sizes are first divided by their greatest common divisor, which makes equal sizes 1. The
// factor is rounded down to six decimal places. Each node's bounds are then its share
// divided by the factor and rounded down, and its share times the factor and rounded up.
// A factor of 10^12 or more, such as +Inf, sets no bounds.
//
// The cost of an item on a node is the base-2 logarithm, rounded up to 40 fractional bits, of
// the weighted cost by which package rendezvous ranks that node for the item's name under
// the default hash. Both use the same fixed-point logarithm. So if plain rendezvous meets
// the bounds, every item goes where it would send it, unless two of the item's costs tie.
//
// Think of an item of size s as s units, each with the item's cost, that may go to
// different nodes. Take the assignment of units that has the minimum total cost with every
// node within its bounds. If several tie, take the one with the most units of the first
// item on the first node, then on the second node, and so on through the nodes and then
// through the items, all in name order. With equal sizes, that is the answer.
//
// With unequal sizes a few items, fewer than there are nodes, are left divided. They link
// the nodes into trees. Starting from the first node by name in each tree and working
// outward, each node decides its undecided items in name order. An item goes to the node
// that has the most of it, the first by name if several do, with one exception. The
// deciding node's load must stay less than L from its load in units, where L is the size of
// the largest divided item that it has a part of. If necessary for that, it takes the item
// itself, or gives it to whichever other node has the most of it.
package assign
