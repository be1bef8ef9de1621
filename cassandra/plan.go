package cassandra

import (
	"math"
	"slices"

	"github.com/locushash/locus/internal/lists"
)

// Shares returns the fraction of all keys that each node holds a replica of, which
// nodetool calls effective ownership. They add up to the number of replicas.
func (r *Ring) Shares() map[string]float64 {
	shares := map[string]float64{}
	if r.empty() {
		return shares
	}
	for _, node := range r.nodes {
		shares[node.Name] = 0
	}
	for start, more := int64(math.MinInt64), true; more; {
		end := r.rangeEnd(start)
		for _, node := range r.holders(start) {
			shares[r.nodes[node].Name] += share(start, end)
		}
		start, more = end+1, end != math.MaxInt64
	}
	return shares
}

// rangeEnd returns the last token that is certain to have the replicas of start.
func (r *Ring) rangeEnd(start int64) int64 {
	if r.empty() {
		return math.MaxInt64
	}
	i := r.find(start)
	if i < len(r.tokens) {
		return r.tokens[i]
	}
	return math.MaxInt64
}

// share returns the fraction of all tokens that lie from start to end.
func share(start, end int64) float64 { return (float64(uint64(end-start)) + 1) / (1 << 64) }

// A Stream is a range of tokens whose replicas change.
type Stream struct {
	// Start and End are both in the range, which never wraps around. Cassandra
	// writes it as (Start-1, End].
	Start, End int64

	From []string // the replicas before, in order: any that is up can be the source
	Gain []string // the nodes that must be sent the range
	Lose []string // the nodes that no longer need it
}

// Share returns the fraction of all keys that lie in the range.
func (s Stream) Share() float64 { return share(s.Start, s.End) }

// Plan returns, in order, the ranges of tokens whose set of replicas differs between
// two rings. The rings may differ in their nodes, their replication or both.
func Plan(before, after *Ring) []Stream {
	var plan []Stream
	var was, is []string
	for start, more := int64(math.MinInt64), true; more; {
		end := min(before.rangeEnd(start), after.rangeEnd(start))
		was = before.AppendTokenReplicas(was[:0], start)
		is = after.AppendTokenReplicas(is[:0], start)
		gain, lose := lists.Without(is, was), lists.Without(was, is)
		if len(gain)+len(lose) > 0 {
			plan = extend(plan, Stream{Start: start, End: end, From: slices.Clone(was), Gain: gain, Lose: lose})
		}
		start, more = end+1, end != math.MaxInt64
	}
	return plan
}

// extend adds s to the plan, as part of the last stream if it carries that on.
func extend(plan []Stream, s Stream) []Stream {
	if len(plan) > 0 {
		last := &plan[len(plan)-1]
		alike := slices.Equal(last.From, s.From) && slices.Equal(last.Gain, s.Gain) && slices.Equal(last.Lose, s.Lose)
		if alike && last.End+1 == s.Start {
			last.End = s.End
			return plan
		}
	}
	return append(plan, s)
}
