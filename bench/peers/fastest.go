package peers

// Benchmarks of jump against the fastest hashes of its kind, on up to a million nodes.

import (
	"runtime"
	"slices"
	"sync"

	gojump "github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/workload"
)

// FastestSizes are the numbers of nodes at which those hashes are timed. What matters to
// most of them is how far a size is below a power of two, so both extremes are here.
var FastestSizes = []int{3, 10, 100, 1000, 1024, 1025, 10_000, 100_000, 800_000, 1_000_000}

// A hashLocator takes integer keys.
type hashLocator interface {
	LocateHash(key uint64) (node string, ok bool)
}

func (g *goJump) LocateHash(key uint64) (string, bool) {
	return g.names[gojump.Hash(key, len(g.names))], true
}

var fastest = append(librariesNamed("jump jumpback go-jump"),
	Library{Name: "FlipHash", New: newFlipHash}, Library{Name: "AnchorHash", New: newAnchorHash})

func fastestCases() (cases []Case) {
	for _, n := range FastestSizes {
		names := sync.OnceValue(func() []string { return workload.Names(n) })
		// A key cycle shorter than the cluster would leave most of its table out of the cache.
		many := sync.OnceValue(func() []string { return workload.Keys(max(n, keyCount)) })
		for _, l := range fastest {
			built := sync.OnceValue(func() locus.Balancer { return l.filled(names()) })
			add := func(work string, prepare func() func(uint)) {
				cases = append(cases, Case{work, n, l.Name, func() Timer { return timed(prepare()) }})
			}
			add("StringKey", func() func(uint) { return locatingStrings(built(), many()) })
			add("IntegerKey", func() func(uint) { return locatingIntegers(built().(hashLocator), many()) })
			add("LeaveAndJoin", func() func(uint) { return rejoining(built(), names()) })
			if l.Name == "jumpback" || l.Name == "AnchorHash" {
				add("HalfGone", func() func(uint) { return locatingStrings(halve(l.filled(names()), names()), many()) })
			}
		}
	}
	return cases
}

// cycling returns a run that passes batches of the keys to use. Each call continues where
// the previous one stopped, so that warming up does not cache the keys that are then timed.
func cycling[K any](keys []K, use func(batch []K)) func(calls uint) {
	at := 0
	return func(calls uint) {
		for left := int(calls); left > 0; {
			batch := keys[at:min(at+left, len(keys))]
			use(batch)
			at, left = (at+len(batch))%len(keys), left-len(batch)
		}
	}
}

//go:noinline
func locatingStrings(b locus.Balancer, keys []string) func(calls uint) {
	return cycling(keys, func(batch []string) {
		for _, key := range batch {
			b.Locate(key)
		}
	})
}

//go:noinline
func locatingIntegers(b hashLocator, keys []string) func(calls uint) {
	hashes := make([]uint64, len(keys))
	for i, key := range keys {
		hashes[i] = xxh3.HashString(key)
	}
	return cycling(hashes, func(batch []uint64) {
		for _, key := range batch {
			b.LocateHash(key)
		}
	})
}

// rejoining removes the last of the nodes and adds it again, in each call.
func rejoining(b locus.Balancer, names []string) func(calls uint) {
	last := names[len(names)-1:]
	return func(calls uint) {
		for range calls {
			check(b.Remove(last...))
			check(b.Add(last...))
		}
	}
}

// BytesPerNode returns the memory that a library holds for each of so many nodes, without
// the text of their names.
func BytesPerNode(library string, nodes int) float64 {
	all, names := slices.Concat(Ours, Timed, fastest), workload.Names(nodes)
	l := all[slices.IndexFunc(all, func(l Library) bool { return l.Name == library })]
	// The runtime now and then takes or frees a few kilobytes, so this is a median.
	var held [3]float64
	for i := range held {
		before := workload.HeapInUse()
		b := l.filled(names)
		held[i] = workload.HeapInUse() - before
		runtime.KeepAlive(b)
	}
	runtime.KeepAlive(names)
	slices.Sort(held[:])
	return held[1] / float64(nodes)
}
