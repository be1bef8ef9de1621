package maglev

import "math/bits"

// A modulus takes remainders by multiplying with a reciprocal, because 64-bit
// division costs more than all the rest of a lookup on many CPUs.
type modulus struct {
	m, reciprocal uint64
	shift         uint8
}

func newModulus(m int) modulus {
	shift := bits.Len(uint(m-1)) - 1
	reciprocal, _ := bits.Div64(1<<shift, 0, uint64(m))
	return modulus{uint64(m), reciprocal, uint8(shift)}
}

// near returns x mod m, but may return m or m+1 in place of 0 or 1, because the
// estimated quotient is too low by less than 2/m.
func (d *modulus) near(x uint64) uint64 {
	quotient, _ := bits.Mul64(x, d.reciprocal)
	return x - quotient>>(d.shift&63)*d.m
}

// of returns x mod m.
func (d *modulus) of(x uint64) uint64 { return d.wrap(d.near(x)) }

// wrap returns x mod m for x below 2m, without a branch.
func (d *modulus) wrap(x uint64) uint64 {
	x -= d.m
	return x + d.m&uint64(int64(x)>>63)
}

// inverse returns the y for which x*y mod m is 1, as x^(m-2) for prime m.
func (d *modulus) inverse(x uint64) uint64 {
	y := uint64(1)
	for e := d.m - 2; e > 0; e >>= 1 {
		if e&1 != 0 {
			y = d.of(y * x)
		}
		x = d.of(x * x)
	}
	return y
}
