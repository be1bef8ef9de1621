package ring

import (
	"hash/crc32"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

func circleOf(points ...point) circle {
	return newCircle(len(points), slices.Values([][]point{points}))
}

func TestSeam(t *testing.T) {
	tbl := table{circle: circleOf(200<<16|1, 100<<16), scale: 1 << 16, names: []string{"a", "b"}}
	for h, want := range map[uint64]string{0: "a", 100: "a", 101: "b", 200: "b", 201: "a", math.MaxUint64: "a"} {
		if got := tbl.locate(h); got != want {
			t.Errorf("hash %d is on %s, want %s", h, got, want)
		}
	}
}

func TestFindAmongPiledPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, spread := range []int{0, 1, 4, 20, 44} {
		for _, end := range []point{0, math.MaxUint64} { // pile them at the start, then at the seam
			draw := func() point { return (rng.Uint64()>>spread ^ end) &^ 1 }
			points := make([]point, 5000)
			for i := range points {
				points[i] = draw()
			}
			c := circleOf(points...)
			slices.Sort(points)
			points = slices.Compact(points)
			for _, target := range append(slices.Clone(points), 0, math.MaxUint64) {
				for _, target := range []point{target, target + 1, draw()} {
					want, _ := slices.BinarySearch(points, target)
					if i := c.find(target); (i >= c.end) != (want == len(points)) || c.slots[i]&rankMask != points[want%len(points)]&rankMask {
						t.Fatalf("spread %d: find(%#x) leads to %#x, want point %d", spread, target, c.slots[i], want)
					}
				}
			}
		}
	}
}

func TestNameAndIndexAreJoinedUnambiguously(t *testing.T) {
	for _, names := range [][]string{{"1", "11"}, {"a", "a-1"}} {
		forward := testkit.Value(New(Config{VNodes: 20}))(t)
		backward := forward.Clone()
		for i := range names {
			testkit.Must(t, forward.Add(names[i]))
			testkit.Must(t, backward.Add(names[1-i]))
		}
		points := slices.Collect(forward.cell.Load().points())
		if !slices.Equal(points, slices.Collect(backward.cell.Load().points())) {
			t.Errorf("%q: the order of adding changes the points", names)
		}
		if n := len(slices.CompactFunc(points, func(p, q point) bool { return p>>16 == q>>16 })); n != 40 {
			t.Errorf("%q have %d distinct points, want 40", names, n)
		}
	}
}

func TestNarrowHashKeepsScansShort(t *testing.T) {
	for name, hash := range map[string]func(string) uint64{
		"crc32":  func(s string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(s))) },
		"fnv32a": func(s string) uint64 { h := fnv.New32a(); _, _ = h.Write([]byte(s)); return uint64(h.Sum32()) },
	} {
		b := testkit.Value(New(Config{Hash: hash}))(t)
		testkit.Must(t, b.Add(testkit.Names("n", 100)...))
		c := b.cell.Load()
		for _, key := range testkit.Names("user:", 20_000) {
			// Each further step is a third as likely, so 30 is beyond chance.
			if position := hash(key) * c.scale; c.find(position)-c.home(position) > 30 {
				t.Fatalf("%s: %q scans %d slots", name, key, c.find(position)-c.home(position))
			}
		}
	}
}
