package conformance

// The rule for numbered buckets, which can be tried in far greater numbers than nodes.

import (
	"fmt"
	"slices"

	"github.com/locushash/locus/internal/adapter"
)

// bucketCounts returns, in order, both sides of every power of two up to 2^30, and the
// numbers halfway between those powers.
func bucketCounts() []int {
	var counts []int
	for bits := 1; bits <= 30; bits++ {
		power := 1 << bits
		counts = append(counts, power/4*3, power-1, power, power+1)
	}
	slices.Sort(counts)
	return slices.Compact(counts)[1:] // without 0
}

func checkPowersOfTwo(t *trial) {
	s := t.fresh()
	numbered, ok := s.b.(adapter.Numbered)
	require(ok, t.notNumbered())
	keys := t.sample(1 << 12)
	fewer, before := 1, make([]int, len(keys))
	for _, n := range bucketCounts() {
		after := s.buckets(numbered, keys, n)
		moved := movement{keys: len(keys), possible: len(keys), size: n - fewer}
		for i, key := range keys {
			if after[i] != before[i] && after[i] < fewer {
				moved.note(func() string {
					return fmt.Sprintf("going from %d buckets to %d moved key %q from bucket %d to %d", fewer, n, key, before[i], after[i])
				})
			}
		}
		s.fewMoved(moved)
		s.evenBuckets(after, n)
		fewer, before = n, after
	}
}

// buckets returns each key's bucket, which must be one of the n.
func (s *subject) buckets(numbered adapter.Numbered, keys []string, n int) (all []int) {
	for batch := range slices.Chunk(keys, batchSize) {
		s.enter(call{method: "bucket", n: n})
		buckets, err := numbered.BucketsOf(batch, n)
		s.mustAnswer(batch, err)
		for i, bucket := range buckets {
			if bucket < 0 || bucket >= n {
				s.fail("among %d buckets, key %q is in bucket %d; want 0 to %d", n, batch[i], bucket, n-1)
			}
		}
		all = append(all, buckets...)
	}
	return all
}

// evenBuckets fails unless the keys are spread evenly over n buckets. There are far too few
// keys to count each bucket's, so it groups the buckets: by their high bits, and by their low.
func (s *subject) evenBuckets(buckets []int, n int) {
	const most = 16
	groups := min(n, most)
	if groups < 2 {
		return
	}
	width := n / groups // the last range also has what is left over
	ranges, remainders := s.bucketGroups(), s.bucketGroups()
	for g := range groups {
		ranges.admit(groupName(g))
		ranges.weigh(groupName(g), width+n%groups*(g/(groups-1)))
		remainders.admit(groupName(g))
		remainders.weigh(groupName(g), (n-g+groups-1)/groups)
	}
	var inRange, withRemainder [most]int
	for _, bucket := range buckets {
		inRange[min(bucket/width, groups-1)]++
		withRemainder[bucket%groups]++
	}
	count := func(loads [most]int, grouping string) census {
		c := census{loads: map[string]int{}, keys: s.keys.random[:len(buckets)], kind: "random"}
		c.holders = fmt.Sprintf("%d buckets, counted in %d groups by %s", n, groups, grouping)
		for g := range groups {
			c.loads[groupName(g)] = loads[g]
		}
		return c
	}
	ranges.lowSkew(count(inRange, "range"))
	remainders.lowSkew(count(withRemainder, "remainder"))
}

// bucketGroups returns a subject, for judging loads, whose members stand for groups of buckets.
func (s *subject) bucketGroups() *subject { return &subject{trial: s.trial, weights: map[string]int{}} }

func groupName(g int) string { return fmt.Sprint("group ", g) }
