package ranking

import (
	"math"
	"slices"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/registry"
)

// rounds applies the zone rule in the general case. It sorts accepted nodes into rounds
// as it meets them: round r holds the node that is r-th in each zone, and the answer is
// the rounds, one after another. It knows how many zones can still add to a round, so it
// stops as soon as the first n nodes are certain.
type rounds struct {
	zones *membership.Zones
	n     int

	chosen  []choice
	rounds  []round
	open    int // the first round that may still grow
	settled int // how many nodes the rounds before it hold

	answers
	zoneStates []zoneState // kept between lookups, under the stamp of answers

	picks  Picks
	search Search
	answer []int32
}

type choice struct{ node, round int32 }

type round struct {
	met, possible int32
}

type zoneState struct {
	stamp       uint64
	taken       int32
	hasRejected bool
	exhausted   bool // it has no accepted node left
}

// run returns the first n nodes. accept may be nil. See [answers.reset] for asked.
func (r *rounds) run(t Table, zones *membership.Zones, h uint64, n int, accept func(string) bool, asked []int32) []int32 {
	r.reset(t.Shared().Names, asked)
	r.start(zones, n)
	first := max(n, inlinePicks)
	if zones.NeedsSmall(n) {
		first = n + 1 // a longer batch is unlikely to meet the small zone either
	}
	walk(&r.picks, t, registry.Plain, h, first, func(batch []int32) bool {
		for _, node := range batch {
			if r.take(node, accept) && r.decided() {
				return false
			}
		}
		return r.picks.Len() < len(r.names) && !r.skipAhead(t, h, accept)
	})
	return r.finish()
}

func (r *rounds) start(zones *membership.Zones, n int) {
	r.zones, r.n, r.open, r.settled = zones, n, 0, 0
	r.chosen, r.rounds = r.chosen[:0], r.rounds[:0]
	for _, possible := range zones.Larger[:min(n, len(zones.Larger))] {
		r.rounds = append(r.rounds, round{possible: possible})
	}
	if len(r.zoneStates) < len(zones.Members) {
		r.zoneStates = make([]zoneState, len(zones.Members))
	}
}

// take puts a node in its round, and reports whether it did.
func (r *rounds) take(node int32, accept func(string) bool) bool {
	number := r.zones.Of[node]
	if number == r.zones.LeftOut() {
		return false
	}
	zone := r.zone(number)
	if int(zone.taken) == len(r.rounds) {
		return false
	}
	state := r.ask(node, accept)
	if !state.accepted {
		zone.hasRejected = true
		return false
	}
	if state.taken {
		return false
	}
	state.taken = true
	r.chosen = append(r.chosen, choice{node, zone.taken})
	r.rounds[zone.taken].met++
	zone.taken++
	return true
}

func (r *rounds) zone(number int32) *zoneState {
	zone := &r.zoneStates[number]
	if zone.stamp != r.stamp {
		*zone = zoneState{stamp: r.stamp}
	}
	return zone
}

// decided closes the rounds that are complete, and reports whether the answer is certain.
func (r *rounds) decided() bool {
	for ; r.open < len(r.rounds); r.open++ {
		open := r.rounds[r.open]
		if r.settled+int(open.met) >= r.n {
			return true
		}
		if open.met < open.possible {
			return false
		}
		r.settled += int(open.met)
	}
	return true
}

// skipAhead continues without ranking every node, for as long as the open round is
// waiting for only a few. It reports whether the answer is then certain.
func (r *rounds) skipAhead(t Table, h uint64, accept func(string) bool) bool {
	for !r.decided() {
		awaited, few := r.awaited(accept)
		if !few {
			return r.decided()
		}
		// If none is left, their zones are now exhausted and the round is complete.
		switch {
		case len(awaited) == 1:
			r.take(awaited[0], accept)
		case len(awaited) > 1:
			r.search.Nodes = awaited
			r.take(t.FirstOf(&r.search, h), accept)
		}
	}
	return true
}

// awaited returns the nodes that could be next in the open round, or false if there are
// so many that further ranking will soon meet one. Listing k nodes takes k steps, and
// meeting one of them takes about len(names)/k, so the cut-over is the square root.
func (r *rounds) awaited(accept func(string) bool) (nodes []int32, few bool) {
	limit := int(math.Sqrt(float64(len(r.names))))
	isAwaited := func(zone *zoneState, size int) bool {
		return !zone.exhausted && int(zone.taken) == r.open && size > r.open
	}
	for number, members := range r.zones.Members {
		if zone := r.zone(int32(number)); len(members) > limit && !zone.hasRejected && isAwaited(zone, len(members)) {
			return nil, false
		}
	}
	r.answer = r.answer[:0] // which is free until finish
	for number, members := range r.zones.Members {
		zone := r.zone(int32(number))
		if !isAwaited(zone, len(members)) {
			continue
		}
		before := len(r.answer)
		for _, node := range members {
			if state := r.ask(node, accept); state.accepted && !state.taken {
				if len(r.answer) == limit {
					return nil, false
				}
				r.answer = append(r.answer, node)
			}
		}
		if len(r.answer) == before {
			r.exhaust(zone, len(members))
		}
	}
	return r.answer, true
}

// exhaust stops the rounds from waiting for a zone.
func (r *rounds) exhaust(zone *zoneState, size int) {
	zone.exhausted = true
	for i := int(zone.taken); i < min(size, len(r.rounds)); i++ {
		r.rounds[i].possible--
	}
}

// finish returns the first n nodes chosen, round by round.
func (r *rounds) finish() []int32 {
	r.answer = slices.Grow(r.answer[:0], len(r.chosen))[:len(r.chosen)]
	// From here on, met is the place in the answer of a round's next node.
	place := int32(0)
	for i := range r.rounds {
		size := r.rounds[i].met
		r.rounds[i].met = place
		place += size
	}
	for _, c := range r.chosen {
		next := &r.rounds[c.round].met
		r.answer[*next] = c.node
		*next++
	}
	r.names, r.zones = nil, nil // the pool must not keep an old table alive
	return r.answer[:min(r.n, len(r.answer))]
}
