package peers

import "testing"

func BenchmarkPeers(b *testing.B) {
	for _, c := range Cases() {
		b.Run(c.Name(), func(b *testing.B) {
			timer := c.Prepare()
			b.ReportAllocs()
			b.ResetTimer()
			b.ReportMetric(float64(timer(uint(b.N)))/float64(b.N), "ns/op")
		})
	}
}
