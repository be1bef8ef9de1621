package slots

// Which slots move, chosen to keep ranges few.

import (
	"cmp"
	"slices"
)

// A run is a longest stretch of slots with one owner.
type run struct{ first, size, owner int }

// runs returns the runs that have an owner, in order.
func (m *slotMap) runs() []run {
	var runs []run
	for slot, owner := range m {
		if slot == 0 || owner != m[slot-1] {
			runs = append(runs, run{first: slot, owner: int(owner)})
		}
		runs[len(runs)-1].size++
	}
	return slices.DeleteFunc(runs, func(r run) bool { return r.owner == unowned })
}

// A dealer moves slots between the nodes of one map.
type dealer struct {
	owners *slotMap
	needs  []int       // the slots that each node lacks; negative if it has a surplus
	loose  [Count]bool // the slots that wait for a new owner
}

// deal takes slots from the nodes that own more than their targets, and hands
// those and the free ones to the nodes that own fewer, the listed nodes first.
func (m *slotMap) deal(free, counts, targets []int, listed []int32) {
	d := dealer{owners: m, needs: make([]int, len(counts))}
	for node := range d.needs {
		d.needs[node] = targets[node] - counts[node]
	}
	for _, slot := range free {
		d.loose[slot] = true
	}
	d.loosenWholeRuns()
	d.loosenEnds()
	d.lengthenRuns()
	d.startRuns(listed)
}

// loosenWholeRuns takes the runs that fit in their owners' surpluses, smallest first.
func (d *dealer) loosenWholeRuns() {
	runs := d.owners.runs()
	slices.SortFunc(runs, func(a, b run) int { return cmp.Or(a.size-b.size, a.first-b.first) })
	for _, r := range runs {
		surplus := -d.needs[r.owner]
		if r.size <= surplus {
			d.loosen(r.first, r.size)
		}
	}
}

// loosenEnds takes what is left of each surplus from one end of a run, if possible
// an end that joins other slots on the move.
func (d *dealer) loosenEnds() {
	runs := d.owners.runs()
	for _, anyEnd := range []bool{false, true} {
		for _, r := range runs {
			surplus := -d.needs[r.owner]
			if surplus <= 0 {
				continue
			}
			before, after := r.first-1, r.first+r.size
			if d.canExtend(before) {
				d.loosen(r.first, surplus)
			} else if anyEnd || d.canExtend(after) {
				d.loosen(after-surplus, surplus)
			}
		}
	}
}

// canExtend reports whether a loose slot next to this one could join its range:
// this one is loose too, or its owner needs more.
func (d *dealer) canExtend(slot int) bool {
	if slot < 0 || slot >= Count {
		return false
	}
	return d.loose[slot] || d.wants(d.owners[slot])
}

func (d *dealer) wants(node uint16) bool { return node != unowned && d.needs[node] > 0 }

// loosen takes a stretch of slots from their owner.
func (d *dealer) loosen(first, size int) {
	d.needs[d.owners[first]] += size
	for slot := first; slot < first+size; slot++ {
		d.owners[slot] = unowned
		d.loose[slot] = true
	}
}

// lengthenRuns offers each loose slot to the owner of the slot before it, and then
// to the owner of the one after.
func (d *dealer) lengthenRuns() {
	for slot := 1; slot < Count; slot++ {
		d.offer(slot, d.owners[slot-1])
	}
	for slot := Count - 2; slot >= 0; slot-- {
		d.offer(slot, d.owners[slot+1])
	}
}

// startRuns hands out the slots that are still loose, from the lowest up.
func (d *dealer) startRuns(listed []int32) {
	slot := 0
	satisfy := func(node int) {
		for d.needs[node] > 0 {
			d.offer(slot, uint16(node))
			slot++
		}
	}
	for _, node := range listed {
		satisfy(int(node))
	}
	for node := range d.needs {
		satisfy(node)
	}
}

// offer gives the slot to the node, if the slot is loose and the node needs more.
func (d *dealer) offer(slot int, node uint16) {
	if d.loose[slot] && d.wants(node) {
		d.owners[slot] = node
		d.loose[slot] = false
		d.needs[node]--
	}
}
