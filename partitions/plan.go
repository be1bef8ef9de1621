package partitions

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/plans"
)

// Count returns the number of partitions, which loading saved state can change.
func (b *Balancer) Count() int { return b.cell.Table().count() }

// Replicas returns how many nodes hold each partition once there are that many.
func (b *Balancer) Replicas() int { return b.cell.Table().replicas() }

// Position returns the partition of key, from 0 to Count-1. It depends on the key,
// Count and the hash alone, so data can be filed under it for good.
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
	return t.appendHolders(nil, partition, t.width)
}

// Shares returns the fraction of the partitions that each member owns.
func (b *Balancer) Shares() map[string]float64 {
	t := b.cell.Table()
	return t.CellShares(t.owners)
}

// A Quota is a node's part of the Count times Replicas copies.
//
// A node holds a partition at most once, and a zone holds as few copies of one as the
// fleet allows. A node or a zone whose weight calls for more than that is capped, and
// the others share what is left over.
type Quota struct {
	Node     string
	ByWeight float64 // the copies that its weight alone would give it
	Due      float64 // the copies that it is due
	Held     int     // Due, rounded up or down
	Capped   bool    // Due is less than ByWeight
}

// Quotas returns the quota of each member, sorted by name.
func (b *Balancer) Quotas() []Quota {
	t := b.cell.Table()
	if len(t.Nodes) == 0 {
		return nil
	}
	fleet, total := t.fleet(), float64(t.TotalWeight())
	held, _ := membership.Tally(t.holders, len(t.Nodes))
	quotas := make([]Quota, len(t.Nodes))
	for i, node := range t.Nodes {
		// Both are one division of exact numbers, so equal fractions give equal results.
		byWeight := float64(int64(t.count()*t.replicas())*int64(node.Weight)) / total
		due := fleet.Quota(i)
		quotas[i] = Quota{Node: node.Name, ByWeight: byWeight, Due: due, Held: held[i], Capped: due < byWeight}
	}
	return quotas
}

// A Copy is a partition whose holders differ between two tables: it must be copied to
// each node in Gain, and can then be deleted from each node in Lose.
type Copy struct {
	Partition  int
	From       []string // its holders before, in order: any can be the source
	Gain, Lose []string
}

// Plan returns, in order, the partitions whose holders differ as a set between two
// tables. It fails if they differ in Count, Hash or HashTag.
func Plan(before, after *Balancer) ([]Copy, error) {
	was, is := before.cell.Table(), after.cell.Table()
	if err := plans.Comparable(&was.Base, &is.Base, "Count", was.count(), is.count()); err != nil {
		return nil, err
	}
	var plan []Copy
	for partition := range was.count() {
		gain, lose := is.holdersNotIn(was, partition), was.holdersNotIn(is, partition)
		if len(gain)+len(lose) > 0 {
			plan = append(plan, Copy{partition, was.appendHolders(nil, partition, was.width), gain, lose})
		}
	}
	return plan, nil
}

// holdersNotIn returns the holders of a partition that do not hold it in another table.
func (t *table) holdersNotIn(other *table, partition int) (names []string) {
	for _, node := range t.row(partition) {
		name := t.Names[node]
		if !slices.ContainsFunc(other.row(partition), func(i uint16) bool { return other.Names[i] == name }) {
			names = append(names, name)
		}
	}
	return names
}
