package program

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// buckets is a balancer whose nodes are numbered in the order added, so that only the last can leave.
type buckets struct{ balancer }

var _ adapter.Numbered = (*buckets)(nil)

// NewBuckets is NewBalancer for a hash of numbered buckets.
func (p *Program) NewBuckets() locus.Balancer { return &buckets{balancer{program: p}} }

func (b *buckets) Remove(names ...string) error {
	_, leaving := b.members.Remove(names)
	if err := b.members.CheckLast(leaving); err != nil {
		return err
	}
	// The last goes first, so that the program can remove them one at a time.
	return b.balancer.Remove(lastFirst(b.members[len(b.members)-len(leaving):])...)
}

func lastFirst(nodes adapter.Roster) []string {
	names := nodes.Names()
	slices.Reverse(names)
	return names
}

func (b *buckets) BucketsOf(keys []string, n int) ([]int, error) {
	return send[int](&b.balancer, request{Op: "bucket", N: n, Keys: keys})
}
