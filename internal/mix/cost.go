package mix

import "math/bits"

const (
	logPoint = 57 // fractional bits of a logarithm; 64 whole units still fit
	logSteps = 10 // the table has 2^logSteps intervals
)

// log2Table holds log2(1 + i/2^logSteps). It is computed in integers because
// math.Log differs in its last bit between CPUs.
var log2Table = func() (t [1<<logSteps + 1]uint64) {
	for i := range 1 << logSteps {
		x := uint64(1<<logSteps+i) << (63 - logSteps)
		// Squaring doubles a logarithm, which exposes its next binary digit.
		for range logPoint {
			hi, lo := bits.Mul64(x, x)
			digit := hi >> 63
			t[i] = t[i]<<1 | digit
			x = hi
			if digit == 0 {
				x = hi<<1 | lo>>63
			}
		}
	}
	t[1<<logSteps] = 1 << logPoint
	return t
}()

// GapPerCost bounds a cost from below without a logarithm: Cost(score, 1) is at
// least ^score / GapPerCost. That is because -ln(u) is at least 1-u, and because
// Cost's table, its chords and its rounding all err toward a higher cost. The
// exact factor is 2^(64-logPoint) ln 2, or 88.72, which leaves 0.3% to spare.
const GapPerCost = 89

// Cost returns -log2(u)/weight in fixed point, where u is score/2^64. Among
// nodes with independent uniform scores, each has the lowest cost in
// proportion to its weight.
//
// Cost never rises with the score, so the best score among equal weights also
// has their lowest cost. Interpolation keeps its relative error below 0.05%.
func Cost(score uint64, weight int) uint64 { return NegLog2(score) / uint64(weight) }

// NegLog2 is Cost for a weight of 1. It is never below the exact value for score|1.
func NegLog2(score uint64) uint64 {
	score |= 1
	shift := bits.LeadingZeros64(score)
	fraction := score << shift << 1
	i := fraction >> (64 - logSteps)
	rise, _ := bits.Mul64(log2Table[i+1]-log2Table[i], fraction<<logSteps)
	return uint64(shift+1)<<logPoint - log2Table[i] - rise
}
