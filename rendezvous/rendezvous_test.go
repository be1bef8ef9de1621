package rendezvous

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
	oracle "github.com/dgryski/go-rendezvous"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/testkit"
)

func TestEqualsGoRendezvous(t *testing.T) {
	count := 20_000
	if testkit.Thorough {
		count = 1_000_000
	}
	all := testkit.Names("key:", count)
	for n := 1; n <= 1000; n += 1 + n/40*n/4 {
		keys := all[:20_000]
		if n == 3 || n == 17 || n == 40 {
			keys = all
		}
		names := testkit.Names("n", n)
		var b Balancer
		testkit.Must(t, b.Add(names...))
		want := oracle.New(names, xxh3.HashString)
		for _, key := range keys {
			if got, _ := b.Locate(key); got != want.Lookup(key) {
				t.Fatalf("%d nodes: %q is on %s, want %s", n, key, got, want.Lookup(key))
			}
		}
	}
}

func TestRecordedGoRedisRing(t *testing.T) {
	for _, c := range testkit.Vectors(t, "goredis-ring.json").Cases {
		b := testkit.Value(New(Config{Hash: xxhash.Sum64String, HashTag: "{}"}))(t)
		testkit.Must(t, b.Set(c.Nodes...))
		c.Check(t, b.Locate)
	}
}

func TestRefusedHashTag(t *testing.T) {
	_, err := New(Config{HashTag: "{"})
	testkit.Is(t, err, locus.ErrInvalidConfig)
}

func model(members []locus.Node, hash func(string) uint64, key string) []string {
	score := func(n locus.Node) uint64 {
		x := hash(key) ^ hash(n.Name)
		x ^= x >> 12
		x ^= x << 25
		x ^= x >> 27
		return x * 2685821657736338717
	}
	return testkit.NamesOf(slices.SortedFunc(slices.Values(members), func(a, b locus.Node) int {
		return cmp.Or(cmp.Compare(mix.Cost(score(a), a.Weight), mix.Cost(score(b), b.Weight)),
			cmp.Compare(score(b), score(a)), b.Weight-a.Weight, strings.Compare(a.Name, b.Name))
	}))
}

func TestAgainstModel(t *testing.T) {
	testkit.Slow(t)
	tying := func(s string) uint64 { return xxh3.HashString(s) % 16 }
	for seed, c := range []struct {
		pool, maxWeight int
		hash            func(string) uint64
	}{
		{12, 1, xxh3.HashString}, {200, 1, xxh3.HashString}, {200, 2, xxh3.HashString}, {12, 5, xxh3.HashString},
		{150, 1_000_000, xxh3.HashString}, {100, 1, tying}, {100, 3, tying},
	} {
		b := testkit.Value(New(Config{Hash: c.hash}))(t)
		for _, step := range testkit.History(uint64(seed), 150, c.pool, c.maxWeight) {
			step.Apply(t, b)
			for _, key := range testkit.Names("k", 20) {
				testkit.Agree(t, b, key, model(step.Members, c.hash, key))
			}
		}
	}
}
