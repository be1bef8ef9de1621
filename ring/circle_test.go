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

func TestSeam(t *testing.T) {
	const a, b = 0, 1
	c := newCircle([]point{200<<16 | b, 100<<16 | a})
	for position, want := range map[uint64]point{0: a, 100: a, 101: b, 200: b, 201: a, math.MaxUint64 >> 16: a} {
		for _, low := range []uint64{0, rankMask} {
			if got := c.points[c.find(position<<16|low)] & rankMask; got != want {
				t.Errorf("position %d is on rank %d, want %d", position, got, want)
			}
		}
	}
}

func TestFindAmongPiledPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, spread := range []int{0, 4, 20, 44} {
		points := make([]point, 500)
		for i := range points {
			points[i] = rng.Uint64() >> spread
		}
		c := newCircle(points)
		slices.Sort(points)
		for range 5000 {
			position := rng.Uint64() >> max(spread-1, 0)
			if want, _ := slices.BinarySearch(points, position&^rankMask); c.find(position) != want {
				t.Fatalf("find(%#x) = %d, want %d", position, c.find(position), want)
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
		points := forward.cell.Load().points
		if !slices.Equal(points, backward.cell.Load().points) {
			t.Errorf("%q: the order of adding changes the points", names)
		}
		if n := len(slices.CompactFunc(points[:40], func(p, q point) bool { return p>>16 == q>>16 })); n != 40 {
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
		index := b.cell.Load().index
		for i := range len(index) - 1 {
			// Of 16,000 Poisson(1) counts, one exceeds 13 with probability 1e-7.
			if n := index[i+1] - index[i]; n > 13 {
				t.Fatalf("%s: a bucket holds %d points", name, n)
			}
		}
	}
}
