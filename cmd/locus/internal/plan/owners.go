package plan

// The part of a plan that concerns the owners of keys.

import (
	"cmp"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
)

// A plan is also the JSON output. Shares are fractions of all keys.
type plan struct {
	Algorithm string      `json:"algorithm"`
	Sample    int         `json:"sample"` // how many keys Moves is estimated from, or 0 if it is exact
	Moved     float64     `json:"moved"`
	Least     float64     `json:"least"`
	Nodes     []nodeShare `json:"nodes"`
	Moves     []move      `json:"moves"`
	// Unreachable lists the masters of a Redis Cluster that slots cannot move to or from.
	Unreachable []string `json:"unreachable,omitempty"`
	*copyPlan            // nil in a plan for owners alone

	// These distinguish a change that moves nothing from a sample that found no move.
	sameWeights, sameState bool
	rehashed               bool // there is a sample because the two sides hash keys differently

	warnings []string // as on standard error, for a page that is read without it
	full     bool     // the text leaves out no row
}

// hasOwners is false for Cassandra, whose replicas are all alike.
func (p *plan) hasOwners() bool { return p.copyPlan == nil || p.Streams == nil }

type nodeShare struct {
	Name   string  `json:"name"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
}

type move struct {
	From   string     `json:"from"`
	To     string     `json:"to"`
	Share  float64    `json:"share"`
	Ranges []keyRange `json:"ranges,omitempty"`
}

// A keyRange's ends are strings in JSON, because many readers round large numbers.
type keyRange struct {
	Start uint64 `json:"start,string"`
	End   uint64 `json:"end,string"`
}

func (c change) planOwners(s cli.Streams) (*plan, error) {
	before, after := c.before.Balancer, c.after.Balancer
	p := &plan{Algorithm: c.before.Algorithm, Unreachable: c.before.UnreachableMasters()}
	p.sameWeights = slices.EqualFunc(before.Nodes(), after.Nodes(), func(a, b locus.Node) bool { return a.Name == b.Name && a.Weight == b.Weight })
	p.setShares(c.before.Shares(), c.after.Shares())

	transfers, space, err := source.Transfers(c.before, c.after)
	if errors.Is(err, locus.ErrInvalidConfig) {
		p.sameWeights, p.rehashed, space = false, true, 0
	} else if err != nil {
		return nil, err
	}
	moves := moveSet{}
	for _, t := range transfers {
		m := moves.between(t.From, t.To)
		m.Share, m.Ranges = m.Share+float64(t.End-t.Start)+1, append(m.Ranges, keyRange{t.Start, t.End})
	}
	if space == 0 {
		p.Sample, space = c.sampleSize, float64(c.sampleSize)
		moves = c.sampleMoves(s)
	}
	p.setMoves(moves, space)
	return p, nil
}

// sampleMoves counts the generated keys that move between each pair of nodes.
func (c change) sampleMoves(s cli.Streams) moveSet {
	parts := sample(s, "owners", c.sampleSize, func(keys iter.Seq[string]) moveSet {
		moves := moveSet{}
		for m := range locus.Moves(c.before.Balancer, c.after.Balancer, keys) {
			moves.between(m.From, m.To).Share++
		}
		return moves
	})
	total := moveSet{}
	for _, part := range parts {
		for _, m := range part {
			total.between(m.From, m.To).Share += m.Share
		}
	}
	return total
}

func (p *plan) setShares(was, is map[string]float64) {
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))
	slices.Sort(names)
	p.Nodes = []nodeShare{}
	for _, name := range slices.Compact(names) {
		p.Nodes = append(p.Nodes, nodeShare{name, was[name], is[name]})
		p.Least += max(is[name]-was[name], 0)
	}
}

// A moveSet holds a move for each pair of nodes.
type moveSet map[[2]string]*move

func (s moveSet) between(from, to string) *move {
	pair := [2]string{from, to}
	if s[pair] == nil {
		s[pair] = &move{From: from, To: to}
	}
	return s[pair]
}

// setMoves takes moves whose shares are counted out of space.
func (p *plan) setMoves(moves moveSet, space float64) {
	p.Moves = []move{}
	for _, m := range moves {
		m.Share /= space
		p.Moves = append(p.Moves, *m)
	}
	slices.SortFunc(p.Moves, func(a, b move) int { return cmp.Or(strings.Compare(a.From, b.From), strings.Compare(a.To, b.To)) })
	for _, m := range p.Moves {
		p.Moved += m.Share
	}
}
