package slots

import (
	"math"
	"slices"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

// unowned marks a slot with no owner. It is above every node's index.
const unowned = math.MaxUint16

// A slotMap gives each slot's index into Nodes.
type slotMap [Count]uint16

func emptyMap() *slotMap { return (*slotMap)(slices.Repeat([]uint16{unowned}, Count)) }

type table struct {
	membership.Base
	owners   *slotMap   // nil if there are no members
	replicas [][]string // Redis's replicas of each node; nil unless the map was loaded
	servers
}

func (*table) Rules() membership.Rules {
	return membership.Rules{Name: "slots", MaxNodes: Count, History: membership.History{Holds: true, Replicas: true}}
}

func (t *table) cells() []uint16 {
	if t.owners == nil {
		return nil
	}
	return t.owners[:]
}

// after steps a full-period congruential generator over the slots. Its multiplier's
// first powers each scatter a run of slots evenly, which spreads a node's backups
// more evenly than chance.
func after(slot uint64) uint64 { return (slot*3549 + 10125) % Count }

// nearest fills dst as Rank would, but sooner, provided that each slot it visits
// has an owner not met before.
func (t *table) nearest(dst []string, slot uint64) bool {
	var met uint64
	for k := range dst {
		owner := int(t.owners[slot%Count])
		if owner >= len(t.Names) || met>>(owner&63)&1 != 0 {
			return false
		}
		dst[k], met, slot = t.Names[owner], met|1<<(owner&63), after(slot)
	}
	return true
}

// Rank takes the owners of the key's slot and of those after it.
func (t *table) Rank(p *ranking.Picks, slot uint64) {
	if t.owners[slot] == unowned {
		return
	}
	for s, repeats := slot, 0; repeats < ranking.MaxRepeats; s = after(s) {
		repeats++
		if owner := t.owners[s]; owner != unowned && p.Offer(int32(owner)) {
			if p.Full() {
				return
			}
			repeats = 0
		}
	}
	p.Finish(&t.Base, slot)
}

func (t *table) Next(c *membership.Change) (*table, error) {
	next := &table{Base: c.Next, servers: t.serversAfter(c)}
	if len(next.Nodes) == 0 {
		return next, nil
	}
	next.owners = emptyMap()
	changed := slices.Repeat([]bool{true}, len(next.Nodes))
	if t.replicas != nil {
		next.replicas = make([][]string, len(next.Nodes))
	}
	survivors := false
	for old, i := range c.Kept {
		if i != membership.Absent {
			survivors = true
			changed[i] = t.Nodes[old].Weight != next.Nodes[i].Weight
			if t.replicas != nil {
				next.replicas[i] = t.replicas[old]
			}
		}
	}
	if c.Replaces && t.replicas != nil { // a promoted replica is no longer one
		i := c.Named[0]
		next.replicas[i] = slices.DeleteFunc(slices.Clone(next.replicas[i]), func(name string) bool { return name == next.Names[i] })
	}
	if !survivors {
		next.create(c.Named)
		return next, nil
	}
	var free []int
	for slot, old := range t.owners {
		switch {
		case old == unowned:
		case c.Kept[old] == membership.Absent:
			free = append(free, slot)
		default:
			next.owners[slot] = uint16(c.Kept[old])
		}
	}
	counts, kept := membership.Tally(next.cells(), len(next.Nodes))
	next.owners.deal(free, counts, next.apportionReachable(counts, changed, kept+len(free)), c.Named)
	return next, nil
}

// create gives the nodes one range each, in the order listed.
func (t *table) create(listed []int32) {
	var sizes []int
	if len(t.WeightClasses()) == 1 {
		sizes = redisSizes(len(listed))
	}
	if sizes == nil {
		counts := fairCounts(t.Nodes, make([]int, len(listed)))
		for _, i := range listed {
			sizes = append(sizes, counts[i])
		}
	}
	slot := 0
	for k, i := range listed {
		for range sizes[k] {
			t.owners[slot] = uint16(i)
			slot++
		}
	}
}

// redisSizes returns the sizes of the ranges that redis-cli gives n masters, or
// nil if the error of its single-precision sum makes them uneven.
func redisSizes(n int) []int {
	sizes := make([]int, n)
	step, cursor, start := float32(Count)/float32(n), float32(0), 0
	for i := range sizes {
		cursor = float32(cursor + step)
		end := int(math.Round(float64(float32(cursor-1)))) + 1
		if i == n-1 {
			end = Count
		}
		sizes[i], start = end-start, end
	}
	if slices.Max(sizes)-slices.Min(sizes) > 1 {
		return nil
	}
	return sizes
}
