package deal

import (
	"fmt"

	"github.com/locushash/locus/internal/membership"
)

// A Cluster is a membership, and the quotas and zone limits that it sets for a table. They
// can always be met: giving each node its exact quota, as an equal fraction of every
// partition, meets them, and a flow that has a fractional solution has an integer one.
type Cluster struct {
	*membership.Base
	Count int // partitions
	Width int // holders of each: the replicas, or the nodes if those are fewer

	// FixedPositions makes Deal leave each holder that stays where it was in its row.
	FixedPositions bool

	tree
	quotas []quota
}

// NewCluster works out the quotas and zone limits for one or more members.
func NewCluster(members *membership.Base, count, replicas int) *Cluster {
	c := &Cluster{Base: members, Count: count, Width: min(replicas, len(members.Nodes))}
	c.tree = newTree(members.Zones, c.Width)
	c.quotas = c.copyQuotas()
	return c
}

// Check returns an error for the first zone limit or quota that a table breaks.
func (c *Cluster) Check(table Rows) error {
	row := c.newDraft()
	for p := range int32(c.Count) {
		row.clear()
		for _, node := range table.Row(p) {
			if !row.fits(node) {
				return fmt.Errorf("partition %d has %.80q twice, or too many copies in that node's zone", p, c.Names[node])
			}
			row.add(node)
		}
	}
	for node, held := range countByNode(table.Cells, len(c.Nodes)) {
		if q := c.quotas[node]; held < q.floor() || held > q.ceil() {
			return fmt.Errorf("%.80q holds %d copies, and its quota is %.2f", c.Names[node], held, q.value())
		}
	}
	return nil
}
