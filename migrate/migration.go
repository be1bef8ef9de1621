package migrate

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// A Migration says which nodes to read and write in one phase of a move. It is a value: a
// process swaps in a new one for each phase, and uses the same one for the whole of a request.
// It is safe for concurrent use if its balancers are. Do not change them while it is in use.
//
// The lookup methods allocate only if dst lacks room. That holds for locus's own balancers, and
// for [locus.Zoned] and [FirstN] views of them.
//
// If [Migration.Validate] refuses a Migration, as it does the zero value, that Migration has no
// nodes to read or write, and keeps every copy.
type Migration struct {
	// Before and After are the old placement and the new, and may be of different
	// algorithms. A key's holders are its LocateN, so pass [locus.Zoned] views for
	// replicas over zones. Between moves only one is used, and the other may be nil:
	// After in NotStarted, and Before in Done.
	Before, After locus.Balancer

	// Replicas is the number of holders per key, at least 1. If the move changes that
	// number, give the larger one here, and a [FirstN] view for the other side.
	Replicas int

	Phase Phase
}

// AppendReads appends the nodes that key may be read from, in order of preference.
func (m Migration) AppendReads(dst []string, key string) []string {
	if m.Validate() != nil {
		return dst
	}
	read, _ := m.balancers()
	return registry.AppendN(dst, read, key, m.Replicas)
}

// AppendWrites appends the nodes that a write or a deletion of key must reach, each once.
// The nodes that AppendReads gives come first, in the same order. If it appends none, the
// key has nowhere to go, and the write must fail.
func (m Migration) AppendWrites(dst []string, key string) []string {
	if m.Validate() != nil {
		return dst
	}
	read, other := m.balancers()
	start := len(dst)
	dst = registry.AppendN(dst, read, key, m.Replicas)
	if other == nil {
		return dst
	}
	end := len(dst)
	var buf buffer
	for _, node := range buf.holders(other, key, m.Replicas) {
		if !slices.Contains(dst[start:end], node) {
			dst = append(dst, node)
		}
	}
	buf.release()
	return dst
}

// Keeps reports whether node must keep its copy of key, as it must if it is one of the
// nodes that AppendWrites gives. If not, it may delete the copy once all of those have it.
//
// In doubt, the answer is true: if m is invalid, if node is empty, or if a balancer that
// the phase uses has no holder for key. A node that is not a member keeps nothing, like
// one that has left, so spell its name as the balancers do.
func (m Migration) Keeps(node, key string) bool {
	if node == "" || m.Validate() != nil {
		return true
	}
	read, other := m.balancers()
	return m.keepsUnder(read, node, key) || other != nil && m.keepsUnder(other, node, key)
}

func (m Migration) keepsUnder(b locus.Balancer, node, key string) bool {
	var buf buffer
	holders := buf.holders(b, key, m.Replicas)
	keeps := len(holders) == 0 || slices.Contains(holders, node)
	buf.release()
	return keeps
}

// balancers returns the balancer whose holders are read and written, and the one, if any,
// whose holders are only written.
func (m Migration) balancers() (read, other locus.Balancer) {
	switch m.Phase {
	case NotStarted:
		return m.Before, nil
	case Copying:
		return m.Before, m.After
	case Switched:
		return m.After, m.Before
	default:
		return m.After, nil
	}
}
