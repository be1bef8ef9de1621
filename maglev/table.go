package maglev

import (
	"cmp"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/ranking"
)

const maxNodes = 1<<16 - 1

type table struct {
	membership.Base
	// entries are indexes into Nodes, or nil if there are none. The first two are
	// repeated at the end, which spares a lookup from correcting mod.near.
	entries    []uint16
	mod        modulus
	configured int // Config.TableSize
}

func (*table) Rules() membership.Rules { return membership.Rules{Name: "maglev", MaxNodes: maxNodes} }

func (t *table) size() int { return cmp.Or(t.configured, defaultSize) }

func (t *table) locate(h uint64) string { return t.Names[t.entries[t.mod.near(h)]] }

// Rank steps through the table by a stride of the key's own, so that the keys of
// one entry do not all share a second choice.
func (t *table) Rank(p *ranking.Picks, h uint64) {
	e, stride := t.mod.of(h), t.stride(h)
	for refused := 0; refused < ranking.MaxRepeats; e = t.mod.wrap(e + stride) {
		refused++
		if p.Offer(int32(t.entries[e])) {
			if p.Full() {
				return
			}
			refused = 0
		}
	}
	p.Finish(&t.Base, h)
}

// stride is from 1 to the table's size less 1.
func (t *table) stride(h uint64) uint64 { return (mix.Bits(h+mix.Golden)>>32)*(t.mod.m-1)>>32 + 1 }

func (t *table) OnePerZone(nodes []int32, h uint64) bool {
	var met ranking.ZoneSet
	e, stride, found := t.mod.of(h), t.stride(h), 0
	for range ranking.MaxRepeats {
		node := t.entries[e]
		nodes[found] = int32(node)
		found += met.Add(t.Zones.Of[node])
		if found == len(nodes) {
			return true
		}
		e = t.mod.wrap(e + stride)
	}
	return false
}

func (t *table) Next(c *membership.Change) (*table, error) {
	if n := len(c.Next.Nodes); n > t.size() {
		return nil, fmt.Errorf("%w: %d nodes, and a table of %d entries holds at most that many; raise Config.TableSize",
			locus.ErrLimit, n, t.size())
	}
	next := &table{Base: c.Next, mod: newModulus(t.size()), configured: t.configured}
	if len(next.Nodes) > 0 {
		next.entries = fill(&next.Base, next.mod)
	}
	return next, nil
}
