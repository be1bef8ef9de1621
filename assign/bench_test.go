package assign

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// BenchmarkItems times whole assignments at factor 1. The baseline, Rendezvous, is one
// lookup for each item in a balancer that is already built.
func BenchmarkItems(b *testing.B) {
	for _, shape := range []struct{ items, nodes int }{{1000, 10}, {10_000, 100}, {100_000, 1000}} {
		name, nodes := fmt.Sprintf("%dx%d/", shape.items, shape.nodes), equalNodes(shape.nodes)
		b.Run(name+"Rendezvous", func(b *testing.B) {
			balancer, items := new(rendezvous.Balancer), makeItems(nil, "item", shape.items, unitSize)
			testkit.Must(b, balancer.Set(nodes...))
			for b.Loop() {
				for _, item := range items {
					balancer.Locate(item.Name)
				}
			}
		})
		b.Run(name+"Equal", func(b *testing.B) { benchmarkItems(b, shape.items, shape.nodes, unitSize) })
		b.Run(name+"Sized", func(b *testing.B) { benchmarkItems(b, shape.items, shape.nodes, uniformSize) })
	}
}

// BenchmarkLimits times the largest inputs, with the kinds of size that take longest.
func BenchmarkLimits(b *testing.B) {
	if !testkit.Thorough {
		b.Skip("it takes about a minute; set LOCUS_THOROUGH=1")
	}
	for _, nodes := range []int{maxPairs / maxItems, 1000, maxNodes} {
		name := fmt.Sprintf("%dx%d/", maxPairs/nodes, nodes)
		b.Run(name+"Equal", func(b *testing.B) { benchmarkItems(b, maxPairs/nodes, nodes, unitSize) })
		b.Run(name+"Skewed", func(b *testing.B) { benchmarkItems(b, maxPairs/nodes, nodes, skewedSize) })
		b.Run(name+"OneHuge", func(b *testing.B) { benchmarkItems(b, maxPairs/nodes, nodes, oneHugeSize) })
	}
}

// BenchmarkLightNodes times the inputs that make the solver search farthest.
func BenchmarkLightNodes(b *testing.B) {
	for name, weight := range lightWeights {
		b.Run(name, func(b *testing.B) {
			in := withLightNodes(1001, 4000, weight)
			b.ReportAllocs()
			for b.Loop() {
				in.assign(b)
			}
		})
	}
}

func benchmarkItems(b *testing.B, items, nodes int, size sizer) {
	in := input{equalNodes(nodes), makeItems(rand.New(rand.NewPCG(1, 4)), "item", items, size), 1}
	b.ReportAllocs()
	for b.Loop() {
		in.assign(b)
	}
}
