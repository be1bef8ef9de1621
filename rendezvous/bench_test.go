package rendezvous

import (
	"fmt"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func BenchmarkLocate(b *testing.B) {
	keys := testkit.Names("user:", 1<<16)
	for _, n := range []int{3, 5, 10, 30, 100, 250, 1000} {
		for _, weights := range []int{1, 2, 17} {
			var balancer Balancer
			testkit.Must(b, balancer.Set(cluster(n, func(i, _ int) int { return 1 + i%weights })...))
			b.Run(fmt.Sprintf("nodes=%d/weights=%d", n, weights), func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					balancer.Locate(keys[i%(1<<16)])
				}
			})
		}
	}
}
