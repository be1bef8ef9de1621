package jump

// Shares returns the fraction of all keys that each member can expect: its share
// of the total weight. Keys are scattered, not held in ranges, so use
// [locus.Moves] to see what a change moves.
func (b *Balancer) Shares() map[string]float64 { return b.cell.Table().WeightShares() }
