package deal

// The first table, and the choices that spare ownership. Any full table that keeps the
// most old copies would do as a start. A good one just leaves little to settle.

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// tries is how many nodes are drawn for a cell before settling for less.
const tries = 12

// keep starts each row with the old holders that the zones still allow, in their order,
// and leaves the rest of it vacant.
func (d *dealer) keep() {
	for p := range d.count {
		row, kept := d.now.Row(p), 0
		for _, node := range d.before.Row(p) {
			if node != membership.Absent && kept < len(row) && d.fleet.hasRoom(row[:kept], d.fleet.Zones.Of[node]) {
				row[kept] = node
				kept++
			}
		}
		for i := kept; i < len(row); i++ {
			row[i] = membership.Absent
		}
	}
}

// fill gives out the vacant cells, if possible to nodes that are short. Partitions that
// have lost their owner choose first, so that each gets a holder that is due to own more.
func (d *dealer) fill() {
	short := d.tokens(-1)
	for p := range d.count {
		if d.before.Width == 0 || d.before.Row(p)[0] == membership.Absent {
			d.findHeir(d.now.Row(p), &short)
			d.complete(d.now.Row(p), &short)
		}
	}
	for p := range d.count {
		d.complete(d.now.Row(p), &short)
	}
}

// findHeir puts a node that is due to own more at the head of a row, if it finds one.
func (d *dealer) findHeir(row []int32, short *urn) {
	isDue := func(node int32) bool { return node != membership.Absent && d.owners.excess(node) < 0 }
	at := slices.IndexFunc(row, isDue)
	if at < 0 {
		at = slices.Index(row, membership.Absent)
		if at < 0 || !d.drawInto(row, at, short, isDue) {
			return
		}
	}
	row[0], row[at] = row[at], row[0]
	d.owners.held[row[0]]++
}

func (d *dealer) complete(row []int32, short *urn) {
	anyNode := func(int32) bool { return true }
	for at, node := range row {
		if node == membership.Absent && !d.drawInto(row, at, short, anyNode) {
			row[at] = d.anyThatFits(row[:at])
			d.held[row[at]]++
		}
	}
}

// drawInto tries to give the first vacant cell of a row to a node from the urn.
func (d *dealer) drawInto(row []int32, at int, short *urn, suits func(int32) bool) bool {
	for try := 0; try < tries && len(*short) > 0; try++ {
		i := d.rng.below(len(*short))
		if node := (*short)[i]; suits(node) && d.fleet.fits(row[:at], node) {
			row[at] = short.take(i)
			d.held[node]++
			return true
		}
	}
	return false
}

// anyThatFits returns a node that a row can take. The rules leave every row one.
func (d *dealer) anyThatFits(row []int32) int32 {
	zones := d.fleet.Zones.Members
	zone := d.rng.below(len(zones))
	for !d.fleet.hasRoom(row, int32(zone)) {
		zone = (zone + 1) % len(zones)
	}
	members := zones[zone]
	i := d.rng.below(len(members))
	for slices.Contains(row, members[i]) {
		i = (i + 1) % len(members)
	}
	return members[i]
}

// handOverOwned makes the handovers that suit ownership too: a node that is short of
// both copies and first places gets partitions whose owners have too many. Left to
// chance, ownership would have to pass through nodes that the change did not concern.
func (d *dealer) handOverOwned() {
	// Owners give up their own copies first: to a node in their zone they can pass
	// ownership in no other way.
	d.handOverOwnedFrom(1)
	d.handOverOwnedFrom(d.now.Width)
}

// handOverOwnedFrom takes the copies from the given number of places in a row.
func (d *dealer) handOverOwnedFrom(places int) {
	wantsBoth := func(node int32) bool { return d.excess(node) < 0 && d.owners.excess(node) < 0 }
	takers := slices.DeleteFunc(d.owners.tokens(-1), func(node int32) bool { return !wantsBoth(node) })
	if len(takers) == 0 {
		return
	}
	var owned urn
	for p := range d.count {
		if d.owners.excess(d.now.Row(p)[0]) > 0 {
			owned = append(owned, p)
		}
	}
	for len(owned) > 0 && len(takers) > 0 {
		p, i := owned.draw(d.rng), d.rng.below(len(takers))
		row, to := d.now.Row(p), takers[i]
		if !wantsBoth(to) {
			takers.take(i)
			continue
		}
		owner := row[0]
		if d.owners.excess(owner) <= 0 || d.gains(p) > 0 {
			continue
		}
		at := slices.IndexFunc(row[:places], func(from int32) bool { return d.excess(from) > 0 && d.canHand(p, from, to) })
		if at >= 0 {
			d.hand(p, row[at], takers.take(i))
			row[0], row[at] = row[at], row[0]
			d.owners.held[owner]--
			d.owners.held[to]++
		}
	}
}
