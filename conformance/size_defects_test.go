package conformance

// Hashes that are right at most sizes, or for a while.

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// A salted balancer is a sound one in which half of the keys depend on salt, as if they were in
// a table whose size is the salt. Before each change, guard is told the size that it would give.
type salted struct {
	locus.Balancer
	members, most, arrivals int
	salt                    func(*salted) int
	guard                   func(members int) error
	suffix                  string
}

func salting(salt func(*salted) int) func() locus.Balancer {
	return guarded(salt, func(int) error { return nil })
}

func guarded(salt func(*salted) int, guard func(members int) error) func() locus.Balancer {
	return func() locus.Balancer { return &salted{Balancer: new(rendezvous.Balancer), salt: salt, guard: guard} }
}

func unsalted(*salted) int { return 0 }

func (b *salted) resize(by int) error {
	if err := b.guard(b.members + by); err != nil {
		return err
	}
	b.members += by
	b.most, b.arrivals = max(b.most, b.members), b.arrivals+max(by, 0)
	b.suffix = fmt.Sprint(b.salt(b))
	return nil
}

func (b *salted) Add(names ...string) error {
	return errors.Join(b.resize(len(names)), b.Balancer.Add(names...))
}

func (b *salted) Remove(names ...string) error {
	return errors.Join(b.resize(-len(names)), b.Balancer.Remove(names...))
}

func (b *salted) cell(key string) string {
	if oneKeyIn(2, key) {
		return key + b.suffix
	}
	return key
}

func (b *salted) Locate(key string) (string, bool)   { return b.Balancer.Locate(b.cell(key)) }
func (b *salted) LocateN(key string, n int) []string { return b.Balancer.LocateN(b.cell(key), n) }

func oneIf(condition bool) int { return int(when(condition, 2)) - 1 }

var sizeDefects = []struct {
	rule, defect, says string
	newBalancer        func() locus.Balancer
}{
	{"every-size", "doubles at 256 nodes", "needlessly", salting(func(b *salted) int { return oneIf(b.most > 256) })},
	{"every-size", "shrinks at a quarter of its peak", "b.Remove", salting(func(b *salted) int { return oneIf(b.most > 250 && b.members < 70) })},
	{"long-churn", "never reuses a slot, and doubles at 1,024", "needlessly", salting(func(b *salted) int { return oneIf(b.arrivals > 1024) })},
	{"large-cluster", "overflows an index at 656 nodes", "needlessly", salting(func(b *salted) int { return max(b.members-655, 0) })},
	{"large-cluster", "doubles at 512 nodes", "needlessly", salting(func(b *salted) int { return oneIf(b.members > 512) })},
	{"large-cluster", "ignores nodes past the 512th", "standard deviation", Adapt(func(nodes []string) func(string) string {
		return ownerAmong(nodes[:min(len(nodes), 512)])
	})},
	{"large-cluster", "repeats a replica among over 1,024 nodes", "distinct", broken(editing(func(b *toy, _ string, answer []string) []string {
		if len(b.nodes) > 1024 {
			answer[len(answer)-1] = answer[0]
		}
		return answer
	}))},
	{"powers-of-two", "keeps a bucket in 24 bits", "going from 16777216 buckets", AdaptBuckets(func(h uint64, n int) int {
		if n > 1<<24 {
			h++
		}
		return jumpHash(h, n)
	})},
	{"powers-of-two", "stops growing at 2^20", "by range", AdaptBuckets(func(h uint64, n int) int { return jumpHash(h, min(n, 1<<20)) })},
	{"powers-of-two", "rounds large buckets as a float32 does", "by remainder", AdaptBuckets(func(h uint64, n int) int {
		bucket := jumpHash(h, n)
		return bucket &^ (1<<max(bits.Len(uint(bucket))-24, 0) - 1)
	})},
	{"powers-of-two", "is out of range at 2^30", "want 0 to 1073741823", AdaptBuckets(func(h uint64, n int) int {
		return jumpHash(h, n) - oneIf(n == 1<<30)<<30
	})},
}

// ownerAmong returns a sound lookup over the nodes.
func ownerAmong(nodes []string) func(string) string {
	locateN := buildRendezvous(weightedNodes(nodes, 1))
	return func(key string) string { return locateN(key, 1)[0] }
}

func TestEachSizeDefectIsCaughtByItsRule(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, d := range sizeDefects {
		t.Run(d.defect, func(t *testing.T) {
			length := quick
			if d.says == "standard deviation" || d.rule == "powers-of-two" { // which need the keys
				length = short
			}
			mentions(t, candidate{d.newBalancer, Guarantees{}}.apply(t, length, d.rule).String(), "FAIL "+d.rule, d.says)
		})
	}
}

func TestADefectAtAnyOneSizeIsCaught(t *testing.T) {
	slow(t)
	t.Parallel()
	sizes := []int{3, 65, 137, 300}
	if testkit.Thorough {
		for n := 4; n < 300; n += 7 {
			sizes = append(sizes, n)
		}
	}
	for _, n := range sizes {
		c := candidate{salting(func(b *salted) int { return oneIf(b.members == n) }), Guarantees{}}
		// The step is shown on a new balancer, and not after all those before it.
		if result := c.apply(t, short, "every-size"); result.Status != Failed || len(result.Steps) != 2 {
			t.Errorf("at %d nodes: %v", n, result)
		}
	}
}

func TestTheSweepVisitsEverySizeBothWays(t *testing.T) {
	slow(t)
	t.Parallel()
	var sizes, want []int
	candidate{guarded(unsalted, func(n int) error { sizes = append(sizes, n); return nil }), Guarantees{}}.passes(t, short, "every-size")
	for n := 1; n <= promisedNodes; n++ {
		want = append(want, n)
	}
	up, down := sizes[:promisedNodes], sizes[len(sizes)-promisedNodes+1:]
	down = slices.DeleteFunc(down, func(n int) bool { return n > promisedNodes })
	if !slices.Equal(up, want) || !slices.Equal(down, reversed(want)[1:]) {
		t.Errorf("the sizes were %v", sizes)
	}
}

func TestLongChurnIsShownInBrief(t *testing.T) {
	slow(t)
	t.Parallel()
	leaky := salting(func(b *salted) int { return oneIf(b.arrivals > 2048) })
	result := candidate{leaky, Guarantees{}}.apply(t, short, "long-churn")
	mentions(t, result.String(), "FAIL long-churn", "more calls")
	if lines := strings.Count(result.String(), "\n"); lines > 20 || len(result.Steps) < 100 {
		t.Errorf("%d lines for %d steps", lines, len(result.Steps))
	}
}

func TestAHashNeedNotHoldALargeCluster(t *testing.T) {
	slow(t)
	t.Parallel()
	stuck := make(chan struct{})
	defer close(stuck)
	above := func(limit int, trouble func() error) func() locus.Balancer {
		return guarded(unsalted, func(n int) error {
			if n > limit {
				return trouble()
			}
			return nil
		})
	}
	const skipped = "skip large-cluster: the hash does not take 1030 nodes, where it must take 300: "
	full := func() error { return errors.New("full") }
	for _, c := range []struct {
		newBalancer func() locus.Balancer
		timeout     time.Duration
		want        string
	}{
		{above(300, full), time.Hour, skipped + "Add returned an error: full"},
		{above(1024, func() error { panic("full") }), time.Hour, skipped + "Add panicked"},
		{above(299, full), time.Hour, "FAIL large-cluster: Add returned an error"},
		{above(300, func() error { <-stuck; return nil }), time.Second, "raise Timeout"},
		{above(299, func() error { time.Sleep(300 * time.Millisecond); return nil }), time.Second, "builds too slowly"},
	} {
		result := candidate{c.newBalancer, Guarantees{Timeout: c.timeout}}.result(t, "large-cluster")
		if mentions(t, result.String(), c.want); (result.Status == Failed) != strings.HasPrefix(c.want, "FAIL") {
			t.Error(result)
		}
	}
	mentions(t, candidate{salting(unsalted), Guarantees{TableSize: 1024}}.result(t, "large-cluster").String(), "skip large-cluster: the table has too few cells")
}

func TestAHashNeedNotTakeLongKeys(t *testing.T) {
	t.Parallel()
	for want, tooLong := range map[string]func() (string, bool){
		"skip long-keys: the hash does not take keys of up to 1024 bytes, where it must take about 150: a key of 1024 bytes has no owner": func() (string, bool) { return "", false },
		"panicked":       func() (string, bool) { panic("too long") },
		"FAIL long-keys": func() (string, bool) { return "unknown", true },
	} {
		result := candidate{broken(func(b *toy) {
			b.locate = func(key string) (string, bool) {
				if len(key) > 250 {
					return tooLong()
				}
				return b.soundLocate(key)
			}
		}), Guarantees{}}.result(t, "long-keys")
		if mentions(t, result.String(), want); (result.Status == Failed) != strings.HasPrefix(want, "FAIL") {
			t.Error(result)
		}
	}
}

// hashingOnly hashes a part of each key.
func hashingOnly(part func(key string) string) func(*toy) {
	return func(b *toy) { b.hashKey = func(key string) uint64 { return xxh3.HashString(part(key)) } }
}

// caching remembers the first answer that a lookup gives for each of the last size keys. It
// forgets them after every kind of change except the one named.
func caching(size int, lookup, staleAfter string) func(*toy) {
	return func(b *toy) {
		var order []string
		cache := map[string][]string{}
		cached := func(key string, compute func() []string) []string {
			if cache[key] == nil {
				cache[key], order = compute(), append(order, key)
			}
			if len(order) > size {
				delete(cache, order[0])
				order = order[1:]
			}
			return slices.Clone(cache[key])
		}
		changing := func(kind string) {
			if kind != staleAfter {
				clear(cache)
				order = nil
			}
		}
		b.add = func(names []string) error { changing("Add"); return b.soundAdd(names) }
		b.remove = func(names []string) error { changing("Remove"); return b.soundRemove(names) }
		b.put = func(nodes []locus.Node) error {
			if b.index(nodes[0].Name) >= 0 {
				changing("reweight")
			} else {
				changing("Put")
			}
			return b.soundPut(nodes)
		}
		if lookup == "LocateN" {
			b.locateN = func(key string, n int) []string {
				return cached(key, func() []string { return b.soundLocateN(key, n) })
			}
			return
		}
		b.locate = func(key string) (string, bool) {
			return cached(key, func() []string { return b.soundLocateN(key, 1) })[0], true
		}
	}
}

func TestEveryStaleCacheIsCaught(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, size := range []int{1, 16, 500} {
		for _, lookup := range []string{"Locate", "LocateN"} {
			for _, change := range []string{"Add", "Remove", "Put", "reweight", "no change"} {
				result := candidate{broken(caching(size, lookup, change)), Guarantees{}}.apply(t, quick, "hot-keys")
				if (result.Status == Passed) != (change == "no change") || result.Status == Skipped || strings.Contains(result.Detail, "panicked") {
					t.Errorf("%d keys of %s, stale after %s: %v", size, lookup, change, result)
				}
			}
		}
	}
}

func TestHotKeysDoesNotBlameACacheForASeed(t *testing.T) {
	seeded := broken(func(b *toy) {
		seed := instances.Add(1)
		b.hashKey = func(key string) uint64 { return xxh3.HashStringSeed(key, seed) }
	})
	mentions(t, candidate{seeded, Guarantees{}}.result(t, "hot-keys").String(), "skip hot-keys", "pass determinism")
}
