package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A tree holds the failure domains: the cluster, the zones of each level, and the nodes.
// Zones that are not nested make one level. The nodes are numbered first, and every domain
// comes before the one that it is in.
type tree struct {
	domains []domain
	levels  [][]int32 // for each level of zones, from the top: each node's domain
}

// A domain is a set of nodes that may fail together.
type domain struct {
	children []int32 // nil for a node
	parent   int32   // membership.Absent for the cluster
	size     int32   // nodes

	// These are the minimum and maximum number of copies of one partition in it. They
	// differ by at most 1.
	lower, upper int32
}

// newTree returns the domains of some zones, with the limits for rows of the given width.
func newTree(zones *membership.Zones, width int) tree {
	t := tree{domains: slices.Repeat([]domain{{size: 1}}, len(zones.Of))}
	root := t.add(t.addLevel(zones))
	t.domains[root].lower, t.domains[root].upper = int32(width), int32(width)
	for d := root; !t.isNode(d); d-- {
		t.divide(t.domains[d])
	}
	return t
}

// addLevel adds the zones of a level, after those of the levels below, and returns their
// numbers.
func (t *tree) addLevel(zones *membership.Zones) []int32 {
	var inner []int32
	if zones.Inner != nil {
		inner = t.addLevel(zones.Inner)
	}
	added := make([]int32, len(zones.Members))
	for zone, children := range zones.Members {
		if inner != nil {
			children = renumbered(zones.Within[zone], inner)
		}
		added[zone] = t.add(children)
	}
	t.levels = slices.Insert(t.levels, 0, renumbered(zones.Of, added))
	return added
}

func renumbered(zones, numbers []int32) []int32 {
	domains := make([]int32, len(zones))
	for i, zone := range zones {
		domains[i] = numbers[zone]
	}
	return domains
}

// add adds the domain that consists of some others, and returns its number.
func (t *tree) add(children []int32) int32 {
	number, size := int32(len(t.domains)), int32(0)
	for _, child := range children {
		t.domains[child].parent = number
		size += t.domains[child].size
	}
	t.domains = append(t.domains, domain{children: children, parent: membership.Absent, size: size})
	return number
}

// divide sets the limits of a domain's children. A partition takes a node from each of
// them before a second from any, and so on. So each has at least as many copies as there
// are complete rounds in the domain's minimum, and at most as many as its maximum begins.
func (t *tree) divide(d domain) {
	copiesIn := func(rounds int32) (copies int32) {
		for _, child := range d.children {
			copies += min(t.domains[child].size, rounds)
		}
		return copies
	}
	begun := int32(1)
	for copiesIn(begun) < d.upper {
		begun++
	}
	complete := begun
	if copiesIn(begun) > d.lower {
		complete--
	}
	for _, number := range d.children {
		child := &t.domains[number]
		child.lower, child.upper = min(child.size, complete), min(child.size, begun)
	}
}

func (t *tree) root() int32         { return int32(len(t.domains) - 1) }
func (t *tree) isNode(d int32) bool { return t.domains[d].children == nil }

// inZone counts the nodes of a row that are in a zone of the given level.
func (t *tree) inZone(row []int32, level int, zone int32) (copies int32) {
	zoneOf := t.levels[level]
	for _, node := range row {
		if zoneOf[node] == zone {
			copies++
		}
	}
	return copies
}

// canLeave reports whether a zone can spare one of its copies in a full row.
func (t *tree) canLeave(row []int32, level int, zone int32) bool {
	d := &t.domains[zone]
	return d.lower == 0 || d.lower < d.upper && t.inZone(row, level, zone) > d.lower
}

// canEnter reports whether a zone can take another copy in a full row.
func (t *tree) canEnter(row []int32, level int, zone int32) bool {
	d := &t.domains[zone]
	return d.lower < d.upper && t.inZone(row, level, zone) < d.upper
}

// zonesAllow reports whether a copy in a full row can move to a node that is not in it.
func (t *tree) zonesAllow(row []int32, from, to int32) bool {
	for level, zoneOf := range t.levels {
		if zoneOf[from] != zoneOf[to] && (!t.canLeave(row, level, zoneOf[from]) || !t.canEnter(row, level, zoneOf[to])) {
			return false
		}
	}
	return true
}

// topLevelLeft returns the highest level whose zone a node's copy in a full row can leave,
// or the number of levels if it must stay in its innermost zone.
func (t *tree) topLevelLeft(row []int32, node int32) int {
	level := len(t.levels)
	for level > 0 && t.canLeave(row, level-1, t.levels[level-1][node]) {
		level--
	}
	return level
}
