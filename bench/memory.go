package bench

import (
	"runtime"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
	"github.com/locushash/locus/internal/workload"
)

// A retained value keeps a subject's memory alive. One of its fields is set.
type retained struct {
	balancer locus.Balancer
	hash     func(key string) string
}

// retain keeps b, or only the hash inside it if b is an adapter.
func retain(b locus.Balancer) retained {
	if adapted, ok := b.(adapter.Local); ok {
		return retained{hash: adapted.BareHash()}
	}
	return retained{balancer: b}
}

// measureMemory builds a balancer and notes how much the heap grew. The runtime now and then
// takes a few kilobytes for itself, so a small balancer gets the median of three tries.
func (t *trial) measureMemory() error {
	const small, tries = 1 << 20, 3
	built, sizes := make([]retained, 0, tries), make([]float64, 0, tries)
	before := workload.HeapInUse()
	for len(sizes) == 0 || len(sizes) < tries && sizes[0] < small {
		b, err := t.build()
		if err != nil {
			return err
		}
		built = append(built, retain(b))
		after := workload.HeapInUse()
		sizes = append(sizes, max(after-before, 0))
		before = after
	}
	runtime.KeepAlive(built)
	slices.Sort(sizes)
	t.result.Memory = sizes[len(sizes)/2]
	return nil
}
