package jump

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	gojump "github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/testkit"
)

// The classic function's generator, and the inverse that runs it backward.
const (
	generator        = 2862933555777941757
	generatorInverse = 16133697096952638549
)

// hashDrawing returns a hash whose step-th draw, counting from 1, is draw.
func hashDrawing(rng *rand.Rand, step int, draw uint64) uint64 {
	state := (draw-1)<<33 | rng.Uint64N(1<<33)
	for range step {
		state = (state - 1) * generatorInverse
	}
	return state
}

// exactJump is the classic function with no rounding. Where go-jump differs from
// it, the answer hangs on the last bit of a product.
func exactJump(h uint64, n int32) int32 {
	for b := uint64(0); ; {
		h = h*generator + 1
		next := (b + 1) << 31 / (h>>33 + 1)
		if next >= uint64(n) {
			return int32(b)
		}
		b = next
	}
}

// checkEveryJump compares with go-jump on both sides of each bucket that h jumps
// to, with the jump falling before, at and after the end of the blind steps.
func checkEveryJump(t *testing.T, h uint64) {
	t.Helper()
	for b := gojump.Hash(h, math.MaxInt32-1); ; b = gojump.Hash(h, int(b)) {
		for _, n := range []int32{max(b, 1), b + 1, b + 2} {
			want := gojump.Hash(h, int(n))
			if got := Classic.bucket(h, n); got != want {
				t.Fatalf("hash %#x among %d is in bucket %d, want %d", h, n, got, want)
			}
			for _, steps := range []int32{1, 3, 32} {
				if blindSteps(n) > 0 && classicBlind(h, n, steps) != want {
					t.Fatalf("hash %#x among %d, with %d blind steps, is not in bucket %d", h, n, steps, want)
				}
			}
		}
		if b == 0 {
			return
		}
	}
}

// TestBestClassicPath makes sure that the other tests cover the path that was asked
// for, with GODEBUG=cpu.avx2=off or the purego tag.
func TestBestClassicPath(t *testing.T) {
	want, assembly := os.Getenv("LOCUS_WANT_PATH"), blindSteps(1) > 0
	t.Log("assembly:", assembly)
	if want != "" && assembly == (want == "portable") {
		t.Fatalf("the path should be %s", want)
	}
}

func TestBestClassicOnRandomHashes(t *testing.T) {
	hashes := 300
	if testkit.Thorough {
		hashes = 3000
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for range hashes {
		checkEveryJump(t, rng.Uint64())
	}
}

func TestBestClassicOnExtremeDraws(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for step := 1; step <= 32; step++ {
		for _, draw := range []uint64{1, 2, 3, 1 << 7, 1 << 30, 1<<31 - 1, 1 << 31} {
			checkEveryJump(t, hashDrawing(rng, step, draw))
		}
	}
}

// From bucket odd-1, a draw of odd times a power of two leads exactly to a power of
// two. In floating point it may fall just short, as 49 times 1/49 does of 1.
func TestBestClassicOnExactIntegers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	fellShort := 0
	for _, odd := range []int32{7, 49, 103, 107, 161} {
		for power := bits.Len32(uint32(odd)); power <= 30; power++ {
			draw, landing := uint64(odd)<<(31-power), int32(1)<<power
			h := hashDrawing(rng, 4, draw)
			for bucketAfter(h, 3) != int64(odd-1) {
				h = hashDrawing(rng, 4, draw)
			}
			checkEveryJump(t, h)
			if bucketAfter(h, 4) < int64(landing) {
				fellShort++
			}
		}
	}
	if fellShort == 0 {
		t.Error("no product fell short of its integer, so the edge was not tested")
	}
}

// In each of these, found by search, the second product is just below an integer
// above ten million, and is rounded up to it.
func TestBestClassicOnRoundingUp(t *testing.T) {
	for _, h := range []uint64{
		0xeae48a7844450a6e, 0x2543042f31cd2497, 0xcee7e7afc83b8e3f, 0xddc370fd391b45f9,
		0x5e6c03c9cf1c049d, 0x029530765eab41da, 0x9586abe2abbd89cb,
	} {
		landing := int32(bucketAfter(h, 2))
		if landing > maxBuckets || exactJump(h, landing) == gojump.Hash(h, int(landing)) {
			t.Errorf("hash %#x is not on a rounding edge", h)
		}
		checkEveryJump(t, h)
	}
}

// bucketAfter returns where go-jump is after some steps, if nothing stops it
// below 2^31.
func bucketAfter(h uint64, steps int) (b int64) {
	for ; steps > 0 && b < 1<<31; steps-- {
		h = h*generator + 1
		b = int64(float64(b+1) * ((1 << 31) / float64(h>>33+1)))
	}
	return b
}

// plainJumpBack follows the paper, a level and a draw at a time.
func plainJumpBack(h uint64, n uint32) uint32 {
	draw := func() (low, high uint32) {
		h += mix.Golden
		return uint32(mix.Bits(h)), uint32(mix.Bits(h) >> 32)
	}
	low, high := draw()
	levels := (low ^ high) & (1<<bits.Len32(n-1) - 1)
	for levels != 0 {
		q := uint32(1) << (bits.Len32(levels) - 1)
		b := q + []uint32{low, high}[bits.OnesCount32(levels)%2]%q
		for b >= n {
			first, second := draw()
			b = first % (2 * q)
			if b >= n {
				b = second % (2 * q)
			}
		}
		if b >= q {
			return b
		}
		levels -= q
	}
	return 0
}

// checkLookups compares every way of finding a key's owner with the definition.
func checkLookups(t *testing.T, b *Balancer, keys []string, bucket func(h uint64, n int) int) {
	t.Helper()
	table := b.cell.Load()
	for _, key := range keys {
		h := xxh3.HashString(key)
		want := table.Names[table.owners[table.resolve(h, int32(bucket(h, len(table.owners))))]]
		byKey, _ := b.Locate(key)
		byBytes, _ := b.LocateBytes([]byte(key))
		byHash, _ := b.LocateHash(h)
		if got := [...]string{byKey, byBytes, byHash, table.Names[table.OwnerIndex(key)], b.LocateN(key, 1)[0]}; got != [...]string{want, want, want, want, want} {
			t.Fatalf("%v, %d buckets, %d vacant: %q is on %q, want %s", table.variant, len(table.owners), len(table.removals), key, got, want)
		}
	}
}

var oracles = map[Variant]func(h uint64, n int) int{
	Classic:  func(h uint64, n int) int { return int(gojump.Hash(h, n)) },
	JumpBack: func(h uint64, n int) int { return int(plainJumpBack(h, uint32(n))) },
	Guava:    func(h uint64, n int) int { return int(guava(h, int32(n))) },
}

// The sizes lie on both sides of each choice that a table makes about how to look up.
func TestBestLocateAroundEachCutOff(t *testing.T) {
	names, keys := testkit.Names("n", maxCachedBuckets+1), testkit.Names("k", 1000)
	for variant, oracle := range oracles {
		b := testkit.Value(New(Config{Variant: variant}))(t)
		if node, ok := b.Locate("k"); ok {
			t.Errorf("%v: a key is on %q with no members", variant, node)
		}
		for _, n := range []int{1, 2, 3, 4, 5, 7, 65, 111, 112, 1000, 2049, maxTabledBuckets, maxTabledBuckets + 1, 6143, 6144, maxCachedBuckets, maxCachedBuckets + 1} {
			testkit.Must(t, b.Add(names[:n]...))
			checkLookups(t, b, keys, oracle)
			vacated, weighted := b.Clone(), b.Clone()
			testkit.Must(t, vacated.Remove(names[:n/4]...))
			checkLookups(t, vacated, keys, oracle)
			testkit.Must(t, weighted.Put(locus.Node{Name: "heavy", Weight: 3 * n}))
			checkLookups(t, weighted, keys, oracle)
		}
	}
}

// The package comment says when a bucket takes 16 more bytes.
func TestNamesAreKeptOnlyWhereTheyPay(t *testing.T) {
	for _, c := range []struct {
		variant       Variant
		nodes, weight int
		kept          bool
	}{
		{JumpBack, 10, 2, true}, {JumpBack, 10, 3, false}, {JumpBack, 40_000, 1, true},
		{Classic, 32_768, 1, false}, {Classic, 32_769, 1, true}, {Classic, 10, 10_000, false},
	} {
		b := testkit.Value(New(Config{Variant: c.variant}))(t)
		testkit.Must(t, b.Set(testkit.Weighted(slices.Repeat([]int{c.weight}, c.nodes)...)...))
		if kept := b.cell.Load().byBucket != nil; kept != c.kept {
			t.Errorf("%+v: the names are kept: %v", c, kept)
		}
	}
}

func TestJumpBackOnManyBuckets(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for range 50_000 {
		h, n := rng.Uint64(), 1+rng.Int32N(maxBuckets)>>rng.IntN(24)
		want := int32(plainJumpBack(h, uint32(n)))
		if got := jumpBack(h, n); got != want {
			t.Fatalf("hash %#x among %d is in bucket %d, want %d", h, n, got, want)
		}
	}
}

// Locate keeps names by bucket, which must follow every kind of change.
func TestJumpBackNamesFollowChanges(t *testing.T) {
	b := testkit.Value(New(Config{Variant: JumpBack}))(t)
	for i, change := range []func() error{
		func() error { return b.Set(testkit.Weighted(1, 2, 1, 1)...) },
		func() error { return b.Remove("n1") },
		func() error { return b.Replace("n2", locus.Node{Name: "a"}) },
		func() error { return b.UnmarshalJSON(testkit.Value(b.MarshalJSON())(t)) },
		func() error { return b.Put(locus.Node{Name: "a", Zone: "east"}) },
	} {
		testkit.Must(t, change())
		if b.cell.Load().byBucket == nil {
			t.Fatalf("after change %d, no names are kept", i)
		}
		checkLookups(t, b, testkit.Names("k", 200), oracles[JumpBack])
	}
}
