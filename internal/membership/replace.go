package membership

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
)

// Replace gives node the place of the member called old.
func (c *Cell[T, P]) Replace(old string, node locus.Node) error {
	return c.change(func(base *Base, r Rules) (*Change, error) { return base.replace(old, node, r) })
}

func (b *Base) replace(old string, node locus.Node, r Rules) (*Change, error) {
	if err := CheckNode(node); err != nil {
		return nil, err
	}
	leaving, member := b.Find(old)
	if !member {
		return nil, fmt.Errorf("%w: %.80q is not a member, so it has no place to give; add %.80q with Put", locus.ErrInvalidNode, old, node.Name)
	}
	if _, member := b.Find(node.Name); member {
		return nil, fmt.Errorf("%w: %.80q is a member already; replace %.80q with a new name, or remove it", locus.ErrInvalidNode, node.Name, old)
	}
	was := b.Nodes[leaving]
	node.Weight, node.Zone = cmp.Or(node.Weight, was.Weight), cmp.Or(node.Zone, was.Zone)
	if node.Weight != was.Weight {
		return nil, fmt.Errorf("%w: %.80q has weight %d, and cannot take exactly the place of %.80q, which has %d; leave Weight 0, and change it afterwards with Put",
			locus.ErrInvalidNode, node.Name, node.Weight, old, was.Weight)
	}
	if r.Zoned && node.Zone != was.Zone {
		return nil, fmt.Errorf("%w: %.80q is in zone %.80q, and cannot take exactly the place of %.80q, which is in %.80q; leave Zone empty, and change it afterwards with Put",
			locus.ErrInvalidNode, node.Name, node.Zone, old, was.Zone)
	}

	members := slices.Clone(b.Nodes)
	members[leaving] = node
	c, err := b.admit(members, set, r)
	if err != nil {
		return nil, err
	}
	successor := c.Named[leaving]
	c.Kept[leaving], c.Named, c.Replaces = successor, []int32{successor}, true
	c.Next.Seeds = b.carrySeeds(c)
	return c, nil
}

// Seed returns the number from which ranking.Picks.Finish scores a node.
func (b *Base) Seed(node int) uint64 {
	if b.Seeds != nil {
		return b.Seeds[node]
	}
	return NameSeed(b.Names[node])
}

// NameSeed returns the seed of a node that has replaced no other.
func NameSeed(name string) uint64 { return xxh3.HashString(name) }

// carrySeeds returns the seeds of the members after a change, or nil if each has the
// seed of its own name. A successor keeps the seed of the node that it replaced.
func (b *Base) carrySeeds(c *Change) []uint64 {
	if b.Seeds == nil && !c.Replaces {
		return nil
	}
	names := c.Next.Names
	seeds, stays := make([]uint64, len(names)), make([]bool, len(names))
	borrowed := map[uint64]bool{}
	for old, i := range c.Kept {
		if i == Absent {
			continue
		}
		seeds[i], stays[i] = b.Seed(old), true
		if seeds[i] != NameSeed(names[i]) {
			borrowed[seeds[i]] = true
		}
	}
	if len(borrowed) == 0 {
		return nil
	}
	for i, name := range names {
		if stays[i] {
			continue
		}
		// A replaced node that comes back must not tie with its successor on every key.
		seeds[i] = NameSeed(name)
		for borrowed[seeds[i]] {
			seeds[i] = mix.Bits(seeds[i] + mix.Golden)
		}
	}
	return seeds
}
