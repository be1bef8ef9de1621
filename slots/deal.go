package slots

// Which slots move, chosen to keep ranges few.

import (
	"cmp"
	"slices"
)

// A run is a longest stretch of slots with one owner.
type run struct{ first, size, owner int }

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

// deal takes slots from the nodes that own more than their targets, and hands
// those and the free ones to the nodes that own fewer, the listed nodes first.
func (m *slotMap) deal(free, counts, targets []int, listed []int32) {
	needs := make([]int, len(counts))
	for i := range needs {
		needs[i] = targets[i] - counts[i]
	}
	var loose [Count]bool
	for _, slot := range free {
		loose[slot] = true
	}
	m.collect(&loose, needs)

	give := func(slot int, node uint16) {
		if loose[slot] && node != unowned && needs[node] > 0 {
			m[slot], loose[slot] = node, false
			needs[node]--
		}
	}
	// Lengthen the ranges that border on loose slots before starting new ones.
	for slot := 1; slot < Count; slot++ {
		give(slot, m[slot-1])
	}
	for slot := Count - 2; slot >= 0; slot-- {
		give(slot, m[slot+1])
	}
	slot := 0
	fill := func(node int) {
		for ; needs[node] > 0; slot++ {
			give(slot, uint16(node))
		}
	}
	for _, node := range listed {
		fill(int(node))
	}
	for node := range needs {
		fill(node)
	}
}

// collect loosens each node's surplus: whole ranges first, smallest first, then
// one end of the next, if possible an end that joins other slots on the move.
func (m *slotMap) collect(loose *[Count]bool, needs []int) {
	loosen := func(first, size int) {
		for slot := first; slot < first+size; slot++ {
			needs[m[slot]]++
			m[slot], loose[slot] = unowned, true
		}
	}
	runs := m.runs()
	slices.SortFunc(runs, func(a, b run) int { return cmp.Or(a.size-b.size, a.first-b.first) })
	for _, r := range runs {
		if r.size <= -needs[r.owner] {
			loosen(r.first, r.size)
		}
	}
	inviting := func(slot int) bool {
		return uint(slot) < Count && (loose[slot] || m[slot] != unowned && needs[m[slot]] > 0)
	}
	runs = m.runs()
	for _, anyEnd := range []bool{false, true} {
		for _, r := range runs {
			switch surplus := -needs[r.owner]; {
			case surplus <= 0:
			case inviting(r.first - 1):
				loosen(r.first, surplus)
			case anyEnd || inviting(r.first+r.size):
				loosen(r.first+r.size-surplus, surplus)
			}
		}
	}
}
