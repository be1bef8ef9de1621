package slots

import (
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func BenchmarkBalancer(b *testing.B) {
	keys := testkit.Names("user:", 1024)
	balancer := new(Balancer)
	testkit.Must(b, balancer.Add(testkit.Names("n", 100)...))
	b.Run("Locate", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			balancer.Locate(keys[i&1023])
		}
	})
	b.Run("Add", func(b *testing.B) {
		for b.Loop() {
			testkit.Must(b, balancer.Clone().Add("extra"))
		}
	})
}
