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
	// repeated at the end, so that a lookup can use mod.near without correcting it.
	entries        []uint16
	mod            modulus
	configuredSize int  // Config.TableSize
	envoy          bool // made by NewEnvoy
}

func (*table) Rules() membership.Rules { return membership.Rules{Name: "maglev", MaxNodes: maxNodes} }

func (t *table) size() int { return cmp.Or(t.configuredSize, defaultSize) }

func (t *table) locate(h uint64) string { return t.Names[t.entries[t.mod.near(h)]] }

// Rank steps through the table by a stride derived from the key, so that the keys of
// one entry do not all share a second choice.
func (t *table) Rank(p *ranking.Picks, h uint64) {
	if t.envoy {
		t.rankEnvoy(p, h)
		return
	}
	e, stride := t.mod.of(h), t.stride(h)
	for repeats := 0; repeats < ranking.MaxRepeats; e = t.mod.wrap(e + stride) {
		repeats++
		if p.Offer(int32(t.entries[e])) {
			if p.Full() {
				return
			}
			repeats = 0
		}
	}
	p.Finish(&t.Base, h)
}

// stride returns a step from 1 to the table's size minus 1.
func (t *table) stride(h uint64) uint64 { return (mix.Bits(h+mix.Golden)>>32)*(t.mod.m-1)>>32 + 1 }

func (t *table) Next(c *membership.Change) (*table, error) {
	if n := len(c.Next.Nodes); n > t.size() {
		return nil, fmt.Errorf("%w: %d nodes, and a table of %d entries holds at most that many; raise Config.TableSize",
			locus.ErrLimit, n, t.size())
	}
	next := &table{Base: c.Next, mod: newModulus(t.size()), configuredSize: t.configuredSize, envoy: t.envoy}
	switch {
	case len(next.Nodes) == 0:
	case t.envoy:
		next.entries = fillEnvoy(&next.Base, next.mod)
	default:
		next.entries = fill(&next.Base, next.mod)
	}
	return next, nil
}
