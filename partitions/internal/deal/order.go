package deal

import "slices"

// order sorts each row. Ownership, which is rank 0, is shared by weight. Each node's other
// copies are spread evenly over the later ranks, so that second choices are as balanced as
// owners.
func (c *Cluster) order(table, before Rows, rng *random) {
	quotas := c.ownerQuotas()
	left := countByNode(table.Cells, len(c.Nodes))
	for rank := range c.Width - 1 {
		chosen := c.choose(quotas, table.columns(c.Count, rank, c.Width), before.columns(c.Count, rank, rank+1), rng)
		for p, node := range chosen {
			row := table.Row(int32(p))
			at := slices.Index(row, node)
			row[rank], row[at] = node, row[rank]
			left[node]--
		}
		for node, copies := range left {
			quotas[node] = quota{int64(copies), int64(c.Width - 1 - rank)}
		}
	}
}

// choose picks one of the options for each partition, with the fewest changes from before.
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
