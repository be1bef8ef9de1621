package deal

import "slices"

// A dealer hands cells from node to node until each has its target, and gives out as
// few new cells as can be. It is a minimum-cost flow, solved by prices.
//
// A cell costs its holder's price, and 1 more if the holder is new to the partition.
// Every row is always the cheapest that the rules allow at today's prices, because the
// only handovers made are those that leave its cost the same. When no chain of those
// leads from a node with too many to one with too few, the nodes that such chains do
// reach grow dearer, which opens new handovers. Once all have their targets, the prices
// add the same to the cost of any other table with those counts, so none has fewer new
// cells. The rounding of the targets is traded in the same way: see [search].
type dealer struct {
	ledger
	now     Rows
	before  Rows // the old holders, to whom a cell costs nothing
	options Rows // nodes that may take a cell of each partition
	count   int32
	rng     *random

	// When dealing copies, any other node that the zones allow may take a cell too.
	// When dealing places among the holders, these are unset.
	fleet   *Fleet
	owners  ledger // first places, as far as they are decided
	oneNode bool   // the change concerns a single node

	prices   []int32 // by node, and last the price of rounding
	holdings []urn   // each node's partitions; out of date once stale is set
	stale    bool
	room     []int32 // behind holdings
}

// settle brings every node to its target, or as many as it can and returns false.
func (d *dealer) settle() bool {
	if d.prices == nil {
		d.prices = make([]int32, len(d.held)+1)
	}
	for !d.balanced() {
		s := d.explore(anyHandover)
		switch {
		case s.reached && d.fleet == nil:
			s.push()
		case s.reached:
			d.pushGently()
		case d.fleet == nil && !s.hasWayOut():
			return false
		default:
			s.raisePrices()
			if d.fleet != nil {
				d.handOverOwned()
			}
		}
	}
	return true
}

// pushGently makes what chains it can at today's prices, the least disturbing first.
func (d *dealer) pushGently() {
	// Only a change to one node promises to spare what has moved. In a larger one that
	// would soon leave nothing but the owners' copies to take.
	second := sparingOwners
	if d.oneNode {
		second = sparingMoved
	}
	for _, m := range []manner{sparingOwners | sparingMoved, second, anyHandover} {
		for pushed := true; pushed && !d.balanced(); {
			pushed = d.explore(m).push()
		}
	}
}

func (d *dealer) wasHolder(p, node int32) bool { return slices.Contains(d.before.Row(p), node) }

func (d *dealer) cost(p, node int32) int32 {
	if d.wasHolder(p, node) {
		return d.prices[node]
	}
	return d.prices[node] + 1
}

// gains counts a partition's new holders.
func (d *dealer) gains(p int32) (n int) {
	for _, node := range d.now.Row(p) {
		if !d.wasHolder(p, node) {
			n++
		}
	}
	return n
}

// canHand reports whether a handover keeps the rules, and leaves the cost the same.
func (d *dealer) canHand(p, from, to int32) bool {
	row := d.now.Row(p)
	if slices.Contains(row, to) || d.cost(p, to) != d.cost(p, from) {
		return false
	}
	return d.fleet == nil || d.fleet.canPass(row, d.fleet.Zones.Of[from], d.fleet.Zones.Of[to])
}

func (d *dealer) hand(p, from, to int32) {
	row := d.now.Row(p)
	row[slices.Index(row, from)] = to
	d.held[from]--
	d.held[to]++
	d.stale = true
}

// partitionsByNode returns the partitions that each node holds.
func (d *dealer) partitionsByNode() []urn {
	if d.holdings == nil {
		d.holdings, d.room, d.stale = make([]urn, len(d.held)), make([]int32, len(d.now.Cells)), true
	}
	if d.stale {
		room := d.room
		for node, held := range d.held {
			d.holdings[node], room = room[:0:held], room[held:]
		}
		for p := range d.count {
			for _, node := range d.now.Row(p) {
				d.holdings[node] = append(d.holdings[node], p)
			}
		}
		d.stale = false
	}
	return slices.Clone(d.holdings)
}
