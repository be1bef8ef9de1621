package deal

import "github.com/locushash/locus/internal/membership"

// A draft is a row that is being filled. It knows which nodes it can take and still be
// completed, because it reserves each domain's minimum from the start.
type draft struct {
	nodes  []int32
	counts []draftCount // by domain
}

// A draftCount is a domain's part of a draft. It repeats the domain's limits, packed closer.
type draftCount struct {
	parent       int32
	lower, upper int8
	reserved     int8 // the sum of its children's minimums
	taken        int8 // the draft's nodes that are in it
	committed    int8 // the copies that its children have taken or reserved; for a node, taken
}

func (t *tree) newDraft() draft {
	counts := make([]draftCount, len(t.domains))
	for i, d := range t.domains {
		c := &counts[i]
		c.parent, c.lower, c.upper, c.committed = d.parent, int8(d.lower), int8(d.upper), c.reserved
		if d.parent != membership.Absent {
			counts[d.parent].reserved += c.lower
		}
	}
	return draft{counts: counts}
}

func (r *draft) clear() {
	for _, d := range r.nodes {
		for d != membership.Absent && r.counts[d].taken > 0 {
			c := &r.counts[d]
			c.taken, c.committed, d = 0, c.reserved, c.parent
		}
	}
	r.nodes = r.nodes[:0]
}

// set makes the draft hold the given nodes, which must fit.
func (r *draft) set(nodes []int32) {
	r.clear()
	for _, node := range nodes {
		r.add(node)
	}
}

// add adds a node that fits.
func (r *draft) add(node int32) {
	r.nodes = append(r.nodes, node)
	unreserved := true // no domain so far had reserved this copy
	for d := node; d != membership.Absent; {
		c := &r.counts[d]
		c.taken++
		if unreserved {
			c.committed++
			unreserved = c.committed > c.lower
		}
		d = c.parent
	}
}

// fits reports whether a domain can commit one more copy, which for a node is whether the
// draft can take it. The copy must find a reservation on its way up the tree before it finds
// a maximum. The cluster's minimum is its maximum, so the loop ends there.
func (r *draft) fits(d int32) bool {
	for {
		c := &r.counts[d]
		if c.committed < c.lower || c.committed == c.upper {
			return c.committed < c.lower
		}
		d = c.parent
	}
}

// hasRoom reports whether any node of a domain fits.
func (r *draft) hasRoom(d int32) bool { return r.counts[d].taken < r.counts[d].committed || r.fits(d) }
