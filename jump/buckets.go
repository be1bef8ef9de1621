package jump

import "slices"

// buckets records who holds each bucket, and how the vacant ones were vacated.
//
// The live buckets are thought of as a dense list, in which a removal moves the
// last entry into the hole. A key that lands on a vacant bucket draws a position
// in that list as it stood just after the removal, so it moves evenly, and no
// later change disturbs it unless the bucket it drew is vacated too.
type buckets struct {
	// owners holds a node's index for a live bucket, and the complement of an
	// index into removals for a vacant one.
	owners   []int32
	removals []removal // oldest first

	// The dense list and its inverse. Both are nil when nothing is vacant,
	// because every bucket is then at its own position. A vacant bucket keeps
	// the position that it left.
	dense, position []int32

	// handovers[starts[p]:starts[p+1]] are the removals at position p, in order.
	handovers, starts []int32
}

type removal struct {
	bucket int32
	heir   int32 // the bucket that took its position
}

func (s *buckets) live() int32 { return int32(len(s.owners) - len(s.removals)) }

// redraw gives a key a position below live when its bucket is vacant. The draw is
// itself a consistent hash, so that replicas, which are found by supposing
// removals, mostly stay put when the list grows or shrinks.
func redraw(h uint64, bucket, live int32) int32 {
	return jumpBack(h+uint64(bucket+1)*0xd1342543de82ef95, live)
}

// resolve returns the live bucket of a key that landed on bucket b.
func (s *buckets) resolve(h uint64, b int32) int32 {
	for s.owners[b] < 0 {
		r := ^s.owners[b]
		liveAfter := int32(len(s.owners)) - 1 - r
		position := redraw(h, b, liveAfter)

		// The position's holder is nearly always its own bucket, or that one's heir.
		b = position
		if !s.vacatedBy(b, r) {
			continue
		}
		b = s.removals[^s.owners[b]].heir
		if s.vacatedBy(b, r) {
			b = s.holder(position, r)
		}
	}
	return b
}

// vacatedBy reports whether b went in removal r or earlier. A live bucket's
// complement is negative, and so compares high.
func (s *buckets) vacatedBy(b, r int32) bool { return uint32(^s.owners[b]) <= uint32(r) }

// holder returns the bucket at a position just after removal r, given that the
// position had changed hands by then. Following heirs would take a step for each
// time it had, and shrinking from the top passes every bucket through one hole.
func (s *buckets) holder(position, r int32) int32 {
	handovers := s.handovers[s.starts[position]:s.starts[position+1]]
	i, _ := slices.BinarySearch(handovers, r+1)
	return s.removals[handovers[i-1]].heir
}

// index fills handovers and starts, once all the changes are made.
func (s *buckets) index() {
	if len(s.removals) == 0 {
		return
	}
	// A counting sort by position. First each start is set to where its list ends,
	// and then it moves back as the list is filled from the newest removal.
	s.handovers = make([]int32, len(s.removals))
	s.starts = make([]int32, len(s.owners)+1)
	for _, r := range s.removals {
		s.starts[s.position[r.bucket]]++
	}
	for i := range s.owners {
		s.starts[i+1] += s.starts[i]
	}
	for i, r := range slices.Backward(s.removals) {
		position := s.position[r.bucket]
		s.starts[position]--
		s.handovers[s.starts[position]] = int32(i)
	}
}

// clone returns a copy with room for that many buckets.
func (s *buckets) clone(room int) buckets {
	owners := make([]int32, len(s.owners), max(len(s.owners), room))
	copy(owners, s.owners)
	return buckets{
		owners:   owners,
		removals: slices.Clone(s.removals),
		dense:    slices.Clone(s.dense),
		position: slices.Clone(s.position),
	}
}

// vacate takes live bucket b from its node. The only bucket leaves no trace, and
// nor does the top one while no other is vacant.
func (s *buckets) vacate(b int32) {
	last := s.live() - 1
	if last == 0 {
		*s = buckets{}
		return
	}
	if len(s.removals) == 0 {
		if b == last {
			s.owners = s.owners[:last]
			return
		}
		s.dense = make([]int32, len(s.owners))
		for i := range s.dense {
			s.dense[i] = int32(i)
		}
		s.position = slices.Clone(s.dense)
	}
	hole := s.position[b]
	heir := s.dense[last]
	s.dense[hole] = heir
	s.position[heir] = hole
	s.owners[b] = ^int32(len(s.removals))
	s.removals = append(s.removals, removal{b, heir})
}

// occupy gives node the bucket vacated last, or a new one.
func (s *buckets) occupy(node int32) {
	if len(s.removals) == 0 {
		s.owners = append(s.owners, node)
		return
	}
	// Undo the newest removal: the heir goes back to the end of the dense list.
	newest := len(s.removals) - 1
	r := s.removals[newest]
	end := s.live()
	s.dense[end] = r.heir
	s.position[r.heir] = end
	s.dense[s.position[r.bucket]] = r.bucket
	s.owners[r.bucket] = node
	s.removals = s.removals[:newest]
	if len(s.removals) == 0 {
		*s = buckets{owners: s.owners}
	}
}
