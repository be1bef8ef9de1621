package jump

import (
	"fmt"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func BenchmarkLocate(b *testing.B) {
	keys := testkit.Names("user:", 1<<16)
	for _, variant := range []Variant{Classic, JumpBack} {
		for _, n := range []int{10, 1000} {
			balancer := testkit.Value(New(Config{Variant: variant}))(b)
			testkit.Must(b, balancer.Add(testkit.Names("n", n)...))
			b.Run(fmt.Sprintf("%v/nodes=%d", variant, n), func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					balancer.Locate(keys[i%(1<<16)])
				}
			})
		}
	}
}
