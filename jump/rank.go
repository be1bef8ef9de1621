package jump

import (
	"slices"

	"github.com/locushash/locus/internal/ranking"
)

// draw follows the key as it would move if each bucket it landed on were vacated in turn.
// It offers each bucket's node to p until p is full or, if p is nil, looks for one that is
// sought. It returns the node at which it stopped, or false after MaxRepeats draws. A
// callback in place of the two would add a tenth to the time of AppendN.
func (t *table) draw(h uint64, p *ranking.Picks, sought []int32) (node int32, stopped bool) {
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
	b := int32(t.locate(h))
	position := b
	if t.position != nil {
		position = t.position[b]
	}
	for range ranking.MaxRepeats {
		node = t.owners[b]
		if p != nil {
			stopped = p.Offer(node) && p.Full()
		} else {
			stopped = slices.Contains(sought, node)
		}
		if stopped {
			return node, true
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
	return node, false
}

func (t *table) Rank(p *ranking.Picks, h uint64) {
	if _, full := t.draw(h, p, nil); !full {
		p.Finish(&t.Base, h)
	}
}
