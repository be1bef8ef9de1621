package deal

import (
	"fmt"
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A Fleet is a membership, and the rules that it sets for a table. They can always be
// met: giving each node its exact quota, as an equal fraction of every partition, meets
// them, and a flow that has a fractional solution has a whole one.
type Fleet struct {
	*membership.Base
	Count int // partitions
	Width int // holders of each: the replicas, or the nodes if those are fewer

	// A partition takes a node from every zone before a second from any, and so on. It
	// needs this many rounds, and the last of them has lastRound places.
	rounds, lastRound int

	quotas []quota
}

// NewFleet works out the rules for at least one member.
func NewFleet(members *membership.Base, count, replicas int) *Fleet {
	f := &Fleet{Base: members, Count: count, Width: min(replicas, len(members.Nodes))}
	for left := f.Width; left > 0; f.rounds++ {
		f.lastRound = left
		left -= int(f.Zones.Larger[f.rounds])
	}
	f.quotas = f.copyQuotas()
	return f
}

// zoneLimits returns the fewest and the most copies of one partition in a zone.
func (f *Fleet) zoneLimits(zone int32) (least, most int) {
	size := len(f.Zones.Members[zone])
	return min(size, f.rounds-1), min(size, f.rounds)
}

// inZone counts the nodes of a row that are in a zone.
func (f *Fleet) inZone(row []int32, zone int32) (copies int) {
	for _, node := range row {
		if f.Zones.Of[node] == zone {
			copies++
		}
	}
	return copies
}

// canPass reports whether a copy in a full row can pass from one zone to another.
func (f *Fleet) canPass(row []int32, from, to int32) bool {
	if from == to {
		return true
	}
	if f.rounds == 1 {
		return f.inZone(row, to) == 0
	}
	least, _ := f.zoneLimits(from)
	_, most := f.zoneLimits(to)
	return f.inZone(row, from) > least && f.inZone(row, to) < most
}

// hasRoom reports whether a row that is not yet full can take a copy in a zone, and
// still be completed.
func (f *Fleet) hasRoom(row []int32, zone int32) bool {
	least, most := f.zoneLimits(zone)
	copies := f.inZone(row, zone)
	if copies < least || copies >= most || f.rounds == 1 {
		return copies < most
	}
	inLastRound := 0
	for i, node := range row {
		if f.inZone(row[:i], f.Zones.Of[node]) == f.rounds-1 {
			inLastRound++
		}
	}
	return inLastRound < f.lastRound
}

// fits reports whether a row that is not yet full can take a node.
func (f *Fleet) fits(row []int32, node int32) bool {
	return !slices.Contains(row, node) && f.hasRoom(row, f.Zones.Of[node])
}

// Check says which rule a table of members breaks, if any.
func (f *Fleet) Check(table Rows) error {
	for p := range int32(f.Count) {
		row := table.Row(p)
		for i, node := range row {
			if !f.fits(row[:i], node) {
				return fmt.Errorf("partition %d has %.80q twice, or too many copies in that node's zone", p, f.Names[node])
			}
		}
	}
	for node, held := range tally(table.Cells, len(f.Nodes)) {
		if q := f.quotas[node]; held < q.floor() || held > q.ceil() {
			return fmt.Errorf("%.80q holds %d copies, and its quota is %.2f", f.Names[node], held, q.value())
		}
	}
	return nil
}
