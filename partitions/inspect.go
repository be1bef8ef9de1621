package partitions

import "github.com/locushash/locus/internal/membership"

// Count returns the number of partitions, which Split and loading saved state can change.
func (b *Balancer) Count() int { return b.cell.Table().count() }

// Replicas returns how many nodes hold each partition once there are that many.
func (b *Balancer) Replicas() int { return b.cell.Table().replicas() }

// NestedZones reports whether b has that option, which loading saved state can change.
func (b *Balancer) NestedZones() bool { return b.cell.Table().options.NestedZones }

// FixedPositions reports whether b has that option, which loading saved state can change.
func (b *Balancer) FixedPositions() bool { return b.cell.Table().options.FixedPositions }

// Position returns the partition of key, from 0 to Count-1. It depends only on the key,
// Count and the hash, so data can be stored under it: only [Balancer.Split] renumbers it.
func (b *Balancer) Position(key string) uint64 {
	t := b.cell.Table()
	return uint64(partitionOf(t.Hash.Key(key), t.count()))
}

// Holders returns the nodes that hold a partition, the owner first: Replicas of them,
// or every member if there are fewer. It is empty if there is no such partition.
func (b *Balancer) Holders(partition int) []string {
	t := b.cell.Table()
	if partition < 0 || partition >= t.count() {
		return nil
	}
	return t.appendNames(nil, partition, t.width)
}

// Held returns the partitions that node holds, in ascending order. It is empty for a
// non-member. It reads the whole table, so keep the result until Revision changes.
func (b *Balancer) Held(node string) []int {
	t := b.cell.Table()
	return t.partitionsOf(node, t.holders, t.width)
}

// Owned is Held for the partitions whose first holder is node. Ownership can change
// without a copy, which [Plan] does not show, so compare Owned before and after a change.
func (b *Balancer) Owned(node string) []int {
	t := b.cell.Table()
	return t.partitionsOf(node, t.owners, 1)
}

// partitionsOf returns the partitions that list the named node, given width cells for
// each partition.
func (t *table) partitionsOf(name string, cells []uint16, width int) (partitions []int) {
	node, member := t.Find(name)
	if !member {
		return nil
	}
	for i, holder := range cells {
		if int(holder) == node {
			partitions = append(partitions, i/width)
		}
	}
	return partitions
}

// Shares returns the fraction of the partitions that each member owns.
func (b *Balancer) Shares() map[string]float64 {
	t := b.cell.Table()
	return t.CellShares(t.owners)
}

// A Quota is a node's part of the Count times Replicas copies.
//
// A node holds a partition at most once, and a zone holds as few copies of one as the
// cluster allows. A node or a zone whose weight calls for more than that is capped, and
// the others share the rest. Nested zones can be capped at any level.
type Quota struct {
	Node     string
	ByWeight float64 // the copies that its weight alone would give it
	Due      float64 // the copies that it should hold, after any cap
	Held     int     // Due, rounded up or down
	Capped   bool    // Due is less than ByWeight
}

// Quotas returns the quota of each member, sorted by name.
func (b *Balancer) Quotas() []Quota {
	t := b.cell.Table()
	if len(t.Nodes) == 0 {
		return nil
	}
	cluster, total := t.cluster(), float64(t.TotalWeight())
	held, _ := membership.Tally(t.holders, len(t.Nodes))
	quotas := make([]Quota, len(t.Nodes))
	for i, node := range t.Nodes {
		// Both are one division of exact numbers, so equal fractions give equal results.
		byWeight := float64(int64(t.count()*t.replicas())*int64(node.Weight)) / total
		due := cluster.Quota(i)
		quotas[i] = Quota{Node: node.Name, ByWeight: byWeight, Due: due, Held: held[i], Capped: due < byWeight}
	}
	return quotas
}
