package pool_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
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

// BenchmarkAcquireHotKey acquires one key among 1,000 members, while it has other leases in
// flight. Each of those fills a member, which the search must pass.
func BenchmarkAcquireHotKey(b *testing.B) {
	for _, inFlight := range []int{0, 20, 70} {
		p := selfNamed(b, new(rendezvous.Balancer), 1000)
		for range inFlight {
			p.Acquire("hot")
		}
		b.Run(fmt.Sprint(inFlight), func(b *testing.B) {
			for range b.N {
				lease, _ := p.Acquire("hot")
				lease.Release()
			}
		})
	}
}

// BenchmarkSyncUnchanged gives a pool of 10,000 members the same ones, in another order.
func BenchmarkSyncUnchanged(b *testing.B) {
	p, nodes := selfNamed(b, new(rendezvous.Balancer), 0), nodesNamed(testkit.Names("n", 10_000)...)
	testkit.Must(b, p.Sync(nodes, openName))
	slices.Reverse(nodes)
	for b.Loop() {
		testkit.Must(b, p.Sync(nodes, openName))
	}
}

// BenchmarkGet compares Get with GetBytes, among 100 members.
func BenchmarkGet(b *testing.B) {
	var byteKeys [256][]byte
	for i := range byteKeys {
		byteKeys[i] = []byte(keys[i])
	}
	for _, a := range ours.All {
		p := selfNamed(b, a.Zero(), 100)
		b.Run(a.Name+"/string", func(b *testing.B) {
			for i := range b.N {
				p.Get(keys[i&255])
			}
		})
		b.Run(a.Name+"/bytes", func(b *testing.B) {
			for i := range b.N {
				p.GetBytes(byteKeys[i&255])
			}
		})
	}
}

// BenchmarkReport reports successes from every core.
func BenchmarkReport(b *testing.B) {
	p := selfNamed(b, new(rendezvous.Balancer), 100)
	testkit.Must(b, p.SetEjection(pool.Ejection{}))
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			p.Report("n0", true)
		}
	})
}
