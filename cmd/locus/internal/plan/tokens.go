package plan

import (
	"slices"

	"github.com/locushash/locus/cassandra"
)

// The plan for a keyspace, whose data is placed by ranges of tokens.

// A tokenStream's ends are strings in JSON, like those of a keyRange.
type tokenStream struct {
	Start int64    `json:"start,string"`
	End   int64    `json:"end,string"`
	Share float64  `json:"share"`
	From  []string `json:"from"`
	Gain  []string `json:"gain"`
	Lose  []string `json:"lose"`
}

// planKeyspace compares two of Cassandra's rings.
func (c change) planKeyspace() *plan {
	before, after := c.before.Keyspace, c.after.Keyspace
	p := planFirstReplicas(before, after)
	p.Algorithm, p.copyPlan = c.before.Algorithm, planStreams(p.Nodes, before, after)
	leaving := c.leavers()
	for _, stream := range p.Streams {
		if leaving.includeAll(stream.From) {
			p.stranded += stream.Share
		}
	}
	return p
}

// planFirstReplicas fills the part of a plan that is about owners.
func planFirstReplicas(before, after *cassandra.Ring) *plan {
	was, is := map[string]float64{}, map[string]float64{}
	var tokens []int64
	for _, node := range slices.Concat(before.Nodes(), after.Nodes()) {
		was[node.Name] = 0
		tokens = append(tokens, node.Tokens...)
	}
	slices.Sort(tokens)
	tokens = slices.Compact(tokens)
	moves := moveSet{}
	previous := tokens[len(tokens)-1]
	for _, token := range tokens {
		// The first range wraps around, and covers the whole ring if there is one token.
		share := (float64(uint64(token-previous-1)) + 1) / (1 << 64)
		from, to := before.AppendTokenReplicas(nil, token)[0], after.AppendTokenReplicas(nil, token)[0]
		was[from] += share
		is[to] += share
		if from != to {
			moves.between(from, to).Share += share
		}
		previous = token
	}
	p := new(plan)
	p.setShares(was, is)
	p.setMoves(moves, 1)
	return p
}

func planStreams(nodes []nodeShare, before, after *cassandra.Ring) *copyPlan {
	c := &copyPlan{Replicas: len(after.AppendTokenReplicas(nil, 0)), Streams: []tokenStream{}}
	gains, loses := map[string]float64{}, map[string]float64{}
	for _, each := range cassandra.Plan(before, after) {
		for _, node := range each.Gain {
			gains[node] += each.Share()
		}
		for _, node := range each.Lose {
			loses[node] += each.Share()
		}
		c.Streams = append(c.Streams, tokenStream{each.Start, each.End, each.Share(), each.From, neverNull(each.Gain), neverNull(each.Lose)})
	}
	was, is := before.Shares(), after.Shares()
	for _, node := range nodes {
		name := node.Name
		c.Holders = append(c.Holders, holder{name, was[name], is[name], gains[name], loses[name]})
		c.Copied += gains[name]
		c.LeastCopied += max(gains[name]-loses[name], 0)
	}
	return c
}
