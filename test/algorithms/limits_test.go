package algorithms_test

import (
	"errors"
	"flag"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/ring"
)

var large = flag.Bool("large", false, "run the tests at the limits, which take a minute or two and 2 GB")

func needsLarge(t *testing.T) {
	t.Helper()
	if !*large {
		t.Skip("run with -large")
	}
}

// atEdge checks that b works when full, and that one more node is refused without
// building anything: the cost allowed is that of copying the list of members.
func atEdge(t *testing.T, b locus.Cluster) {
	t.Helper()
	nodes := b.Nodes()
	if all := b.LocateN("k", math.MaxInt); len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(nodes) {
		t.Errorf("LocateN lists %d of %d nodes", len(all), len(nodes))
	}
	testkit.UnchangedBy(t, b, func() {
		if size := testkit.Allocated(func() { testkit.Is(t, b.Add("one more"), locus.ErrLimit) }); size > uint64(1<<16+100*len(nodes)) {
			t.Errorf("the refusal allocated %d bytes", size)
		}
	})
	before := testkit.Owners(b, someKeys)
	testkit.Must(t, b.UnmarshalJSON([]byte(testkit.Saved(t, b))))
	if !slices.Equal(testkit.Owners(b, someKeys), before) {
		t.Error("saving and loading moved keys")
	}
	testkit.Must(t, errors.Join(b.Remove(nodes[0].Name), b.Add("one more")))
}

func TestLargeMostNodes(t *testing.T) {
	needsLarge(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) { atEdge(t, a.With(t, a.MaxNodes)) })
}

func TestLargeMostPointsAndBuckets(t *testing.T) {
	needsLarge(t)
	nodes := testkit.Weighted(append(slices.Repeat([]int{1_000_000}, 16), 1<<24-16_000_000-2, 1, 1)...)
	for _, b := range []locus.Cluster{testkit.Value(ring.New(ring.Config{VNodes: 1}))(t), new(jump.Balancer)} {
		testkit.Must(t, b.Set(nodes...))
		atEdge(t, b)
	}
	b := testkit.Value(ring.New(ring.Config{VNodes: 1 << 24}))(t)
	testkit.Must(t, b.Add("a"))
	atEdge(t, b)
}

func TestLargeMostEntries(t *testing.T) {
	needsLarge(t)
	b := testkit.Value(maglev.New(maglev.Config{TableSize: 16_777_213}))(t)
	testkit.Must(t, b.Set(testkit.Weighted(1_000_000, 1, 1)...))
	if got := b.LocateN("k", 3); len(got) != 3 || math.Round(b.Shares()["n1"]*16_777_213) != 17 {
		t.Errorf("LocateN = %q, with shares %v", got, b.Shares())
	}
}

func TestLargeMostCopies(t *testing.T) {
	needsLarge(t)
	for _, c := range []partitions.Config{{Count: 1 << 20, Replicas: 4}, {Count: 1 << 18, Replicas: 16}} {
		b, nodes := testkit.Value(partitions.New(c))(t), testkit.InZones(40_000, 25_000, 534, 1)
		for i := range nodes {
			nodes[i].Weight = 1_000_000 - i
		}
		testkit.Must(t, b.Set(nodes...))
		atEdge(t, b)
		for _, q := range b.Quotas() {
			if math.Abs(float64(q.Held)-q.Due) >= 1 {
				t.Fatalf("%+v", q)
			}
		}
	}
}

// withStateOf returns a balancer whose saved state takes size bytes.
func withStateOf(t *testing.T, size int) locus.Cluster {
	t.Helper()
	b := ours.All[0].Zero()
	overhead := len(testkit.Saved(t, ours.All[0].With(t, 1))) - len("n0")
	testkit.Must(t, b.Add(strings.Repeat("x", size-overhead)))
	return b
}

func TestLargeMostState(t *testing.T) {
	needsLarge(t)
	state, b := testkit.Value(withStateOf(t, savedstate.MaxSize).MarshalJSON())(t), ours.All[0].Zero()
	testkit.Must(t, b.UnmarshalJSON(state))
	if len(state) != savedstate.MaxSize || len(b.Nodes()) != 1 {
		t.Errorf("%d bytes loaded as %d nodes", len(state), len(b.Nodes()))
	}
}

func TestLargeOneByteTooMuchState(t *testing.T) {
	needsLarge(t)
	b := withStateOf(t, savedstate.MaxSize+1)
	_, err := b.MarshalJSON()
	testkit.Is(t, err, locus.ErrLimit)
	testkit.Is(t, b.UnmarshalJSON(make([]byte, savedstate.MaxSize+1)), locus.ErrLimit)
}

func TestLargeTenMillionKeysOnTenThousandNodes(t *testing.T) {
	needsLarge(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		const keys = 10_000_000
		b, loads, key := a.With(t, 10_000), map[string]int{}, []byte("user:")
		for i := range int64(keys) {
			owner, _ := b.LocateBytes(strconv.AppendInt(key, i, 10))
			loads[owner]++
		}
		for name, share := range b.Shares() {
			if !testkit.Near(loads[name], keys, share) {
				t.Errorf("%s has %d keys, and share %v", name, loads[name], share)
			}
		}
	})
}

func TestEveryByteOfAMegabyteKeyCounts(t *testing.T) {
	testkit.Slow(t)
	eachVariant(t, func(t *testing.T, v variant) {
		b, key := v.create(t), make([]byte, 1<<20)
		testkit.Must(t, b.Add(testkit.Names("n", 50)...))
		for _, at := range []int{0, len(key) / 2, len(key) - 8} {
			owners := map[string]bool{}
			for key[at] = 1; key[at] <= 6; key[at]++ {
				owner, _ := b.LocateBytes(key)
				owners[owner] = true
			}
			if len(owners) == 1 {
				t.Errorf("byte %d makes no difference", at)
			}
		}
	})
}
