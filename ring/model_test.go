package ring

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/testkit"
)

// model ranks nodes by the distance from the key to their nearest point.
func model(members []locus.Node, vnodes int, hash func(string) uint64, key string) []string {
	distance := map[string]uint64{}
	for _, node := range members {
		distance[node.Name] = 1 << 48
		for i := range uint64(node.Weight * vnodes) {
			p := mix.Bits(mix.Bits(hash(node.Name)) + (i+1)*mix.Golden)
			distance[node.Name] = min(distance[node.Name], (p>>16-hash(key)*mix.Golden>>16)%(1<<48))
		}
	}
	names := testkit.NamesOf(members)
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(cmp.Compare(distance[a], distance[b]), strings.Compare(a, b))
	})
	return names
}

func TestAgainstModel(t *testing.T) {
	for seed, hash := range []func(string) uint64{nil, nil, func(s string) uint64 { return xxh3.HashString(s) % 16 }} {
		vnodes := 1 + 9*seed
		b := testkit.Value(New(Config{VNodes: vnodes, Hash: hash}))(t)
		if hash == nil {
			hash = xxh3.HashString
		}
		for _, step := range testkit.History(uint64(seed), 200, 120, 4) {
			step.Apply(t, b)
			for _, key := range testkit.Names("k", 10) {
				testkit.Agree(t, b, key, model(step.Members, vnodes, hash, key))
			}
		}
	}
}

func TestMergingEqualsBuilding(t *testing.T) {
	testkit.Slow(t)
	for l := range ExHashRing { // it has no circle, and the later ones differ from Twemproxy only in the key hash
		maxWeight := 3
		if l == Groupcache {
			maxWeight = 1
		}
		empty := testkit.Value(New(Config{Layout: l}))(t)
		b := empty.Clone()
		for i, step := range testkit.History(uint64(l), 120, 150, maxWeight) {
			step.Apply(t, b)
			fresh := empty.Clone()
			testkit.Must(t, fresh.Set(step.Members...))
			got, want := b.cell.Table(), fresh.cell.Table()
			if !slices.Equal(got.points, want.points) || !slices.Equal(got.entries, want.entries) || !slices.Equal(got.names, want.names) {
				t.Fatalf("%v: after step %d the table differs from one built from scratch", l, i)
			}
			if got.size > 0 && got.ticks == 0 {
				t.Fatalf("%v: after step %d the points are too uneven to index", l, i)
			}
		}
	}
}
