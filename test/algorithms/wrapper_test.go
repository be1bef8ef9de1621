package algorithms_test

import (
	"iter"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// A cloning is a wrapper that a pool accepts.
type cloning struct{ testkit.Prefixed }

func (c cloning) Clone() cloning {
	inner, _ := algorithm.Clone(c.Cluster) // it is always one of ours
	return cloning{testkit.Prefixed{Cluster: inner}}
}

// A cloningSource is another, which overrides AppendN in place of LocateN.
type cloningSource struct{ prefixedSource }

func (c cloningSource) Clone() cloningSource {
	inner, _ := algorithm.Clone(c.Cluster)
	return cloningSource{prefixedSource{inner}}
}

// eachWrapped gives test clusters with weights, and with many, few and uneven zones.
func eachWrapped(t *testing.T, test func(t *testing.T, a ours.Algorithm, inner locus.Cluster)) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		for _, sizes := range [][]int{{1, 1}, {4, 4, 4}, {30, 28, 2}, slices.Repeat([]int{2}, 20)} {
			inner, nodes := a.Zero(), testkit.InZones(sizes...)
			nodes[0].Weight = 3
			testkit.Must(t, inner.Set(nodes...))
			test(t, a, inner)
		}
	})
}

func notInZone0(node string) bool { return !strings.HasPrefix(node, "z0-") }

func same(t *testing.T, lookup, key string, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s of %q gives %q, want %q", lookup, key, got, want)
	}
}

func TestTheHelpersFollowAWrapper(t *testing.T) {
	lookups := map[string]func(b locus.Balancer, key string, n int) []string{
		"LocateWhere": func(b locus.Balancer, key string, _ int) []string {
			node, _ := locus.LocateWhere(b, key, notInZone0)
			return []string{node}
		},
		"LocateNWhere": func(b locus.Balancer, key string, n int) []string { return locus.LocateNWhere(b, key, n, notInZone0) },
		"LocateNZones": func(b locus.Balancer, key string, n int) []string { return locus.LocateNZones(b, key, n, notInZone0) },
		"Zoned":        func(b locus.Balancer, key string, n int) []string { return locus.Zoned(b).LocateN(key, n) },
		"LocateNWhere on Zoned": func(b locus.Balancer, key string, n int) []string {
			return locus.LocateNWhere(locus.Zoned(b), key, n, notInZone0)
		},
		"Candidates on Zoned": func(b locus.Balancer, key string, _ int) []string {
			view := locus.Zoned(b).(interface {
				Candidates(string) iter.Seq[locus.Node]
			})
			return testkit.NamesOf(slices.Collect(view.Candidates(key)))
		},
		"Copies": func(b locus.Balancer, key string, n int) []string {
			return slices.Collect(locus.Copies(b, new(ring.Balancer), n, slices.Values([]string{key})))[0].From
		},
		"a Migration": func(b locus.Balancer, key string, n int) []string {
			m := migrate.Migration{Before: migrate.FirstN(b, 2), After: locus.Zoned(b), Replicas: n, Phase: migrate.Copying}
			return m.AppendWrites(nil, key)
		},
	}
	eachWrapped(t, func(t *testing.T, _ ours.Algorithm, inner locus.Cluster) {
		for _, wrapper := range []locus.Balancer{testkit.Prefixed{Cluster: inner}, &testkit.Prefixed{Cluster: inner}} {
			for name, lookup := range lookups {
				for _, key := range someKeys[:8] {
					for _, n := range []int{1, 3, 9, math.MaxInt} {
						same(t, name, key, lookup(wrapper, key, n), lookup(inner, testkit.Prefix+key, n))
					}
				}
			}
		}
	})
}

func TestAPoolFollowsAWrapper(t *testing.T) {
	eachWrapped(t, func(t *testing.T, a ours.Algorithm, inner locus.Cluster) {
		newPool := func(b locus.Balancer) *pool.Pool[string] {
			p := testkit.Value(pool.New[string](b, pool.Config{}))(t)
			testkit.Must(t, p.Sync(inner.Nodes(), func(node locus.Node) (string, error) { return node.Name, nil }))
			p.SetDown("z0-0", true)
			return p
		}
		lookups := func(p *pool.Pool[string], key string) []string {
			owner, _ := p.GetBytes([]byte(key))
			answers := slices.Concat([]string{owner}, p.GetN(key, 3), p.AppendNZones(nil, key, 3))
			for range 6 { // enough to spill
				lease, _ := p.Acquire(key)
				defer lease.Release()
				answers = append(answers, lease.Value)
			}
			return answers
		}
		wrapped, plain := newPool(cloning{testkit.Prefixed{Cluster: a.Zero()}}), newPool(a.Zero())
		appending := newPool(cloningSource{prefixedSource{a.Zero()}})
		for _, key := range someKeys[:30] {
			same(t, "a pool", key, lookups(wrapped, key), lookups(plain, testkit.Prefix+key))
			same(t, "an overridden AppendN", key, appending.GetN(key, 3), plain.GetN(testkit.Prefix+key, 3))
		}
	})
}

// A prefixedSource overrides the two lookups of a bounded.Source, and inherits LocateN.
type prefixedSource struct{ locus.Cluster }

func (p prefixedSource) Locate(key string) (string, bool) {
	return p.Cluster.Locate(testkit.Prefix + key)
}

func (p prefixedSource) AppendN(dst []string, key string, n int) []string {
	return p.Cluster.AppendN(dst, testkit.Prefix+key, n)
}

// A reversing is a wrapper that keeps each key's owner, and reverses the order after it.
type reversing struct{ locus.Cluster }

func (r reversing) LocateN(key string, n int) []string {
	nodes := r.Cluster.LocateN(key, math.MaxInt)
	slices.Reverse(nodes[1:])
	return nodes[:min(n, len(nodes))]
}

func TestARouterFollowsAWrapper(t *testing.T) {
	spills := func(t *testing.T, source bounded.Source, key string) (nodes []string) {
		r := testkit.Value(bounded.New(source, bounded.Config{}))(t)
		for range 6 {
			lease, _ := r.Acquire(key)
			nodes = append(nodes, lease.Node)
		}
		return nodes
	}
	eachWrapped(t, func(t *testing.T, _ ours.Algorithm, inner locus.Cluster) {
		for _, key := range someKeys[:12] {
			want := spills(t, inner, testkit.Prefix+key)
			same(t, "an overridden LocateN", key, spills(t, testkit.Prefixed{Cluster: inner}, key), want)
			same(t, "an overridden AppendN", key, spills(t, prefixedSource{inner}, key), want)

			reversed := reversing{inner}.LocateN(key, 2)
			retry, _ := testkit.Value(bounded.New(reversing{inner}, bounded.Config{}))(t).AcquireExcept(key, reversed[0])
			same(t, "a reversed order", key, []string{retry.Node}, reversed[1:])
		}
	})
}

func TestAWrapperKeepsZonesForAKeyThatOnlyItPlaces(t *testing.T) {
	inner := testkit.Value(slots.FromRanges(
		slots.Range{Start: 0, End: 2999, Master: "z0-0"},
		slots.Range{Start: 3000, End: 5999, Master: "z0-1"},
		slots.Range{Start: 6000, End: 8999, Master: "z1-0"}))(t)
	testkit.Must(t, inner.Put(testkit.InZones(2, 1)...))
	for _, key := range someKeys[:100] {
		same(t, "LocateNZones", key, locus.LocateNZones(testkit.Prefixed{Cluster: inner}, key, 2, nil), locus.LocateNZones(inner, testkit.Prefix+key, 2, nil))
	}
}

// An interrupted is a wrapper whose balancer changes just after the given call of LocateN.
type interrupted struct {
	locus.Cluster
	callsLeft *atomic.Int32
	change    func()
}

func (b interrupted) LocateN(key string, n int) []string {
	nodes := b.Cluster.LocateN(key, n)
	if b.callsLeft.Add(-1) == 0 {
		b.change()
	}
	return nodes
}

func TestALookupOverAWrapperSeesOneMembership(t *testing.T) {
	start := new(ring.Balancer)
	testkit.Must(t, start.Set(testkit.InZones(30, 8, 2)...))
	for name, lookup := range map[string]func(locus.Balancer, string, int, func(string) bool) []string{
		"LocateNWhere": locus.LocateNWhere, "LocateNZones": locus.LocateNZones,
	} {
		for i, key := range someKeys[:200] {
			inner, calls := start.Clone(), new(atomic.Int32)
			before := lookup(inner, key, 3, notInZone0)
			calls.Store(int32(1 + i%2))
			got := lookup(interrupted{inner, calls, func() { testkit.Must(t, inner.Remove(before[i%3])) }}, key, 3, notInZone0)
			if !slices.Equal(got, before) {
				same(t, name, key, got, lookup(inner, key, 3, notInZone0))
			}
		}
	}
}
