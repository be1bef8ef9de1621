package kernel

const (
	// Batch is the maximum number of nodes that one call of Mark takes.
	Batch = 1024
	// GapShift is how many low bits Mark drops from a gap, which is the distance
	// from a score up to the greatest score.
	GapShift = 33
)

// Marks holds one bit for each node of a batch: bit i%64 of word i/64.
type Marks [Batch / 64]uint64

// markPortable is Mark for the nodes from start onward.
func markPortable(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32, start int) {
	weights = weights[:len(seeds)]
	for i := start; i < len(seeds); i++ {
		gap := int32(^Score(key, seeds[i]) >> GapShift)
		if float32(gap) <= float32(weights[i]*reach) {
			marks[i/64] |= 1 << (i % 64)
		}
	}
}

// ScoresPerMark returns about how many nodes Best can score again, on this machine, in
// the time that it takes to mark a batch and cost the marked nodes.
func ScoresPerMark() int {
	if useAVX512 {
		return 6000 // its 64-bit multiply speeds up Best far more than Mark
	}
	return 1500
}
