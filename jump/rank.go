package jump

import (
	"slices"

	"github.com/locushash/locus/internal/ranking"
)

// draw follows the key as it would move if each bucket it landed on were vacated in turn.
// It passes each bucket's node to visit, at most MaxRepeats of them, until visit returns
// false.
func (t *table) draw(h uint64, visit func(node int32) bool) {
	// What the supposed removals have written over the dense list.
	var writes [ranking.MaxRepeats]struct{ position, bucket int32 }
	var filter [4]uint64 // bit position%256 is set once a position may have been written
	written := 0
	at := func(position int32) int32 {
		if filter[position>>6&3]>>(position&63)&1 != 0 {
			for i := written - 1; i >= 0; i-- {
				if writes[i].position == position {
					return writes[i].bucket
				}
			}
		}
		if t.dense == nil {
			return position
		}
		return t.dense[position]
	}

	live := t.live()
	b := t.resolve(h, t.variant.bucket(h, int32(len(t.owners))))
	position := b
	if t.position != nil {
		position = t.position[b]
	}
	for range ranking.MaxRepeats {
		if !visit(t.owners[b]) {
			return
		}
		live--
		if b == live && written+len(t.removals) == 0 {
			position = t.variant.bucket(h, live)
		} else {
			writes[written].position, writes[written].bucket = position, at(live)
			filter[position>>6&3] |= 1 << (position & 63)
			written++
			position = redraw(h, b, live)
		}
		b = at(position)
	}
}

func (t *table) Rank(p *ranking.Picks, h uint64) {
	t.draw(h, func(node int32) bool { return !p.Offer(node) || !p.Full() })
	if !p.Full() {
		p.Finish(&t.Base, h)
	}
}

// FirstOf draws until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	var last int32
	found := false
	t.draw(h, func(node int32) bool {
		last, found = node, slices.Contains(s.Nodes, node)
		return !found
	})
	if found {
		return last
	}
	return s.Finish(&t.Base, h)
}
