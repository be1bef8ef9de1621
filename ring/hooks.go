package ring

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster           = (*Balancer)(nil)
	_ ranking.OnePerZoneTable = (*table)(nil)
	_ membership.ZoneIndexer  = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	h := t.Hash.Key(key)
	if t.size == 0 {
		return t.ranked[t.wide[t.wide.find(h)].rank]
	}
	return t.ranked[t.rankAt(t.target(h))]
}

// OnePerZone fills nodes with the first node of each zone on Rank's walk. It reports false
// if a short walk does not find enough zones.
func (t *table) OnePerZone(nodes []int32, h uint64) bool {
	if t.size == 0 || t.dropsShared {
		return false
	}
	var seen ranking.ZoneSet
	first, found := t.find(t.target(h)), 0
	for _, at := range t.points[first:min(first+ranking.MaxRepeats, t.size)] {
		node := t.ranked[at&rankMask]
		nodes[found] = node
		found += seen.Add(t.Zones.Of[node])
		if found == len(nodes) {
			return true
		}
	}
	return false
}

// IndexZones lists the points of the small zones, which on the whole circle are far apart.
func (t *table) IndexZones() {
	t.smallZonePoints = nil
	if t.Zones == nil || !t.Zones.HasSmall() {
		return
	}
	isSmall := make([]bool, len(t.ranked))
	for rank, node := range t.ranked {
		isSmall[rank] = t.Zones.InSmall(node)
	}
	for i, p := range t.points[:t.size] {
		if isSmall[p&rankMask] && !t.isSkipped(t.points, i) {
			t.smallZonePoints = append(t.smallZonePoints, p)
		}
	}
}

// isSkipped reports whether a walk skips points[i], because another node won its position.
func (t *table) isSkipped(points []point, i int) bool {
	return t.dropsShared && i > 0 && points[i]&^rankMask == points[i-1]&^rankMask
}

// FirstOf walks from the key until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	s.StartScan(&t.Base)
	if t.size == 0 {
		return t.firstOfWide(s, h)
	}
	var points []point
	var start int
	inLargeZone := func(node int32) bool { return !t.Zones.InSmall(node) }
	if slices.ContainsFunc(s.Nodes, inLargeZone) {
		points, start = t.points[:t.size], t.find(t.target(h))
	} else {
		points = t.smallZonePoints
		start, _ = slices.BinarySearch(points, t.target(h))
	}
	for steps, i := 0, start; steps < len(points); steps, i = steps+1, i+1 {
		if i == len(points) {
			i = 0
		}
		if node := t.ranked[points[i]&rankMask]; s.IsSought(node) && !t.isSkipped(points, i) {
			return node
		}
	}
	return s.Finish(&t.Base, h)
}

func (t *table) firstOfWide(s *ranking.Search, h uint64) int32 {
	start := t.wide.find(h)
	for _, part := range [...]wideCircle{t.wide[start:], t.wide[:start]} {
		for _, p := range part {
			if node := t.ranked[p.rank]; s.IsSought(node) {
				return node
			}
		}
	}
	return s.Finish(&t.Base, h)
}
