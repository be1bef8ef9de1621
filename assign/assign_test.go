package assign

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// A sizer returns the size of item number i.
type sizer func(rng *rand.Rand, i int) int

func unitSize(*rand.Rand, int) int          { return 0 }
func uniformSize(rng *rand.Rand, _ int) int { return 1 + rng.IntN(100) }
func skewedSize(rng *rand.Rand, _ int) int  { return 1 + rng.IntN(1<<rng.IntN(21)) }

// oneHugeSize makes the first item larger than many nodes' shares.
func oneHugeSize(rng *rand.Rand, i int) int {
	if i == 0 {
		return 5_000_000
	}
	return uniformSize(rng, i)
}

var sizers = []sizer{
	unitSize, uniformSize, skewedSize, oneHugeSize,
	func(*rand.Rand, int) int { return 7 },
	func(rng *rand.Rand, _ int) int { return 6 * (1 + rng.IntN(3)) },
	func(rng *rand.Rand, _ int) int { return math.MaxInt32 - rng.IntN(3) },
}

func makeItems(rng *rand.Rand, prefix string, n int, size sizer) []Item {
	items := make([]Item, n)
	for i, name := range testkit.Names(prefix, n) {
		items[i] = Item{name, size(rng, i)}
	}
	return items
}

func equalNodes(n int) []locus.Node { return testkit.Weighted(make([]int, n)...) }

type input struct {
	nodes  []locus.Node
	items  []Item
	factor float64
}

// randomInput mixes weights, sizes and factors. The frozen digest depends on its every draw.
func randomInput(seed uint64, maxNodes, maxItems int) input {
	rng := rand.New(rand.NewPCG(seed, 1))
	weights, choices := make([]int, 1+rng.IntN(maxNodes)), [][]int{{1}, {1, 2, 3}, {1, 5, 40}, {1, 999_999, 1_000_000}}[rng.IntN(4)]
	for i := range weights {
		weights[i] = choices[rng.IntN(len(choices))]
	}
	return input{
		testkit.Weighted(weights...),
		makeItems(rng, fmt.Sprint(seed, "/"), rng.IntN(maxItems+1), sizers[rng.IntN(len(sizers))]),
		[]float64{0, 1, 1, 1.01, 1.1, 1.15, 5.0 / 3, 3}[rng.IntN(8)],
	}
}

func (in input) assign(tb testing.TB) map[string]string {
	tb.Helper()
	return testkit.Value(Items(in.nodes, in.items, in.factor))(tb)
}

func (in input) loads(assigned map[string]string) (loads map[string]int64, total int64) {
	loads = map[string]int64{}
	for _, item := range in.items {
		loads[assigned[item.Name]] += int64(max(item.Size, 1))
		total += int64(max(item.Size, 1))
	}
	return loads, total
}

// violation describes a node that breaks the guarantee, if there is one. Being outside the
// unrounded bounds by less than the largest item covers equal sizes too: for those it means
// that the count is within the bounds rounded outward.
func (in input) violation(assigned map[string]string) string {
	var largest, weight int64 = 1, 0
	for _, item := range in.items {
		largest = max(largest, int64(item.Size))
	}
	for _, node := range in.nodes {
		weight += int64(max(node.Weight, 1))
	}
	factor, _ := new(big.Rat).SetString(fmt.Sprint(max(in.factor, 1)))
	loads, total := in.loads(assigned)
	for _, node := range in.nodes {
		share := new(big.Rat).Mul(big.NewRat(total, weight), big.NewRat(int64(max(node.Weight, 1)), 1))
		load := loads[node.Name]
		if big.NewRat(load+largest, 1).Cmp(new(big.Rat).Quo(share, factor)) <= 0 || big.NewRat(load-largest, 1).Cmp(new(big.Rat).Mul(share, factor)) >= 0 {
			return fmt.Sprintf("%s has %d of a share of %s, at factor %v with items up to %d", node.Name, load, share.FloatString(2), in.factor, largest)
		}
		delete(loads, node.Name)
	}
	if len(loads) > 0 || len(assigned) != len(in.items) {
		return fmt.Sprintf("%d of %d items are assigned, and non-members have %v", len(assigned), len(in.items), loads)
	}
	return ""
}

func TestLoadsAreWithinBoundsWhateverTheOrder(t *testing.T) {
	for seed := range uint64(1200) {
		in := randomInput(seed, 8, 30)
		if seed%20 == 0 {
			in = randomInput(seed, 60, 1000)
		}
		given := input{slices.Clone(in.nodes), slices.Clone(in.items), in.factor}
		want := in.assign(t)
		if problem := in.violation(want); problem != "" {
			t.Fatalf("seed %d: %s", seed, problem)
		}
		if !slices.Equal(in.nodes, given.nodes) || !slices.Equal(in.items, given.items) {
			t.Fatalf("seed %d: the arguments were changed", seed)
		}
		rng := rand.New(rand.NewPCG(seed, 2))
		rng.Shuffle(len(in.nodes), func(i, j int) { in.nodes[i], in.nodes[j] = in.nodes[j], in.nodes[i] })
		rng.Shuffle(len(in.items), func(i, j int) { in.items[i], in.items[j] = in.items[j], in.items[i] })
		for i := range in.nodes {
			in.nodes[i].Zone = fmt.Sprint("z", rng.IntN(3))
		}
		if !maps.Equal(in.assign(t), want) {
			t.Fatalf("seed %d: the order or the zones changed the answer", seed)
		}
	}
}

func TestEqualSizesAgreeWithAnExhaustiveSearch(t *testing.T) {
	for seed := range uint64(100) {
		in := randomInput(seed, 3, 6)
		for i := range in.items {
			in.items[i].Size = int(seed % 3)
		}
		// With under ten of each, the nodes and the items are in name order already.
		cost := costs(testkit.Value(sortedNodes(in.nodes))(t), in.items)
		var want map[string]string
		lowest, trial := int64(math.MaxInt64), map[string]string{}
		var place func(item int32, sum int64)
		place = func(item int32, sum int64) {
			if int(item) == len(in.items) {
				if sum < lowest && in.violation(trial) == "" {
					lowest, want = sum, maps.Clone(trial)
				}
				return
			}
			for i, node := range in.nodes {
				trial[in.items[item].Name] = node.Name
				place(item+1, sum+cost(item, int32(i)))
			}
		}
		place(0, 0)
		if got := in.assign(t); !maps.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestWithRoomToSpareItIsRendezvous(t *testing.T) {
	nodes, b := testkit.Weighted(1, 2, 3, 1, 8), new(rendezvous.Balancer)
	testkit.Must(t, b.Set(nodes...))
	items := append(makeItems(rand.New(rand.NewPCG(1, 3)), "item", 2000, uniformSize), Item{Name: ""}, Item{Name: "\xff{a}"})
	for _, factor := range []float64{2, 999_999_999_999.9, 1e12, math.MaxFloat64, math.Inf(1)} {
		for item, node := range (input{nodes, items, factor}).assign(t) {
			if want, _ := b.Locate(item); node != want {
				t.Fatalf("factor %v: %q is on %s, and rendezvous says %s", factor, item, node, want)
			}
		}
	}
}

func TestBoundsReadTheFactorAsWritten(t *testing.T) {
	for _, c := range []struct {
		total        int64
		factor       float64
		lower, upper int64
	}{
		{200, 0, 100, 100}, {201, 1, 100, 101}, {1, 1, 0, 1},
		{200, 1.1, 90, 110}, {220, 1.1, 100, 121}, {200, 1.15, 86, 115}, {6, 5.0 / 3, 1, 5},
		{200, 1.0000009, 100, 100}, {200, 1.000001, 99, 101}, {200, 7, 14, 200},
		{maxTotalSize, 1, 1 << 59, 1 << 59}, {maxTotalSize, 1 << 39, 1 << 20, maxTotalSize},
	} {
		lower, upper := bounds(testkit.Value(sortedNodes(equalNodes(2)))(t), c.total, c.factor)
		if lower[0] != c.lower || upper[0] != c.upper {
			t.Errorf("half of %d at factor %v is %d to %d, want %d to %d", c.total, c.factor, lower[0], upper[0], c.lower, c.upper)
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	nodes, items := equalNodes(2), []Item{{Name: "x"}, {Name: "y"}}
	for _, c := range []struct {
		input
		want error
		text string
	}{
		{input{nil, items, 1}, locus.ErrInvalidNode, "no nodes"},
		{input{nil, nil, 1}, locus.ErrInvalidNode, "no nodes"},
		{input{[]locus.Node{{Name: "a"}, {Name: "a"}}, items, 1}, locus.ErrInvalidNode, `"a" is listed twice`},
		{input{[]locus.Node{{}}, items, 1}, locus.ErrInvalidNode, "name is empty"},
		{input{testkit.Weighted(-1), items, 1}, locus.ErrInvalidNode, "weight -1"},
		{input{testkit.Weighted(math.MaxInt), items, 1}, locus.ErrLimit, "weight"},
		{input{nodes, []Item{{"x", 1}, {"y", 1}, {"x", 2}}, 1}, locus.ErrInvalidConfig, `"x" is listed twice`},
		{input{nodes, []Item{{"x", -3}}, 1}, locus.ErrInvalidConfig, `"x" has size -3`},
		{input{nodes, items, 0.99}, locus.ErrInvalidConfig, "factor 0.99"},
		{input{nodes, items, -1}, locus.ErrInvalidConfig, "factor -1"},
		{input{nodes, items, math.Inf(-1)}, locus.ErrInvalidConfig, "factor -Inf"},
		{input{nodes, nil, math.NaN()}, locus.ErrInvalidConfig, "factor NaN"},
		// These are refused by their lengths, before any name is read.
		{input{make([]locus.Node, 5001), items, 1}, locus.ErrLimit, "5001 nodes"},
		{input{nodes, make([]Item, 1_000_001), 1}, locus.ErrLimit, "2 nodes is 1000000"},
		{input{make([]locus.Node, 1000), make([]Item, 100_001), 1}, locus.ErrLimit, "1000 nodes is 100000"},
	} {
		assigned, err := Items(c.nodes, c.items, c.factor)
		if testkit.Is(t, err, c.want); assigned != nil || !strings.Contains(fmt.Sprint(err), c.text) {
			t.Errorf("got %v and %v, want %q", assigned, err, c.text)
		}
	}
}

func TestTheLargestSizes(t *testing.T) {
	const half = min(maxTotalSize/2, math.MaxInt)
	in := input{testkit.Weighted(1_000_000, 999_999, 1), []Item{{"x", half}, {"y", half - 1}, {"z", 1}}, 1}
	if problem := in.violation(in.assign(t)); problem != "" {
		t.Error(problem)
	}
	if half == maxTotalSize/2 { // an int has 64 bits
		for _, size := range []int{2, math.MaxInt} {
			in.items[2].Size = size
			_, err := Items(in.nodes, in.items, 1)
			testkit.Is(t, err, locus.ErrLimit)
		}
	}
}

func TestMemoryDoesNotGrowWithItemsTimesNodes(t *testing.T) {
	items := makeItems(nil, "item", 4000, unitSize)
	allocated := func(n int) uint64 {
		in := input{equalNodes(n), items, 1}
		return testkit.Allocated(func() { in.assign(t) })
	}
	// A matrix of even one byte for each pair would add 1.6 MB.
	if few, many := allocated(10), allocated(410); many > few+4000*400 {
		t.Errorf("%d bytes for 10 nodes, and %d for 410", few, many)
	}
}

// lightWeights give the weight of node number i. A light node's share is a small part of
// one item, and it is the last choice of every item.
var lightWeights = map[string]func(i int) int{
	"None":   func(int) int { return 1_000_000 },
	"One":    func(i int) int { return max(min(i, 1)*1_000_000, 1) },
	"Half":   func(i int) int { return max(i%2*1_000_000, 1) },
	"Powers": func(i int) int { return 1 << (i % 20) },
}

// withLightNodes has items of 1 to 2 GiB.
func withLightNodes(nodes, items int, weight func(i int) int) input {
	weights := make([]int, nodes)
	for i := range weights {
		weights[i] = weight(i)
	}
	size := func(rng *rand.Rand, _ int) int { return 1<<30 + rng.IntN(1<<30) }
	return input{testkit.Weighted(weights...), makeItems(rand.New(rand.NewPCG(1, 5)), "item", items, size), 1}
}

func TestMemoryGrowsWithItemsPlusNodesForAnyWeights(t *testing.T) {
	const nodes, items = 200, 800
	for name, weight := range lightWeights {
		for _, factor := range []float64{1, 1.25} {
			in := withLightNodes(nodes, items, weight)
			in.factor = factor
			var assigned map[string]string
			// That is 1.5 MB. An edge for each pair of item and node would take 3.8 MB.
			if bytes := testkit.Allocated(func() { assigned = in.assign(t) }); bytes > 1500*(nodes+items) {
				t.Errorf("%s, factor %v: %d bytes for each item and node", name, factor, bytes/(nodes+items))
			}
			if problem := in.violation(assigned); problem != "" {
				t.Errorf("%s, factor %v: %s", name, factor, problem)
			}
		}
	}
}

// If this fails, the code is wrong: never change the digest.
func TestFrozenAssignments(t *testing.T) {
	digest := sha256.New()
	for seed := range uint64(400) {
		in := randomInput(seed, 12, 60)
		if seed%20 == 0 {
			in = randomInput(seed, 100, 2000)
		}
		assigned := in.assign(t)
		for _, item := range in.items {
			digest.Write(fmt.Appendln(nil, item.Name, assigned[item.Name]))
		}
	}
	const frozen = "6e2b0303e97e974f47064d2001201672e584536f6d19b262c40ab6305034d349"
	if now := fmt.Sprintf("%x", digest.Sum(nil)); now != frozen {
		t.Errorf("the placement has changed: the digest is %s", now)
	}
}
