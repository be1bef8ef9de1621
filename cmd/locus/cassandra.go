package main

// locate and plan for Cassandra, whose ring is not a balancer.

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/cmd/locus/internal/cqlkey"
	"github.com/locushash/locus/internal/keyhash"
)

func readKeyspace(s streams, path string, replication *cassandra.Replication) (*cassandra.Ring, error) {
	return read(s, path, func(r io.Reader) (*cassandra.Ring, error) {
		nodes, err := cassandra.ParseNodetoolRing(r)
		if err != nil {
			return nil, err
		}
		return cassandra.New(nodes, *replication)
	})
}

// keyspaceWarnings says where a key's replicas are not what one might expect.
func keyspaceWarnings(keyspace *cassandra.Ring, replication *cassandra.Replication) (warnings []string) {
	var joining, down []string
	racks := map[[2]string]bool{}
	for _, node := range keyspace.Nodes() {
		racks[[2]string{node.Datacenter, node.Rack}] = true
		if node.Joining {
			joining = append(joining, node.Name)
		} else if node.Down {
			down = append(down, node.Name)
		}
	}
	if joining != nil {
		warnings = append(warnings, "a node that is joining owns nothing yet: "+someOf(joining))
	}
	if down != nil {
		warnings = append(warnings, "a node that is down is still listed as a replica: "+someOf(down))
	}
	if replication.Factor > 1 && len(racks) > 1 {
		warnings = append(warnings, "a bare number means SimpleStrategy, which ignores this ring's racks and datacenters; "+
			"for NetworkTopologyStrategy, name each datacenter, as in dc1=3")
	}
	asked := int64(replication.Factor)
	for _, factor := range replication.Datacenters {
		asked += int64(factor)
	}
	kept := len(keyspace.AppendTokenReplicas(nil, 0))
	if int64(kept) < asked {
		warnings = append(warnings, fmt.Sprintf("there are nodes for only %d of the %d replicas", kept, asked))
	}
	return warnings
}

// keyspaceFinder returns locate's way to find every replica of a key.
func keyspaceFinder(s streams, src *source, columns cqlkey.Columns) (finder, error) {
	keyspace, err := readKeyspace(s, src.nodetoolRing, src.replication)
	if err != nil {
		return nil, err
	}
	s.warn(keyspaceWarnings(keyspace, src.replication)...)
	mayWarn := columns == nil
	if columns == nil {
		columns = cqlkey.Columns{"text"}
	}
	return func(dst []string, key string) ([]string, error) {
		if key == "" {
			return dst, nil
		}
		if mayWarn && cqlkey.LooksTyped(key) {
			mayWarn = false
			s.warn(fmt.Sprintf("%.80q is taken for text; if its column is an int, a uuid or another type, say so with --key-type", key))
		}
		encoded, err := columns.Encode(key)
		return keyspace.AppendReplicas(dst, keyhash.AsString(encoded)), err
	}, nil
}

// A tokenStream's ends are strings in JSON, like those of a keyRange.
type tokenStream struct {
	Start int64    `json:"start,string"`
	End   int64    `json:"end,string"`
	Share float64  `json:"share"`
	From  []string `json:"from"`
	Gain  []string `json:"gain"`
	Lose  []string `json:"lose"`
}

// planKeyspace compares two rings. If to is empty, only the replication changes.
func planKeyspace(s streams, src *source, to string, toReplication *cassandra.Replication) (*plan, error) {
	toReplication = cmp.Or(toReplication, src.replication)
	before, err := readKeyspace(s, src.nodetoolRing, src.replication)
	if err != nil {
		return nil, err
	}
	var after *cassandra.Ring
	if to == "" {
		after, err = cassandra.New(before.Nodes(), *toReplication)
	} else {
		after, err = readKeyspace(s, to, toReplication)
	}
	if err != nil {
		return nil, err
	}
	p := planFirstReplicas(before, after)
	p.copyPlan = planStreams(p.Nodes, before, after)
	s.warn(keyspaceWarnings(after, toReplication)...)
	return p, nil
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
		// The first range wraps round, and is everything if there is one token.
		share := (float64(uint64(token-previous-1)) + 1) / (1 << 64)
		from, to := before.AppendTokenReplicas(nil, token)[0], after.AppendTokenReplicas(nil, token)[0]
		was[from] += share
		is[to] += share
		if from != to {
			moves.between(from, to).Share += share
		}
		previous = token
	}
	p := &plan{Algorithm: "cassandra"}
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
