package deal

import (
	"fmt"
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A Cluster is a membership, and the quotas and zone limits that it sets for a table. They
// can always be met: giving each node its exact quota, as an equal fraction of every
// partition, meets them, and a flow that has a fractional solution has an integer one.
type Cluster struct {
	*membership.Base
	Count int // partitions
	Width int // holders of each: the replicas, or the nodes if those are fewer

	// A partition takes a node from every zone before a second from any, and so on. It needs
	// this many rounds, and the last of them places lastRound copies.
	rounds, lastRound int

	quotas []quota
}

// NewCluster works out the quotas and zone limits for one or more members.
func NewCluster(members *membership.Base, count, replicas int) *Cluster {
	c := &Cluster{Base: members, Count: count, Width: min(replicas, len(members.Nodes))}
	for left := c.Width; left > 0; c.rounds++ {
		c.lastRound = left
		left -= int(c.Zones.Larger[c.rounds])
	}
	c.quotas = c.copyQuotas()
	return c
}

// zoneLimits returns the minimum and maximum number of copies of one partition in a zone.
func (c *Cluster) zoneLimits(zone int32) (lower, upper int) {
	size := len(c.Zones.Members[zone])
	return min(size, c.rounds-1), min(size, c.rounds)
}

// inZone counts the nodes of a row that are in a zone.
func (c *Cluster) inZone(row []int32, zone int32) (copies int) {
	for _, node := range row {
		if c.Zones.Of[node] == zone {
			copies++
		}
	}
	return copies
}

// canMoveBetween reports whether a copy in a full row can move from one zone to another.
func (c *Cluster) canMoveBetween(row []int32, from, to int32) bool {
	if from == to {
		return true
	}
	if c.rounds == 1 {
		return c.inZone(row, to) == 0
	}
	lower, _ := c.zoneLimits(from)
	_, upper := c.zoneLimits(to)
	return c.inZone(row, from) > lower && c.inZone(row, to) < upper
}

// hasRoom reports whether a row that is not yet full can take a copy in a zone, and
// still be completed.
func (c *Cluster) hasRoom(row []int32, zone int32) bool {
	lower, upper := c.zoneLimits(zone)
	copies := c.inZone(row, zone)
	if copies < lower || copies >= upper || c.rounds == 1 {
		return copies < upper
	}
	inLastRound := 0
	for i, node := range row {
		if c.inZone(row[:i], c.Zones.Of[node]) == c.rounds-1 {
			inLastRound++
		}
	}
	return inLastRound < c.lastRound
}

// fits reports whether a row that is not yet full can take a node.
func (c *Cluster) fits(row []int32, node int32) bool {
	return !slices.Contains(row, node) && c.hasRoom(row, c.Zones.Of[node])
}

// Check returns an error for the first zone limit or quota that a table breaks.
func (c *Cluster) Check(table Rows) error {
	for p := range int32(c.Count) {
		row := table.Row(p)
		for i, node := range row {
			if !c.fits(row[:i], node) {
				return fmt.Errorf("partition %d has %.80q twice, or too many copies in that node's zone", p, c.Names[node])
			}
		}
	}
	for node, held := range countByNode(table.Cells, len(c.Nodes)) {
		if q := c.quotas[node]; held < q.floor() || held > q.ceil() {
			return fmt.Errorf("%.80q holds %d copies, and its quota is %.2f", c.Names[node], held, q.value())
		}
	}
	return nil
}
