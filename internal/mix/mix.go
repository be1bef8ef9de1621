// Package mix holds the integer arithmetic that placements are defined by.
// Changing any result here moves users' keys.
package mix

// Golden is 2^64 divided by the golden ratio, made odd: SplitMix64's step.
const Golden = 0x9e3779b97f4a7c15

// Bits is SplitMix64's output function, a bijection in which every input bit
// affects every output bit. The stream seeded with s is Bits(s+Golden),
// Bits(s+2*Golden), and so on.
func Bits(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
