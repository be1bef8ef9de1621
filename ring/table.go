package ring

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
)

const (
	maxNodes  = rankMask
	maxPoints = 1 << 24
)

type table struct {
	core.Base
	circle
	scale  uint64   // a key's position is its hash times scale
	names  []string // by rank
	ranked []int32  // each rank's index in Nodes
	counts []int    // each node's number of points
	settings
}

func (t *table) Rules() core.Rules {
	return core.Rules{Name: "ring", MaxNodes: maxNodes, Ordered: t.layout().ordered()}
}

func (t *table) locate(h uint64) string {
	return t.names[t.points[t.find(h*t.scale)]&rankMask]
}

func (t *table) Rank(p *core.Picks, h uint64) {
	points := t.points[:t.size()]
	i := t.find(h * t.scale)
	dropsShared := t.layout().dropsShared
	// The last node needs no search, and may be a long way off.
	for left := len(points); left > 0 && p.Len() < len(t.Nodes)-1; left, i = left-1, i+1 {
		if i == len(points) {
			i = 0
		}
		if dropsShared && i > 0 && points[i]^points[i-1] <= rankMask {
			continue
		}
		if p.Offer(t.ranked[points[i]&rankMask]) && p.Full() {
			return
		}
	}
	p.Finish(&t.Base, h)
}

func (t *table) Next(c *core.Change) (*table, error) {
	l := t.layout()
	next := &table{Base: c.Next, settings: t.settings, scale: l.scale}
	total, err := next.countPoints()
	if err != nil || total == 0 {
		return next, err
	}
	next.ranked = next.tieOrder()
	rankOf := make([]int32, len(next.Nodes))
	next.names = make([]string, len(next.Nodes))
	for rank, i := range next.ranked {
		rankOf[i], next.names[rank] = int32(rank), next.Nodes[i].Name
	}

	// Nodes keep their points if they have as many as before and, so that the
	// old list stays sorted, have not been overtaken in the order of ties.
	rerank := make([]int32, len(t.ranked))
	carried := make([]bool, len(next.Nodes))
	missing, last := total, int32(-1)
	for rank, old := range t.ranked {
		rerank[rank] = core.Gone
		if i := c.Kept[old]; i != core.Gone && next.counts[i] == t.counts[old] && rankOf[i] > last {
			last = rankOf[i]
			rerank[rank], carried[i] = last, true
			missing -= next.counts[i]
		}
	}
	points := make([]point, 0, missing)
	for i, node := range next.Nodes {
		if !carried[i] {
			own := points[len(points) : len(points)+next.counts[i]]
			l.place(own, next.label(node.Name), &next.Hash)
			for k := range own {
				own[k] = own[k]&^rankMask | point(rankOf[i])
			}
			points = points[:len(points)+len(own)]
		}
	}
	next.circle = newCircle(points)
	if missing < total {
		next.circle = t.merge(rerank, next.points[:missing], total)
	}
	return next, nil
}

// countPoints fills t.counts and returns their sum.
func (t *table) countPoints() (int, error) {
	counts, err := t.layout().count(&t.Base, t.vnodes())
	if err != nil {
		return 0, err
	}
	var total int64
	t.counts = make([]int, len(t.Nodes))
	for i, node := range t.Nodes {
		n := counts(node.Weight)
		t.counts[i] = int(n)
		total += n
	}
	if total > maxPoints {
		return 0, fmt.Errorf("%w: %d points (total weight %d times %d), and a ring holds at most %d; lower the weights or Config.VNodes",
			locus.ErrLimit, total, t.TotalWeight(), t.vnodes(), maxPoints)
	}
	return int(total), nil
}

// tieOrder lists the nodes so that the earlier of two owns a point they share.
func (t *table) tieOrder() []int32 {
	order := make([]int32, len(t.Nodes))
	for i := range order {
		order[i] = int32(i)
	}
	copy(order, t.Order)
	switch t.layout().ties {
	case lastListed:
		slices.Reverse(order)
	case shortestLabel:
		slices.SortStableFunc(order, func(i, j int32) int {
			return compareLabels(t.label(t.Nodes[i].Name), t.label(t.Nodes[j].Name))
		})
	case lowestName, firstListed:
	}
	return order
}
