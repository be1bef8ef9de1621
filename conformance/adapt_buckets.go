package conformance

import (
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// AdaptBuckets is [Adapt] for jump, JumpBack, FlipHash and their kind, whose nodes are
// numbered buckets. bucket is given a key's 64-bit XXH3 hash, and returns 0 to n-1.
//
// Nodes are numbered in the order added, and only the last can leave: removing any other
// returns [errors.ErrUnsupported]. The rule powers-of-two also calls bucket with n on both
// sides of every power of two up to 2^30.
func AdaptBuckets(bucket func(hash uint64, n int) int) func() locus.Balancer {
	if bucket == nil {
		return nil
	}
	return func() locus.Balancer {
		b := &adaptedBuckets{bucket: bucket}
		b.kind, b.apply = adapter.Buckets, b.renumber
		return b
	}
}

type adaptedBuckets struct {
	adapted
	bucket func(hash uint64, n int) int
}

var _ adapter.Numbered = (*adaptedBuckets)(nil)

func (b *adaptedBuckets) renumber(c change) (lookups, error) {
	if c.method == "Remove" {
		if err := b.current.Load().members.CheckLast(c.nodes); err != nil {
			return lookups{}, err
		}
	}
	bucket, names := b.bucket, c.members.Names()
	return lookups{owner: func(key string) string {
		if i := bucket(xxh3.HashString(key), len(names)); uint(i) < uint(len(names)) {
			return names[i]
		}
		return ""
	}}, nil
}

// BareHash gives bucket numbers, because the list of names is the adapter's.
func (b *adaptedBuckets) BareHash() func(key string) string {
	s := b.current.Load()
	if s == nil {
		return nil
	}
	bucket, n := b.bucket, len(s.members)
	return func(key string) string { return strconv.Itoa(bucket(xxh3.HashString(key), n)) }
}

func (b *adaptedBuckets) BucketsOf(keys []string, n int) ([]int, error) {
	buckets := make([]int, len(keys))
	for i, key := range keys {
		buckets[i] = b.bucket(xxh3.HashString(key), n)
	}
	return buckets, nil
}
