package bounded

import (
	"slices"
	"strconv"

	"github.com/locushash/locus/internal/registry"
)

// An order gives a source's nodes in order of preference.
//
// That is its AppendN, as Source says. But a wrapper that overrides Locate and LocateN
// inherits an AppendN that knows nothing of them, and one that overrides Locate and AppendN
// inherits such a LocateN. They are told apart by which of the two agrees with Locate.
type order struct {
	source  Source
	wrapper registry.Locator // the source, if it has a LocateN and is not one of the six

	inheritsAppendN bool // it was shown for some key
	scratch         []string
}

// probes is how many keys newOrder tries. Between two nodes, an inherited AppendN agrees with
// Locate on each by a chance of a half.
const probes = 64

// newOrder returns the order for a source's current members.
func newOrder(source Source) order {
	o := order{source: source}
	if locator, ok := source.(registry.Locator); ok && !registry.IsAlgorithm(locator) {
		o.wrapper = locator
		for i := 0; i < probes && !o.inheritsAppendN; i++ {
			o.inheritsAppendN = o.onlyLocateNAgrees(strconv.Itoa(i))
		}
	}
	return o
}

// appendN appends key's first n nodes.
func (o *order) appendN(dst []string, key string, n int) []string {
	// The key itself is tried too, because a wrapper may treat only some keys differently.
	if o.wrapper != nil && (o.inheritsAppendN || o.onlyLocateNAgrees(key)) {
		return append(dst, o.wrapper.LocateN(key, n)...)
	}
	return o.source.AppendN(dst, key, n)
}

// onlyLocateNAgrees reports whether LocateN starts with key's owner, and AppendN does not.
func (o *order) onlyLocateNAgrees(key string) bool {
	owner, ok := o.source.Locate(key)
	o.scratch = o.source.AppendN(o.scratch[:0], key, 1)
	return ok && !slices.Contains(o.scratch, owner) && slices.Contains(o.wrapper.LocateN(key, 1), owner)
}
