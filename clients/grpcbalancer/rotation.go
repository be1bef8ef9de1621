package grpcbalancer

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
)

// A rotation is a weighted round robin over backends, safe for concurrent use.
//
// Each backend has a range of positions as long as its weight. The step has no factor in
// common with the total, so a cycle visits every position once. It is near the total
// divided by the golden ratio, so a heavy backend's turns are spread through the cycle.
type rotation struct {
	backends    []*backend
	ends        []uint64 // where each backend's range ends, exclusive
	total, step uint64
	position    atomic.Uint64
}

func (r *rotation) init(backends []*backend) {
	r.backends, r.ends = backends, make([]uint64, len(backends))
	for i, b := range backends {
		r.total += uint64(b.weight)
		r.ends[i] = r.total
	}
	if r.empty() {
		return
	}
	r.step = uint64(float64(r.total) / math.Phi)
	for gcd(r.step, r.total) != 1 {
		r.step++
	}
	r.position.Store(rand.Uint64N(r.total)) // so that clients do not all start on one backend
}

func (r *rotation) empty() bool { return len(r.backends) == 0 }

// next returns the backend whose turn it is. The rotation must not be empty.
func (r *rotation) next() *backend {
	i, _ := slices.BinarySearch(r.ends, r.position.Add(r.step)%r.total+1)
	return r.backends[i]
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
