package deal

import "slices"

// order sorts each row. First places go by weight. Each later place is shared evenly
// among the copies that are left, so that second choices are as even as owners.
func (f *Fleet) order(table, before Rows, rng *random) {
	quotas := f.ownerQuotas()
	left := tally(table.Cells, len(f.Nodes))
	for place := range f.Width - 1 {
		chosen := f.choose(quotas, table.columns(f.Count, place, f.Width), before.columns(f.Count, place, place+1), rng)
		for p, node := range chosen {
			row := table.Row(int32(p))
			at := slices.Index(row, node)
			row[place], row[at] = node, row[place]
			left[node]--
		}
		for node, copies := range left {
			quotas[node] = quota{int64(copies), int64(f.Width - 1 - place)}
		}
	}
}

// choose picks one of the options for each partition, with the fewest changes from
// before. If the options cannot meet the quotas, it strays from them as little as it can.
func (f *Fleet) choose(quotas []quota, options, before Rows, rng *random) []int32 {
	d := &dealer{now: Rows{make([]int32, f.Count), 1}, before: before, options: options, count: int32(f.Count), rng: rng}
	var open []int32
	held := make([]int32, len(f.Nodes))
	for p := range d.count {
		if was := before.Row(p); len(was) > 0 && slices.Contains(options.Row(p), was[0]) {
			d.now.Cells[p] = was[0]
			held[was[0]]++
		} else {
			open = append(open, p)
		}
	}
	d.ledger = newLedger(quotas, held, f.Count)
	for _, p := range open {
		row := options.Row(p)
		node := row[max(slices.IndexFunc(row, func(node int32) bool { return d.excess(node) < 0 }), 0)]
		d.now.Cells[p] = node
		d.held[node]++
	}
	for !d.settle() {
		// Start afresh from here, since the old prices do not hold for wider bounds.
		d.widen()
		d.before, d.prices = Rows{slices.Clone(d.now.Cells), 1}, nil
	}
	return d.now.Cells
}

// columns returns the places from first up to end of each row, as far as there are any.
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
