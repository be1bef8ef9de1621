package algorithms_test

// The options of partitions, together with the packages that work over a table.

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/pool"
)

var bothOptions = partitions.Options{NestedZones: true, FixedPositions: true}

func tableOf(t *testing.T, c partitions.Config, o partitions.Options, nodes []locus.Node) *partitions.Balancer {
	t.Helper()
	b := testkit.Value(partitions.NewWith(c, o))(t)
	testkit.Must(t, b.Set(nodes...))
	return b
}

// randomPath returns a zone of the given depth. The first zones of each level are the
// likeliest, so their sizes differ widely.
func randomPath(rng *rand.Rand, depth int) string {
	parts := make([]string, depth)
	for i := range parts {
		parts[i] = strconv.Itoa(rng.IntN(1 + rng.IntN(4)))
	}
	return strings.Join(parts, "/")
}

// byLevels is the rule for nested zones, in other words than the library's: take the most
// preferred node whose zone, at every level, has given no more than any beside it that has a
// node left.
func byLevels(ranked []locus.Node, accept func(string) bool) (names []string) {
	left := slices.DeleteFunc(slices.Clone(ranked), func(node locus.Node) bool { return !accept(node.Name) })
	given := map[string]int{}
	eachLevel := func(node locus.Node, visit func(outer, zone string)) {
		outer := ""
		for part := range strings.SplitSeq(node.Zone, "/") {
			visit(outer, outer+"/"+part)
			outer += "/" + part
		}
	}
	for len(left) > 0 {
		fewest := map[string]int{}
		for _, node := range left {
			eachLevel(node, func(outer, zone string) {
				if known, ok := fewest[outer]; !ok || given[zone] < known {
					fewest[outer] = given[zone]
				}
			})
		}
		next := slices.IndexFunc(left, func(node locus.Node) bool {
			isNext := true
			eachLevel(node, func(outer, zone string) { isNext = isNext && given[zone] == fewest[outer] })
			return isNext
		})
		eachLevel(left[next], func(_, zone string) { given[zone]++ })
		names, left = append(names, left[next].Name), slices.Delete(left, next, next+1)
	}
	return names
}

func poolOf(t *testing.T, b locus.Cluster) *pool.Pool[string] {
	t.Helper()
	p, names := testkit.Value(pool.New[string](new(partitions.Balancer), pool.Config{}))(t), map[string]string{}
	for _, node := range b.Nodes() {
		names[node.Name] = node.Name
	}
	testkit.Must(t, p.Adopt(b, names))
	return p
}

func TestEveryWayToNestedZonesGivesTheDefinition(t *testing.T) {
	seeds := uint64(60)
	if testing.Short() || testkit.Race {
		seeds = 12
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 3))
		nodes, depth := make([]locus.Node, []int{2, 7, 20, 70}[seed%4]), 2+rng.IntN(3)
		for i := range nodes {
			nodes[i] = locus.Node{Name: "n" + strconv.Itoa(i), Weight: []int{1, 1, 2, 30}[rng.IntN(4)], Zone: randomPath(rng, depth)}
		}
		options := partitions.Options{NestedZones: true, FixedPositions: seed%3 == 0}
		b := tableOf(t, partitions.Config{Count: 100, Replicas: 1 + rng.IntN(12)}, options, nodes[1:])
		testkit.Must(t, b.Put(nodes[0]))
		p := poolOf(t, b)
		for k, key := range someKeys[:10] {
			down, lost := map[string]bool{}, nodes[rng.IntN(len(nodes))].Zone
			for _, node := range nodes {
				down[node.Name] = []bool{false, rng.IntN(8) == 0, node.Zone == lost, node.Zone[0] == lost[0], rng.IntN(4) > 0}[k%5]
				p.SetDown(node.Name, down[node.Name])
			}
			checkNestedLookups(t, b, p, key, down)
		}
	}
}

func checkNestedLookups(t *testing.T, b *partitions.Balancer, p *pool.Pool[string], key string, down map[string]bool) {
	t.Helper()
	ranked, holders := slices.Collect(b.Candidates(key)), b.Holders(int(b.Position(key)))
	all, want := byLevels(ranked, func(string) bool { return true }), byLevels(ranked, func(node string) bool { return !down[node] })
	if !slices.Equal(slices.Sorted(slices.Values(all[:len(holders)])), slices.Sorted(slices.Values(holders))) {
		t.Fatalf("%q is held by %q, and the rule gives %q", key, holders, all)
	}
	check := func(what string, n int, got, want []string) {
		t.Helper()
		if want = want[:min(n, len(want))]; !slices.Equal(got, want) {
			t.Fatalf("%d for %q from %s: got %q, want %q, of %v", n, key, what, got, want, ranked)
		}
	}
	view := locus.Zoned(b)
	for _, n := range []int{0, 1, 2, 3, 4, len(holders) - 1, len(holders), len(holders) + 1, 17, math.MaxInt} {
		for what, each := range map[string]locus.Balancer{
			"the table": b, "a wrapper of it": struct{ *partitions.Balancer }{b}, "a wrapper of a Cluster": &struct{ locus.Cluster }{b},
		} {
			asked := map[string]bool{}
			check(what, n, locus.LocateNZones(each, key, n, func(node string) bool {
				if asked[node] {
					t.Fatalf("%s asks twice about %s", what, node)
				}
				asked[node] = true
				return !down[node]
			}), want)
		}
		check("a pool", n, p.AppendNZones(nil, key, n), want)
		check("a view", n, view.LocateN(key, n), all)
		check("a filtered view", n, locus.LocateNWhere(view, key, n, func(string) bool { return true }), all)
	}
	check("a view's candidates", len(all), testkit.NamesOf(slices.Collect(view.(interface {
		Candidates(string) iter.Seq[locus.Node]
	}).Candidates(key))), all)
}

func TestNestedLookupsDoNotAllocate(t *testing.T) {
	b := tableOf(t, partitions.Config{Count: 256, Replicas: 9}, bothOptions, testkit.Disks(3, 4, 4))
	p, dst := poolOf(t, b), make([]string, 0, 48)
	p.SetDown("r0-h0-d0", true)
	testkit.NoAllocs(t, "a lookup", func() {
		for _, key := range someKeys[:20] {
			for _, n := range []int{2, 9, 48} {
				b.AppendNZones(dst, key, n, nil)
				b.AppendNZones(dst, key, n, func(node string) bool { return node[:2] != "r1" })
				p.AppendNZones(dst, key, n)
			}
		}
	})
}

func TestOptionsSurviveLoadCloneAndAPool(t *testing.T) {
	b := tableOf(t, partitions.Config{Count: 256}, bothOptions, testkit.Disks(2, 2, 2))
	loaded, clone := testkit.Value(algorithm.Load([]byte(testkit.Saved(t, b))))(t), testkit.Value(algorithm.Clone(b))(t)
	p, disk := poolOf(t, b), locus.Node{Name: "new", Zone: "r0/h2"}
	testkit.Is(t, p.Put(pool.Member[string]{Node: locus.Node{Name: "new", Zone: "r0"}}), locus.ErrInvalidNode)
	testkit.Must(t, p.Put(pool.Member[string]{Node: disk, Value: disk.Name}))
	for _, each := range []locus.Cluster{b, loaded, clone} {
		testkit.Must(t, each.Put(disk))
		if got, want := testkit.Saved(t, each), testkit.Saved(t, p.Balancer().(locus.Cluster)); got != want {
			t.Errorf("got %s, and the pool has %s", got, want)
		}
	}
}

// An alias gives an embedded field its own name, which may be unexported.
type (
	Table = locus.Cluster
	table = locus.Cluster
)

func TestAWrapperMayEmbedAClusterUnderAnyName(t *testing.T) {
	var nodes []locus.Node
	for i := range 12 {
		nodes = append(nodes, locus.Node{Name: "n" + strconv.Itoa(i), Zone: "r" + strconv.Itoa(i%2) + "/h" + strconv.Itoa(i%6)})
	}
	b := tableOf(t, partitions.Config{Count: 256, Replicas: 3}, partitions.Options{NestedZones: true}, nodes)
	type inner struct{ table }
	type larger interface{ locus.Cluster }
	notFirst := func(node string) bool { return node != "n0" }
	for name, wrapper := range map[string]locus.Balancer{
		"its own name":        struct{ locus.Cluster }{b},
		"an alias":            struct{ Table }{b},
		"an unexported alias": struct{ table }{b},
		"a pointer":           &inner{b},
		"an inner struct":     struct{ *inner }{&inner{b}},
		"another interface":   struct{ larger }{b},
	} {
		for _, key := range someKeys[:200] {
			if got, want := locus.LocateNZones(wrapper, key, 4, notFirst), locus.LocateNZones(b, key, 4, notFirst); !slices.Equal(got, want) {
				t.Errorf("%s: %q has %q, want %q", name, key, got, want)
				break
			}
		}
	}
}
