package membership

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/locushash/locus"
)

// MaxWeight is the maximum weight of a node.
const MaxWeight = 1_000_000

// Absent stands for a node that is not in the membership.
const Absent = -1

// A Change is a validated step from one membership to the next.
type Change struct {
	Next    Base
	Kept    []int32 // for each old node, its index in Next.Nodes, or Absent
	Named   []int32 // what Add, Put or Set named, in call order, as new indexes
	Dropped []int32 // what Remove took out, in call order, as old indexes

	// Replaces says that the one node Named succeeds another, whose entry in Kept
	// leads to it, and that nothing else changes.
	Replaces bool
}

type verb int

const (
	add verb = iota // members keep their attributes
	put             // members take the given attributes
	set             // as put, and members that are not named leave
)

// Find returns the index of the node with the given name.
func (b *Base) Find(name string) (int, bool) { return slices.BinarySearch(b.Names, name) }

// TotalWeight returns the sum of the members' weights.
func (b *Base) TotalWeight() int64 {
	var sum int64
	for i := range b.Nodes {
		sum += int64(b.Nodes[i].Weight)
	}
	return sum
}

// Populate describes the step from no members to nodes, which must be distinct.
func (b *Base) Populate(nodes []locus.Node, r Rules) (*Change, error) {
	c, err := (&Base{Hash: b.Hash}).admit(nodes, set, r)
	if err != nil {
		return nil, err
	}
	for i, node := range nodes {
		if i == len(c.Named) || c.Next.Nodes[c.Named[i]].Name != node.Name {
			return nil, fmt.Errorf("%w: %.80q is listed twice; list each node once", locus.ErrInvalidNode, node.Name)
		}
	}
	return c, nil
}

func (b *Base) admit(nodes []locus.Node, v verb, r Rules) (*Change, error) {
	distinct, err := distinctByName(nodes, r)
	if err != nil {
		return nil, err
	}
	c := &Change{Next: Base{Hash: b.Hash}, Kept: allAbsent(len(b.Nodes))}
	next := make([]locus.Node, 0, len(b.Nodes)+len(distinct))
	landed := allAbsent(len(nodes))
	for old := 0; old < len(b.Nodes) || len(distinct) > 0; {
		if len(distinct) == 0 || old < len(b.Nodes) && b.Nodes[old].Name < nodes[distinct[0]].Name {
			if v != set {
				c.Kept[old] = int32(len(next))
				next = append(next, b.Nodes[old])
			}
			old++
			continue
		}
		node := normal(nodes[distinct[0]])
		if old < len(b.Nodes) && b.Nodes[old].Name == node.Name {
			if v == add {
				node = b.Nodes[old]
			}
			c.Kept[old] = int32(len(next))
			old++
		}
		landed[distinct[0]] = int32(len(next))
		next, distinct = append(next, node), distinct[1:]
	}
	if len(next) > r.MaxNodes {
		return nil, r.TooMany(len(next))
	}
	if r.Capacity > 0 && len(next) > r.Capacity {
		return nil, fmt.Errorf("%w: %d nodes, and %s is only %d; raise it, or use fewer nodes", locus.ErrLimit, len(next), r.CapacitySettings, r.Capacity)
	}
	if r.Nested {
		if err := checkPaths(next); err != nil {
			return nil, err
		}
	}
	if v == set && len(b.Nodes) > 0 {
		next = slices.Clone(next) // free the capacity reserved for the old members
	}
	c.Next.Nodes = next
	b.complete(c, r)
	c.Named = slices.DeleteFunc(landed, func(i int32) bool { return i == Absent })
	switch {
	case r.Ordered && v == set:
		c.Next.Order = c.Named
	case r.Ordered:
		c.Next.Order = c.carry(b.Order)
		for _, i := range c.Named {
			if _, member := b.Find(next[i].Name); !member {
				c.Next.Order = append(c.Next.Order, i)
			}
		}
	}
	return c, nil
}

func (b *Base) drop(names []string, r Rules) (*Change, error) {
	c := &Change{Next: Base{Hash: b.Hash}, Kept: make([]int32, len(b.Nodes))}
	for _, name := range names {
		if err := CheckNode(locus.Node{Name: name}); err != nil {
			return nil, err
		}
		if i, member := b.Find(name); member && c.Kept[i] != Absent {
			c.Kept[i] = Absent
			c.Dropped = append(c.Dropped, int32(i))
		}
	}
	c.Next.Nodes = make([]locus.Node, 0, len(b.Nodes)-len(c.Dropped))
	for i, node := range b.Nodes {
		if c.Kept[i] != Absent {
			c.Kept[i] = int32(len(c.Next.Nodes))
			c.Next.Nodes = append(c.Next.Nodes, node)
		}
	}
	b.complete(c, r)
	c.Next.Order = c.carry(b.Order)
	return c, nil
}

// complete derives the rest of c.Next from its nodes.
func (b *Base) complete(c *Change, r Rules) {
	c.Next.Names = namesOf(c.Next.Nodes)
	c.Next.Zones = groupZones(c.Next.Nodes, r)
	c.Next.Seeds = b.carrySeeds(c)
}

// carry translates old indexes to new ones, leaving out the nodes that left.
func (c *Change) carry(old []int32) []int32 {
	var kept []int32
	for _, i := range old {
		if c.Kept[i] != Absent {
			kept = append(kept, c.Kept[i])
		}
	}
	return kept
}

// distinctByName validates nodes, and returns the index of each name's first
// mention, sorted by name.
func distinctByName(nodes []locus.Node, r Rules) ([]int32, error) {
	order := make([]int32, len(nodes))
	for i, node := range nodes {
		if err := CheckNode(node); err != nil {
			return nil, err
		}
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(strings.Compare(nodes[a].Name, nodes[b].Name), int(a-b))
	})
	distinct := order[:0]
	for _, i := range order {
		if len(distinct) == 0 || nodes[distinct[len(distinct)-1]].Name != nodes[i].Name {
			distinct = append(distinct, i)
		} else if a, b := normal(nodes[distinct[len(distinct)-1]]), normal(nodes[i]); a != b {
			return nil, fmt.Errorf("%w: %.80q is given with weight %d, zone %.80q and with weight %d, zone %.80q; give it once",
				locus.ErrInvalidNode, a.Name, a.Weight, a.Zone, b.Weight, b.Zone)
		}
	}
	if len(distinct) > r.MaxNodes {
		return nil, r.TooMany(len(distinct))
	}
	return distinct, nil
}

// CheckNode reports whether any balancer could admit n.
func CheckNode(n locus.Node) error {
	switch {
	case n.Name == "":
		return fmt.Errorf("%w: the name is empty; give every node a name", locus.ErrInvalidNode)
	case !utf8.ValidString(n.Name):
		return fmt.Errorf("%w: name %.80q is not UTF-8; encode binary names, in hex for example", locus.ErrInvalidNode, n.Name)
	case !utf8.ValidString(n.Zone):
		return fmt.Errorf("%w: zone %.80q of %.80q is not UTF-8; use a text label", locus.ErrInvalidNode, n.Zone, n.Name)
	case n.Weight < 0:
		return fmt.Errorf("%w: %.80q has weight %d; use 1 or more, or remove the node", locus.ErrInvalidNode, n.Name, n.Weight)
	case n.Weight > MaxWeight:
		return fmt.Errorf("%w: %.80q has weight %d; use at most %d", locus.ErrLimit, n.Name, n.Weight, MaxWeight)
	}
	return nil
}

// TooMany returns the error for more nodes than the algorithm holds.
func (r Rules) TooMany(nodes int) error {
	return fmt.Errorf("%w: %d nodes, and %s holds at most %d; use fewer nodes or another algorithm",
		locus.ErrLimit, nodes, r.Name, r.MaxNodes)
}

func normal(n locus.Node) locus.Node {
	n.Weight = max(n.Weight, 1)
	return n
}

func named(names []string) []locus.Node {
	nodes := make([]locus.Node, len(names))
	for i, name := range names {
		nodes[i].Name = name
	}
	return nodes
}

func namesOf(nodes []locus.Node) []string {
	names := make([]string, len(nodes))
	for i := range nodes {
		names[i] = nodes[i].Name
	}
	return names
}

func allAbsent(n int) []int32 { return slices.Repeat([]int32{Absent}, n) }

// WeightClasses groups the members' indexes by weight, lightest first, each
// group in name order.
func (b *Base) WeightClasses() [][]int32 {
	order := make([]int32, len(b.Nodes))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int { return cmp.Or(b.Nodes[i].Weight-b.Nodes[j].Weight, int(i-j)) })
	var classes [][]int32
	for len(order) > 0 {
		n := 1
		for n < len(order) && b.Nodes[order[n]].Weight == b.Nodes[order[0]].Weight {
			n++
		}
		classes, order = append(classes, order[:n:n]), order[n:]
	}
	return classes
}
