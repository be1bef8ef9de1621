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
			draw := func() point { return (rng.Uint64()>>spread^end)&^rankMask | rng.Uint64N(64) }
			points := make([]point, 5000)
			for i := range points {
				points[i] = draw()
			}
			checkCircle(t, points, draw)
		}
	}
}

// checkCircle compares each way of reading a circle with a sorted list, around
// every point and at targets from draw. It reports whether there was an index.
func checkCircle(t *testing.T, points []point, draw func() point) (indexed bool) {
	t.Helper()
	c := circleOf(points...)
	points = slices.Sorted(slices.Values(points))
	if !slices.Equal(c.points[:c.size], points) {
		t.Fatalf("%d points are not sorted", len(points))
	}
	tbl := table{circle: c, scale: 1, names: testkit.Names("n", 64)}
	tick := math.MaxUint64 / uint64(homesFor(len(points))<<tickBits)
	got := make([]string, 3)
	for _, p := range append(slices.Clone(points), 0, math.MaxUint64) {
		for _, h := range []uint64{p, p + 1<<16, p - 1<<16, p + tick, p - tick, draw()} {
			target := tbl.target(h)
			want, _ := slices.BinarySearch(points, target)
			if i := c.find(target); i != want {
				t.Fatalf("find(%#x) is %d, want %d", target, i, want)
			}
			if rank := c.rankAt(target); rank != uint16(points[want%len(points)]) {
				t.Fatalf("rankAt(%#x) is %d, want that of %#x", target, rank, points[want%len(points)])
			}
			if !tbl.nearest(got, h) {
				continue
			}
			for k, name := range got {
				if name != tbl.names[points[(want+k)%len(points)]&rankMask] {
					t.Fatalf("the nearest to %#x are %q, wrong at %d", target, got, k)
				}
			}
		}
	}
	return c.ticks != 0
}

// Piles of 100 overflow no stack, but are too deep for an insertion sort.
func TestManyShallowPiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	draw := func() point { return rng.Uint64N(32)<<59 | rng.Uint64N(1<<20)<<16 | rng.Uint64N(64) }
	points := make([]point, 3200)
	for i := range points {
		points[i] = draw()
	}
	checkCircle(t, points, draw)
}

func TestSmallCircles(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	draw := func() point { return rng.Uint64()&^rankMask | rng.Uint64N(64) }
	for n := 1; n <= 150; n++ {
		points := make([]point, n)
		for i := range points {
			points[i] = draw()
		}
		if !checkCircle(t, points, draw) {
			t.Errorf("%d even points have no index", n)
		}
	}
}

// A pile pushes entries after their homes, and the gap behind it repeats one before
// its home. Both grow here until the index gives up, at the start, in the middle and
// at the seam.
func TestPileBesideGap(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(3, 0))
	slot := math.MaxUint64 / uint64(homesFor(n))
	outcomes := map[bool]int{}
	for _, at := range []uint64{0, 300, uint64(homesFor(n)) - 1} {
		for _, pile := range []int{1, maxDisplacement, maxDisplacement + 1, maxDisplacement + 2, 2 * maxDisplacement} {
			for _, gap := range []uint64{1, 2*maxDisplacement - 2, 2 * maxDisplacement, 2*maxDisplacement + 2, 3 * maxDisplacement} {
				points := make([]point, n)
				for i := range points {
					position := at*slot + rng.Uint64N(slot)
					if i >= pile { // the rest share out what the gap leaves
						rest := uint64(homesFor(n)) - gap - 2
						position = (at+gap+1)*slot + rest*slot/uint64(n-pile)*uint64(i-pile)
					}
					points[i] = position&^rankMask | point(i%64)
				}
				outcomes[checkCircle(t, points, rng.Uint64)]++
			}
		}
	}
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("only one side of the limit was tested: %v", outcomes)
	}
}

func TestGapBeforeTheSeam(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(4, 0))
	slot := math.MaxUint64 / uint64(homesFor(n))
	for gap, want := range map[int]bool{maxDisplacement - 2: true, 3 * maxDisplacement: false} {
		spacing := uint64(homesFor(n)-gap) * slot / n
		points := make([]point, n)
		for i := range points {
			points[i] = uint64(i+1)*spacing&^rankMask | point(i%64)
		}
		if indexed := checkCircle(t, points, rng.Uint64); indexed != want {
			t.Errorf("with a gap of %d slots, having an index is %v", gap, indexed)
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
		points := slices.Clone(forward.cell.Load().points)
		if !slices.Equal(points, backward.cell.Load().points) {
			t.Errorf("%q: the order of adding changes the points", names)
		}
		if n := len(slices.CompactFunc(points[:len(points)-1], func(p, q point) bool { return p>>16 == q>>16 })); n != 40 {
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
			slot, want := c.guess(c.target(hash(key)))
			if c.ticks == 0 || c.scan(slot, want)-slot > 30 {
				t.Fatalf("%s: %q scans %d slots", name, key, c.scan(slot, want)-slot)
			}
		}
	}
}
