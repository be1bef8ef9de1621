// Package assign shares a known list of items, such as shards or scrape targets, evenly among
// nodes. [Items] takes the nodes, the items, and a factor that says how uneven the result may
// be. Its answer depends on nothing else: not on the order of the lists, on earlier calls or on
// the CPU. So workers that see the same lists agree without talking to each other. A change to
// either list moves few items.
//
// A node's load is the total size of its items. Its share is its part, by weight, of the total
// size of all the items.
//
//   - With equal sizes and factor 1, each node's load is its share, rounded up or down to a
//     whole number of items.
//   - With a larger factor, a node gets at least its share divided by the factor, rounded down.
//     It gets at most its share times the factor, rounded up.
//   - With unequal sizes, a node's load may be outside those bounds, but by less than the size
//     of the largest item. So an item that is larger than a share can leave other nodes idle.
//
// Zones play no part. Each call works out the whole assignment, so call Items when a list
// changes, and keep the result. Its time grows with items times nodes, and its memory with
// items plus nodes. For keys that cannot be listed, use package rendezvous.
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
// Package rendezvous ranks the nodes for a key by a weighted cost. Take that cost for a node
// and an item's name, under the default hash. Its base-2 logarithm, rounded up to 40 fractional
// bits, is the cost of the item on the node. Both packages use the same fixed-point logarithm.
// So if plain rendezvous meets the bounds, every item goes where rendezvous would send it,
// unless two of the item's costs tie.
//
// Think of an item of size s as s units. Each unit has the item's cost, and the units may go to
// different nodes. Take the assignment of units that has the minimum total cost, with every
// node within its bounds. If several tie, take the one with the most units of the first item on
// the first node, then on the second node, and so on. Go through all the nodes for one item
// before the next item, both in name order. With equal sizes, that assignment is the answer.
//
// With unequal sizes, a few items are left divided between nodes. There are fewer of them than
// there are nodes. Each divided item links the nodes that have its units, and the links form
// trees. In each tree, start from the first node by name and work outward. Each node in turn
// decides where its undecided items go, in name order.
//
// An item goes to the node that has the most of its units, or the first by name if several tie.
// There is one exception. Let L be the size of the largest divided item of which the deciding
// node has a part. That node's load must differ by less than L from its load in the assignment
// of units. If necessary to meet that condition, the node takes the item itself, or gives it to
// whichever other node has the most of it.
package assign
