package pool_test

import (
	"testing"

	"github.com/locushash/locus/internal/testkit/ours"
)

// BenchmarkAcquire shows what the mutex allows: compare -cpu 1 with all your cores.
func BenchmarkAcquire(b *testing.B) {
	for _, a := range ours.All {
		p := selfNamed(b, a.Zero(), 100)
		b.Run(a.Name, func(b *testing.B) {
			b.ReportAllocs()
			b.RunParallel(func(pb *testing.PB) {
				for i := 0; pb.Next(); i++ {
					lease, _ := p.Acquire(keys[i%256])
					lease.Release()
				}
			})
		})
	}
}
