package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// order sorts each row. Ownership, which is rank 0, is shared by weight. Each node's other
// copies are spread evenly over the later ranks, so that second choices are as balanced as
// owners.
func (c *Cluster) order(table, before Rows, rng *random) {
	quotas := c.ownerQuotas()
	left := countByNode(table.Cells, len(c.Nodes))
	for first, end := 0, c.Width; end-first > 1; {
		options := table.columns(c.Count, first, end)
		var rank int
		var preferred Rows
		if c.FixedPositions && first > 0 {
			// Fixed positions are dropped from the last, so they are chosen in that order too.
			rank, preferred = end-1, c.droppable(table, end)
			end--
		} else {
			rank, preferred = first, before.columns(c.Count, first, first+1)
			first++
		}
		for p, node := range c.choose(quotas, options, preferred, rng) {
			row := table.Row(int32(p))
			at := slices.Index(row, node)
			row[rank], row[at] = node, row[rank]
			left[node]--
		}
		for node, copies := range left {
			quotas[node] = quota{int64(copies), int64(end - first)}
		}
	}
}

// droppable returns, for each partition, those of its first holders whose removal would leave
// the others spread over the zones. Their zone has the most copies of any beside it, at every
// level. It leaves out the owner, and ends each row with membership.Absent.
func (c *Cluster) droppable(table Rows, holders int) Rows {
	found := Rows{slices.Repeat([]int32{membership.Absent}, c.Count*holders), holders}
	copies, most := make([]int8, len(c.domains)), make([]int8, len(c.domains)) // most is among a domain's children
	isPinned := func(node int32) bool {
		return slices.ContainsFunc(c.levels, func(zoneOf []int32) bool { return copies[zoneOf[node]] < most[c.domains[zoneOf[node]].parent] })
	}
	for p := range int32(c.Count) {
		row, next := table.Row(p)[:holders], found.Row(p)
		for _, zoneOf := range c.levels {
			for _, node := range row {
				zone, parent := zoneOf[node], c.domains[zoneOf[node]].parent
				copies[zone]++
				most[parent] = max(most[parent], copies[zone])
			}
		}
		for _, node := range row[1:] {
			if !isPinned(node) {
				next[0], next = node, next[1:]
			}
		}
		for _, zoneOf := range c.levels {
			for _, node := range row {
				copies[zoneOf[node]], most[c.domains[zoneOf[node]].parent] = 0, 0
			}
		}
	}
	return found
}

// choose picks one of the options for each partition, as often as possible one from before.
// If the options cannot meet the quotas, it misses them by as little as possible.
func (c *Cluster) choose(quotas []quota, options, before Rows, rng *random) []int32 {
	s := &solver{now: Rows{make([]int32, c.Count), 1}, before: before, options: options, count: int32(c.Count), rng: rng}
	var open []int32
	held := make([]int32, len(c.Nodes))
	for p := range s.count {
		if was := before.Row(p); len(was) > 0 && slices.Contains(options.Row(p), was[0]) {
			s.now.Cells[p] = was[0]
			held[was[0]]++
		} else {
			open = append(open, p)
		}
	}
	s.targets = newTargets(quotas, held, c.Count)
	for _, p := range open {
		row := options.Row(p)
		node := row[max(slices.IndexFunc(row, func(node int32) bool { return s.excess(node) < 0 }), 0)]
		s.now.Cells[p] = node
		s.held[node]++
	}
	for !s.rebalance() {
		// Restart from this table, since the old prices are not valid for wider bounds.
		s.widen()
		s.before, s.prices = Rows{slices.Clone(s.now.Cells), 1}, nil
	}
	return s.now.Cells
}

// columns returns the cells from first up to end of each row, or nothing if the rows are
// too short.
func (r Rows) columns(count, first, end int) Rows {
	if first >= r.Width {
		return Rows{}
	}
	if first == 0 && end == r.Width {
		return r
	}
	part := Rows{make([]int32, 0, count*(end-first)), end - first}
	for p := range int32(count) {
		part.Cells = append(part.Cells, r.Row(p)[first:end]...)
	}
	return part
}
