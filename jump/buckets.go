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
	// because every bucket is then at its own position.
	dense, position []int32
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
		b = redraw(h, b, int32(len(s.owners))-1-r)
		// Pass over those vacated no later. A live bucket's complement is
		// negative, and so compares high.
		for uint32(^s.owners[b]) <= uint32(r) {
			b = s.removals[^s.owners[b]].heir
		}
	}
	return b
}

func (s *buckets) clone(room int) buckets {
	owners := make([]int32, len(s.owners), max(len(s.owners), room))
	copy(owners, s.owners)
	return buckets{owners, slices.Clone(s.removals), slices.Clone(s.dense), slices.Clone(s.position)}
}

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
	heir := s.dense[last]
	s.dense[s.position[b]], s.position[heir] = heir, s.position[b]
	s.owners[b] = ^int32(len(s.removals))
	s.removals = append(s.removals, removal{b, heir})
}

// occupy gives node the bucket vacated last, or a new one.
func (s *buckets) occupy(node int32) {
	if len(s.removals) == 0 {
		s.owners = append(s.owners, node)
		return
	}
	last, r := s.live(), s.removals[len(s.removals)-1]
	s.dense[last], s.position[r.heir] = r.heir, last
	s.dense[s.position[r.bucket]] = r.bucket
	s.owners[r.bucket] = node
	if s.removals = s.removals[:len(s.removals)-1]; len(s.removals) == 0 {
		*s = buckets{owners: s.owners}
	}
}
