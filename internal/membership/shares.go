package membership

// Shares returns each member's share, given by its index.
func (b *Base) Shares(share func(node int) float64) map[string]float64 {
	shares := make(map[string]float64, len(b.Names))
	for i, name := range b.Names {
		shares[name] = share(i)
	}
	return shares
}

// WeightShares returns each member's share of the total weight.
func (b *Base) WeightShares() map[string]float64 {
	total := float64(b.TotalWeight())
	return b.Shares(func(i int) float64 { return float64(b.Nodes[i].Weight) / total })
}

// CellShares returns each member's share of a table's cells.
func (b *Base) CellShares(cells []uint16) map[string]float64 {
	counts, _ := Tally(cells, len(b.Names))
	return b.Shares(func(i int) float64 { return float64(counts[i]) / float64(len(cells)) })
}

// Tally returns how many cells each of the nodes holds, and the sum.
func Tally(cells []uint16, nodes int) (counts []int, total int) {
	counts = make([]int, nodes)
	for _, owner := range cells {
		if int(owner) < nodes {
			counts[owner]++
			total++
		}
	}
	return counts, total
}
