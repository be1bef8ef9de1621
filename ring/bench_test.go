package ring_test

import (
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

// BenchmarkBalancer times a lookup and a join at 100 nodes.
func BenchmarkBalancer(b *testing.B) {
	keys := testkit.Names("user:", 1024)
	for _, c := range []struct {
		layout string
		nodes  *ring.Balancer
	}{
		{"native", testkit.Value(ring.New(ring.Config{}))(b)},
		{"grpc", testkit.Value(ring.New(ring.Config{Layout: ring.GRPC}))(b)},
	} {
		testkit.Must(b, c.nodes.Add(testkit.Names("n", 100)...))
		b.Run("Locate/"+c.layout, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				c.nodes.Locate(keys[i&1023])
			}
		})
		b.Run("Add/"+c.layout, func(b *testing.B) {
			for b.Loop() {
				testkit.Must(b, c.nodes.Clone().Add("extra"))
			}
		})
	}
}
