package ring

// The ring of gRPC's ring_hash policy and of Envoy's RING_HASH.

import (
	"fmt"
	"math"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
)

// The systems' default limits on the number of points in a ring.
const (
	proxyMinRingSize = 1024
	grpcMaxRingSize  = 4096
	envoyMaxRingSize = 1 << 23
)

func countGRPC(b *membership.Base, minSize int) ([]int64, error) {
	if total := b.TotalWeight(); total > math.MaxUint32 {
		return nil, fmt.Errorf("%w: the weights add up to %d, which overflows gRPC's 32-bit sum; lower the weights", locus.ErrLimit, total)
	}
	return divideRing(b, minSize, grpcMaxRingSize), nil
}

func countEnvoy(b *membership.Base, minSize int) ([]int64, error) {
	return divideRing(b, minSize, envoyMaxRingSize), nil
}

// divideRing returns each node's number of points. It sizes the ring to give the
// lightest node a whole number of points, then takes the nodes in order and rounds
// up their running total.
//
// Every product is converted with float64, which stops the compiler from fusing it
// with an addition. A fused multiply-add rounds once, not twice, and changes the counts.
func divideRing(b *membership.Base, minSize, maxSize int) []int64 {
	total, minShare := float64(b.TotalWeight()), 1.0
	for _, node := range b.Nodes {
		minShare = min(minShare, float64(node.Weight)/total)
	}
	size := min(math.Ceil(float64(minShare*float64(minSize)))/minShare, float64(maxSize))

	counts := make([]int64, len(b.Nodes))
	target, placed := 0.0, int64(0)
	for _, i := range listedOrder(b) {
		share := float64(b.Nodes[i].Weight) / total
		target += float64(size * share)
		counts[i] = int64(math.Ceil(target)) - placed
		placed += counts[i]
	}
	return counts
}

// placeProxy hashes name_0, name_1 and so on.
func placeProxy(positions []uint64, name string, _ *keyhash.Hasher) {
	text := []byte(name + "_")
	for i := range positions {
		text = strconv.AppendInt(text[:len(name)+1], int64(i), 10)
		positions[i] = xxhash.Sum64(text)
	}
}
