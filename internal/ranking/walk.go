package ranking

// Choosing replicas by zone and by the caller's test, in as few steps as will do.

import (
	"slices"
	"sync"

	"github.com/locushash/locus/internal/membership"
)

// AppendNZones is locus.AppendNZones for table t and the key with hash h.
//
// Callers may pass a dst and an accept that live on their stacks without the
// compiler's knowledge, so neither must ever be stored.
func AppendNZones(dst []string, t Ranker, h uint64, n int, accept func(string) bool) []string {
	b := t.Shared()
	n = min(n, len(b.Nodes))
	switch {
	case n <= 0:
		return dst
	case n == 1 || b.Zones == nil:
		return appendAccepted(dst, t, h, n, accept)
	}
	// Rejecting nodes that are not in the usual answer cannot change it.
	s := spreads.Get().(*spread)
	var usual []int32
	if s.run(t, b, h, n) {
		usual = s.answer[:n]
	}
	passed := 0
	for passed < len(usual) && (accept == nil || accept(b.Names[usual[passed]])) {
		passed++
	}
	if passed == n {
		dst = slices.Grow(dst, n)
		for _, node := range usual {
			dst = append(dst, b.Names[node])
		}
	} else {
		dst = appendWalked(dst, t, h, n, accept, usual[:min(passed+1, len(usual))])
	}
	spreads.Put(s)
	return dst
}

// appendWalked is the general case. Of the nodes already asked about, all were accepted
// but the last.
func appendWalked(dst []string, t Ranker, h uint64, n int, accept func(string) bool, asked []int32) []string {
	if accept == nil {
		accept = func(string) bool { return true }
	}
	w := walks.Get().(*walk)
	w.start(t.Shared(), n)
	for i, node := range asked {
		w.verdicts[node] = verdict{stamp: w.stamp, accepted: i < len(asked)-1}
	}
	for seen, want := 0, max(n, Few); ; seen, want = want, 2*want {
		ranked := w.picks.rank(t, h, want)
		decided := len(ranked) == 0 || w.visit(ranked[seen:], accept) || w.hurry(accept)
		w.picks.end()
		if decided {
			break
		}
	}
	dst = w.finish(dst)
	walks.Put(w)
	return dst
}

// appendAccepted appends the first n nodes that accept accepts. It asks about no
// node after the last of them.
func appendAccepted(dst []string, t Ranker, h uint64, n int, accept func(string) bool) []string {
	b, p := t.Shared(), heapPicks.Get().(*Picks)
	for seen, want := 0, n+1; n > 0 && seen < len(b.Nodes); seen, want = want, 2*want {
		ranked := p.rank(t, h, want)
		if len(ranked) == 0 {
			n = 0 // the key has no owner
		}
		for i := seen; i < len(ranked) && n > 0; i++ {
			if name := b.Names[ranked[i]]; accept == nil || accept(name) {
				dst = append(dst, name)
				n--
			}
		}
		p.end()
	}
	heapPicks.Put(p)
	return dst
}

// A walk sorts accepted nodes into rounds as it meets them: round r holds the node
// that is r-th in each zone. The answer is the rounds, one after another. Knowing
// how many zones can still add to a round, it stops once the first n are certain.
type walk struct {
	*membership.Base
	picks Picks
	n     int

	chosen  []choice
	rounds  []round
	open    int // the first round that may still grow
	settled int // how many nodes the rounds before it hold

	// These two are kept from walk to walk, and an entry counts only if it bears
	// this walk's stamp. That spares clearing them.
	stamp    uint64
	zones    []zoneCount
	verdicts []verdict

	doubted int // how many zones have had a node rejected
}

type choice struct{ node, round int32 }

type round struct {
	met, possible int32
}

type zoneCount struct {
	stamp           uint64
	taken           int32
	doubted, closed bool
}

// A verdict is what accept said of a node, which is asked only once.
type verdict struct {
	stamp           uint64
	accepted, taken bool
}

var walks = sync.Pool{New: func() any { return new(walk) }}

func (w *walk) start(b *membership.Base, n int) {
	w.Base, w.n, w.open, w.settled = b, n, 0, 0
	w.chosen, w.rounds, w.doubted = w.chosen[:0], w.rounds[:0], 0
	for _, zones := range b.Zones.Larger[:min(n, len(b.Zones.Larger))] {
		w.rounds = append(w.rounds, round{possible: zones})
	}
	w.stamp++
	if len(w.zones) < len(b.Zones.Members) {
		w.zones = make([]zoneCount, len(b.Zones.Members))
	}
	if len(w.verdicts) < len(b.Nodes) {
		w.verdicts = make([]verdict, len(b.Nodes))
	}
}

// visit takes the next nodes in order of preference, and reports whether the answer
// is then decided.
func (w *walk) visit(nodes []int32, accept func(string) bool) bool {
	for _, node := range nodes {
		if w.take(node, accept) && w.decided() {
			return true
		}
	}
	return w.picks.Len() == len(w.Nodes)
}

// take puts a node in its round, and reports whether it did.
func (w *walk) take(node int32, accept func(string) bool) bool {
	zone := w.zone(w.Zones.Of[node])
	if int(zone.taken) == len(w.rounds) {
		return false
	}
	v := w.ask(node, accept)
	if !v.accepted && !zone.doubted {
		zone.doubted = true
		w.doubted++
	}
	if !v.accepted || v.taken {
		return false
	}
	v.taken = true
	w.chosen = append(w.chosen, choice{node, zone.taken})
	w.rounds[zone.taken].met++
	zone.taken++
	return true
}

func (w *walk) zone(number int32) *zoneCount {
	zone := &w.zones[number]
	if zone.stamp != w.stamp {
		*zone = zoneCount{stamp: w.stamp}
	}
	return zone
}

func (w *walk) ask(node int32, accept func(string) bool) *verdict {
	v := &w.verdicts[node]
	if v.stamp != w.stamp {
		*v = verdict{stamp: w.stamp, accepted: accept(w.Names[node])}
	}
	return v
}

func (w *walk) decided() bool {
	for ; w.open < len(w.rounds); w.open++ {
		r := w.rounds[w.open]
		if w.settled+int(r.met) >= w.n {
			return true
		}
		if r.met < r.possible {
			return false
		}
		w.settled += int(r.met)
	}
	return true
}

// hurry settles what it can without ranking further, and reports whether the answer is
// then decided. Going through a zone's members is far quicker than ranking the whole
// fleet to meet them. A zone with no accepted node left is not waited for, and nor is a
// round's last zone if it has only one.
func (w *walk) hurry(accept func(string) bool) bool {
	spareZones := w.settled + int(w.rounds[w.open].possible) - w.doubted - w.n
	if spareZones > 0 {
		return false
	}
	for {
		open, awaited, only := w.open, 0, int32(membership.Absent)
		for number, members := range w.Zones.Members {
			zone := w.zone(int32(number))
			if zone.closed || int(zone.taken) != open {
				continue
			}
			first, left := w.leftIn(members, accept)
			if left == 0 {
				w.close(zone, len(members))
				continue
			}
			awaited++
			if left == 1 {
				only = first
			}
		}
		if awaited == 1 && only != membership.Absent {
			w.take(only, accept)
		}
		if w.decided() {
			return true
		}
		if w.open == open {
			return false
		}
	}
}

// leftIn counts, up to two, the members that are accepted and not yet taken.
func (w *walk) leftIn(members []int32, accept func(string) bool) (first int32, left int) {
	for _, node := range members {
		if v := w.ask(node, accept); v.accepted && !v.taken {
			if left == 1 {
				return first, 2
			}
			first, left = node, 1
		}
	}
	return first, left
}

// close stops the rounds from waiting for a zone.
func (w *walk) close(zone *zoneCount, size int) {
	zone.closed = true
	for r := int(zone.taken); r < min(size, len(w.rounds)); r++ {
		w.rounds[r].possible--
	}
}

// finish appends the first n nodes chosen, round by round.
func (w *walk) finish(dst []string) []string {
	count := min(w.n, len(w.chosen))
	dst = slices.Grow(dst, count)
	answer := dst[len(dst):][:count]
	// From here on, met is the place in the answer of a round's next node.
	place := int32(0)
	for r := range w.rounds {
		size := w.rounds[r].met
		w.rounds[r].met = place
		place += size
	}
	for _, c := range w.chosen {
		next := &w.rounds[c.round].met
		if int(*next) < count {
			answer[*next] = w.Names[c.node]
		}
		*next++
	}
	w.Base = nil // the pool must not keep an old table alive
	return dst[:len(dst)+count]
}
