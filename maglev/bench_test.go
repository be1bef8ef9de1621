package maglev_test

import (
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
)

// BenchmarkBalancer times a lookup and a join at 100 nodes.
func BenchmarkBalancer(b *testing.B) {
	keys := testkit.Names("user:", 1024)
	for _, c := range []struct {
		layout string
		nodes  *maglev.Balancer
	}{
		{"native", testkit.Value(maglev.New(maglev.Config{}))(b)},
		{"envoy", testkit.Value(maglev.NewEnvoy(0))(b)},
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
