package maglev

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/minheap"
	"github.com/locushash/locus/internal/ranking"
)

// NewEnvoy returns an empty Balancer that builds the table of Envoy's MAGLEV policy
// and hashes keys with XXH64, as Envoy does. tableSize is as [Config.TableSize]: a
// prime, or 0 for 65,537. An error wraps [locus.ErrInvalidConfig].
//
// The rule was read from Envoy's source, for 1.27 and later, and reproduces the
// tables in its unit tests. It has not been compared with a running Envoy.
//
// A node's name is the host's hash_key if it has one, else its host name under
// use_hostname_for_hashing, else ip:port. Envoy rebuilds its table from the healthy
// hosts of one priority, so remove an unhealthy host to match it. In panic mode, by default
// when under half of them are healthy, it uses them all, so put them all back. LocateN follows
// Envoy's retry attempts, skipping repeats; after 64 repeats in a row it ranks the
// remaining nodes by rendezvous hashing. That order is uneven: a node can be the second
// choice of a third more keys than its share. So do not place replicas with it.
//
// Locality weights, several hash policies or priorities, repeated headers and
// hash_balance_factor are not matched.
func NewEnvoy(tableSize int) (*Balancer, error) {
	t, err := newEnvoyTable(tableSize)
	if err != nil {
		return nil, err
	}
	return newBalancer(t), nil
}

func newEnvoyTable(size int) (*table, error) {
	t, err := newTable(Config{TableSize: size, Hash: xxhash.Sum64String})
	if err != nil {
		return nil, err
	}
	t.Hash.Custom = nil // saved state names the layout, which implies the hash
	t.envoy = true
	return t, nil
}

// An envoyClass is the nodes of one weight, which take their turns in the same rounds.
type envoyClass struct {
	members []int32
	share   float64 // each member's fraction of the total weight
	target  float64 // the members wait until round times share reaches this
	round   int64   // the next round in which they take a turn
}

func (c *envoyClass) dueBefore(d *envoyClass) bool { return c.round < d.round }

// waitsIn is Envoy's test of whether a node skips a round. Its rounding is part of
// the placement, and the conversion keeps the product from being fused.
func (c *envoyClass) waitsIn(round int64) bool { return float64(float64(round)*c.share) < c.target }

// advance moves c to its next turn. Envoy tests every node in every round, which
// costs nodes times entries when one node is heavy. Division finds the round directly,
// and starting just below the quotient allows for its rounding error.
func (c *envoyClass) advance(maxShare float64) {
	c.target += maxShare
	c.round = max(c.round+1, int64(math.Floor(c.target/c.share))-1)
	for c.waitsIn(c.round) {
		c.round++
	}
}

// fillEnvoy is fill with Envoy's hashes and order of turns: in each round, the nodes
// that do not wait go in name order.
func fillEnvoy(b *membership.Base, size modulus) []uint16 {
	f := newFiller(len(b.Nodes), size)
	var seeded xxhash.Digest
	for i, name := range b.Names {
		seeded.ResetWithSeed(1)
		_, _ = seeded.Write(keyhash.AsBytes(name)) // it never fails
		f.cursors[i] = cursor{
			entry: uint32(size.of(xxhash.Sum64String(name))),
			skip:  uint32(seeded.Sum64()%(size.m-1)) + 1,
		}
	}
	var classes []envoyClass // a heap, by round
	total, maxShare := float64(b.TotalWeight()), 0.0
	for _, members := range b.WeightClasses() {
		share := float64(b.Nodes[members[0]].Weight) / total
		classes = append(classes, envoyClass{members: members, share: share, round: 1})
		maxShare = max(maxShare, share)
	}
	var turns []int32
	for f.left > 0 {
		turns = turns[:0]
		for round := classes[0].round; classes[0].round == round; {
			turns = append(turns, classes[0].members...)
			classes[0].advance(maxShare)
			minheap.Fix(classes, (*envoyClass).dueBefore)
		}
		slices.Sort(turns)
		f.take(turns)
	}
	return f.finish()
}

// rankEnvoy is Rank in the order of Envoy's retries. Attempt a, counting from 0, looks
// up the hash XOR 2^64-a.
func (t *table) rankEnvoy(p *ranking.Picks, h uint64) {
	for attempt, repeats := uint64(0), 0; repeats < ranking.MaxRepeats; attempt++ {
		repeats++
		if p.Offer(int32(t.entries[t.mod.of(h^-attempt)])) {
			if p.Full() {
				return
			}
			repeats = 0
		}
	}
	p.Finish(&t.Base, h)
}
