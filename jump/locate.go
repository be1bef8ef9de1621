package jump

// Finding a key's owner. Variant.bucket and buckets.resolve define the answer, and the rest
// is a faster way to it.

import (
	gojump "github.com/dgryski/go-jump"

	"github.com/locushash/locus/internal/mix"
)

// shortcuts are worked out for each table, to make its lookups faster.
type shortcuts struct {
	method   method
	steps    int32    // blindSteps(len(owners))
	levels   uint32   // levelsBelow(len(owners))
	allLive  uint32   // len(owners) if no bucket is vacant, and otherwise 0
	byBucket []string // each one's node, or nil where that is not worth its memory
}

// A method is the fastest way to a table's variant.bucket.
type method uint8

const (
	byVariant  method = iota
	blind             // classicBlind
	portable          // go-jump, where there is no classicBlind
	tabled            // tabledJump, which seldom overshoots
	scanned           // lastJump, which seldom overshoots
	branchless        // jumpBack, because a jump often overshoots
)

// locate returns the live bucket of hash h. The table must have members.
//
// A call would add a quarter to the fastest lookups, so this is written to inline. It is too
// long for that as a function, but the compiler allows far more to a literal that is called once.
func (t *table) locate(h uint64) uint {
	return call(func() uint {
		var b uint32
		switch t.method {
		case tabled:
			first := mix.Bits(h + mix.Golden)
			b = tabledJump(first, levelsOf(first)&t.levels)
		case scanned:
			first := mix.Bits(h + mix.Golden)
			b = lastJump(first, levelsOf(first)&t.levels)
		case blind:
			b = uint32(classicBlind(h, int32(len(t.owners)), t.steps))
		case portable:
			b = uint32(gojump.Hash(h, len(t.owners)))
		case branchless:
			b = uint32(jumpBack(h, int32(len(t.owners))))
		default:
			b = uint32(t.variant.bucket(h, int32(len(t.owners))))
		}
		if b < t.allLive {
			return uint(b)
		}
		if b >= uint32(len(t.owners)) {
			b = uint32(jumpBack(h, int32(len(t.owners)))) // the jump overshot
		}
		if t.owners[b] < 0 {
			b = uint32(t.resolve(h, int32(b)))
		}
		return uint(b)
	})
}

// call hides f from the compiler until it has decided to inline the caller.
func call(f func() uint) uint { return f() }

// nameAt returns the node of a live bucket.
func (t *table) nameAt(b uint) string {
	if names := t.byBucket; b < uint(len(names)) {
		return names[b]
	}
	return t.Names[t.owners[b]]
}

// finished derives what lookups need from the buckets.
func (t *table) finished() *table {
	t.index()
	n := int32(len(t.owners))
	t.shortcuts = shortcuts{steps: blindSteps(n), levels: levelsBelow(n)}
	t.method = t.fastestMethod()
	if len(t.removals) == 0 {
		t.allLive = uint32(n)
	}
	if t.namesPay() {
		t.byBucket = make([]string, n)
		for b, owner := range t.owners {
			if owner >= 0 {
				t.byBucket[b] = t.Names[owner]
			}
		}
	}
	return t
}

func (t *table) fastestMethod() method {
	// Jumps land anywhere below the next power of two. Once one in eight overshoots, the
	// mispredicted branches cost more than settling every jump does. Settling costs more
	// without the tables, and delays reads that miss the cache, so there it is one in four.
	n, span := uint32(len(t.owners)), t.levels+1
	switch {
	case t.variant == Classic && t.steps > 0:
		return blind
	case t.variant == Classic:
		return portable
	case t.variant != JumpBack:
		return byVariant
	case n < span-span/4, n < span-span/8 && n <= maxTabledBuckets:
		return branchless
	case n <= maxTabledBuckets:
		return tabled
	}
	return scanned
}

// maxCachedBuckets is about how many buckets fit in a level 2 cache, with their nodes' names.
const maxCachedBuckets = 1 << 15

// namesPay reports whether to keep each bucket's name, which saves a lookup one of its two
// reads. That matters if they miss the cache, or if the rest is as quick as JumpBack. With
// many buckets per node, the copies would crowd the cache more than they save.
func (t *table) namesPay() bool {
	n := len(t.owners)
	return n <= 2*len(t.Nodes) && (t.variant == JumpBack || n > maxCachedBuckets)
}
