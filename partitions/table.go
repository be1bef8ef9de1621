package partitions

import (
	"math/bits"
	"slices"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/partitions/internal/deal"
)

type table struct {
	membership.Base
	settings
	// These hold indexes into Nodes, and are nil if there are none.
	holders []uint16 // width for each partition, the owner first
	owners  []uint16 // the first holders again, packed closer for lookups
	width   int
	stride  int // the step between the partitions whose owners are a key's fallback nodes
}

func (t *table) Rules() membership.Rules {
	return membership.Rules{
		Name: "partitions", MaxNodes: maxNodes, Zoned: true, Nested: t.options.NestedZones, History: membership.History{Table: true},
		Capacity: t.count() * t.replicas(), CapacitySettings: "Count times Replicas",
	}
}

// partitionOf maps a hash to a partition. It multiplies by an odd constant first, which
// carries a 32-bit hash into the top bits. Scaling, unlike a remainder, keeps the parts of
// a split partition next to each other.
func partitionOf(h uint64, count int) int {
	partition, _ := bits.Mul64(h*mix.Golden, uint64(count))
	return int(partition)
}

func (t *table) locate(h uint64) string { return t.Names[t.owners[partitionOf(h, len(t.owners))]] }

func (t *table) row(partition int) []uint16 { return t.holders[partition*t.width:][:t.width] }

func (t *table) appendNames(dst []string, partition, n int) []string {
	if cap(dst)-len(dst) < n {
		dst = slices.Grow(dst, n)
	}
	added, names := dst[len(dst):][:n], t.Names
	for k, node := range t.holders[partition*t.width:][:n] {
		added[k] = names[node]
	}
	return dst[:len(dst)+n]
}

// appendRanked is separate from AppendN so that the usual call need not clear a Picks.
func (t *table) appendRanked(dst []string, h uint64, n int) []string {
	var p ranking.Picks
	p.Start(&t.Base, n)
	t.Rank(&p, h)
	return p.Append(dst, &t.Base)
}

// Rank takes the holders, and then the owners of other partitions.
func (t *table) Rank(p *ranking.Picks, h uint64) {
	partition := partitionOf(h, len(t.owners))
	for _, node := range t.row(partition) {
		if p.Offer(int32(node)) && p.Full() {
			return
		}
	}
	for other, refused := partition, 0; refused < ranking.MaxRepeats; {
		other = (other + t.stride) % len(t.owners)
		refused++
		if p.Offer(int32(t.owners[other])) {
			if p.Full() {
				return
			}
			refused = 0
		}
	}
	p.Finish(&t.Base, uint64(partition))
}

func (t *table) Next(c *membership.Change) (*table, error) {
	next := &table{Base: c.Next, settings: t.settings}
	if len(next.Nodes) == 0 {
		return next, nil
	}
	rows := deal.Rows{Cells: make([]int32, len(t.holders)), Width: t.width}
	for i, old := range t.holders {
		rows.Cells[i] = c.Kept[old]
	}
	changed, stayed := t.countChanges(c)
	if stayed == 0 {
		rows = deal.Rows{} // start again, as a new table would
	}
	if !c.Replaces {
		rows = next.cluster().Deal(rows, changed == 1)
	}
	return next.withRows(rows), nil
}

// countChanges returns how many nodes join, leave or are altered, and how many stay.
func (t *table) countChanges(c *membership.Change) (changed, stayed int) {
	for old, i := range c.Kept {
		if i != membership.Absent {
			stayed++
		}
		if i == membership.Absent || t.Nodes[old] != c.Next.Nodes[i] {
			changed++
		}
	}
	joined := len(c.Next.Nodes) - stayed
	return changed + joined, stayed
}

func (t *table) cluster() *deal.Cluster {
	c := deal.NewCluster(&t.Base, t.count(), t.replicas())
	c.FixedPositions = t.options.FixedPositions
	return c
}

// withRows fills in a new table from its rows, and returns it.
func (t *table) withRows(rows deal.Rows) *table {
	t.width, t.stride = rows.Width, strideFor(t.count())
	t.holders, t.owners = make([]uint16, len(rows.Cells)), make([]uint16, t.count())
	for i, node := range rows.Cells {
		t.holders[i] = uint16(node)
	}
	for partition := range t.owners {
		t.owners[partition] = t.holders[partition*t.width]
	}
	return t
}

// strideFor returns a step that visits every partition in turn. Each partition then
// supplies the first fallback node of exactly one other, so fallback nodes are spread
// almost as evenly as owners.
func strideFor(count int) int {
	stride := partitionOf(1, count) // the golden section
	for gcd(stride, count) != 1 {
		stride++
	}
	return stride
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
