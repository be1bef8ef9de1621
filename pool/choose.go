package pool

// Choosing the member for a lease. Each function returns its position, or absent, and is
// called with the pool's mu held.

import (
	"math/rand/v2"
	"slices"
)

// firstWithRoom returns the first of key's members that has room. The excepted members are
// left out of the bound as well as the choice, so that one of the rest always has room.
func (p *Pool[T]) firstWithRoom(s *snapshot[T], key string, except []string) int {
	p.ledger.SetExcepted(except, true)
	defer p.ledger.SetExcepted(except, false)
	if !p.ledger.AnyHasRoom() {
		return absent
	}
	return s.first(key, func(i int32) bool { return p.ledger.HasRoom(s.health[i].record) })
}

// firstUp returns the first of key's members that is up and not excepted, unless that one
// is at its limit.
func (s *snapshot[T]) firstUp(key string, owner int, except []string) int {
	usable := func(i int32) bool { return !s.down[i] && !slices.Contains(except, s.nodes[i].Name) }
	chosen := owner
	if s.up > 0 && !usable(int32(owner)) {
		chosen = s.first(key, usable)
	}
	if s.up == 0 || chosen == absent || s.health[chosen].record.AtLimit() {
		return absent
	}
	return chosen
}

// maxDraws is how many members anyWithRoom draws before it looks at them all.
const maxDraws = 16

// anyWithRoom returns a member that has room, at random by weight.
func (p *Pool[T]) anyWithRoom(s *snapshot[T], except []string) int {
	p.ledger.SetExcepted(except, true)
	defer p.ledger.SetExcepted(except, false)
	if !p.ledger.AnyHasRoom() {
		return absent
	}
	for range maxDraws {
		i, _ := slices.BinarySearch(s.ends, 1+rand.Int64N(s.ends[len(s.ends)-1]))
		if p.ledger.HasRoom(s.health[i].record) {
			return i
		}
	}
	// Each member with room replaces the choice so far, by its share of the weight so far.
	chosen, total := absent, int64(0)
	for i, h := range s.health {
		if p.ledger.HasRoom(h.record) {
			weight := int64(max(s.nodes[i].Weight, 1))
			total += weight
			if rand.Int64N(total) < weight {
				chosen = i
			}
		}
	}
	return chosen
}
