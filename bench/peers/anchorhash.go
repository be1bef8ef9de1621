package peers

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
)

// An anchorHash is the minimal-memory AnchorHash (Mendelson and others, "AnchorHash: A
// Scalable Consistent Hash", 2020). It has a fixed number of buckets, some of them unused.
// A change is made in place, so lookups are not safe during one.
type anchorHash struct {
	capacity int // 0 means a tenth more than the first Add brings

	// The paper's arrays, by bucket except for working.
	leftAt    []uint32 // A: how many buckets still worked after its removal, or 0 if it works
	successor []uint32 // K: the bucket that took its place in working
	working   []uint32 // W: the buckets that work, packed at the front
	place     []uint32 // L: its latest index in working
	removed   []uint32 // R: a stack

	names   []string // by bucket
	buckets map[string]uint32
}

func newAnchorHash() locus.Balancer { return new(anchorHash) }

// reset leaves every bucket removed, the highest first.
func (a *anchorHash) reset() {
	*a = anchorHash{capacity: a.capacity, names: make([]string, a.capacity), buckets: make(map[string]uint32, a.capacity)}
	for _, array := range []*[]uint32{&a.leftAt, &a.successor, &a.working, &a.place, &a.removed} {
		*array = make([]uint32, a.capacity)
	}
	for b := range uint32(a.capacity) {
		a.leftAt[b], a.successor[b], a.working[b], a.place[b] = b, b, b, b
		a.removed[a.capacity-1-int(b)] = b
	}
}

func (a *anchorHash) Add(nodes ...string) error {
	if err := checkNames(nodes); err != nil {
		return err
	}
	if a.capacity == 0 {
		a.capacity = len(nodes) + (len(nodes)+9)/10
	}
	if a.names == nil {
		a.reset()
	}
	for _, name := range nodes {
		if _, member := a.buckets[name]; member {
			continue
		}
		if len(a.removed) == 0 {
			return fmt.Errorf("%w: all %d buckets are in use", locus.ErrLimit, a.capacity)
		}
		b, n := a.removed[len(a.removed)-1], uint32(len(a.buckets))
		a.removed = a.removed[:len(a.removed)-1]
		a.place[a.working[n]] = n
		a.working[a.place[b]] = b
		a.leftAt[b], a.successor[b] = 0, b
		a.names[b], a.buckets[name] = name, b
	}
	return nil
}

func (a *anchorHash) Remove(nodes ...string) error {
	if err := checkNames(nodes); err != nil {
		return err
	}
	for _, name := range nodes {
		b, member := a.buckets[name]
		if !member {
			continue
		}
		delete(a.buckets, name)
		n := uint32(len(a.buckets))
		heir := a.working[n]
		a.removed = append(a.removed, b)
		a.working[a.place[b]], a.place[heir] = heir, a.place[b]
		a.leftAt[b], a.successor[b], a.names[b] = n, heir, ""
	}
	return nil
}

func checkNames(names []string) error {
	for _, name := range names {
		if err := membership.CheckNode(locus.Node{Name: name}); err != nil {
			return err
		}
	}
	return nil
}

func (a *anchorHash) Locate(key string) (string, bool) { return a.locate(xxh3.HashString(key)) }

// LocateHash mixes the key, because like the others it must take keys that are not random.
func (a *anchorHash) LocateHash(key uint64) (string, bool) { return a.locate(mix.Bits(key)) }

func (a *anchorHash) locate(h uint64) (string, bool) {
	if len(a.buckets) == 0 {
		return "", false
	}
	b := below(h, uint32(a.capacity))
	for n := a.leftAt[b]; n > 0; n = a.leftAt[b] {
		b = below(mix.Bits(h+uint64(b+1)*mix.Golden), n)
		for a.leftAt[b] >= n {
			b = a.successor[b]
		}
	}
	return a.names[b], true
}

// below scales a hash to 0 to n-1. The paper takes a remainder, which is slower.
func below(h uint64, n uint32) uint32 {
	high, _ := bits.Mul64(h, uint64(n))
	return uint32(high)
}

func (*anchorHash) LocateN(string, int) []string { panic(errors.ErrUnsupported) }
