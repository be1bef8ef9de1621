package conformance

// Balancers whose owners are right, and whose replicas or zones are not.

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// A rigged balancer is a sound one whose lists pass through edit. Its Candidates agree
// with its LocateN.
type rigged struct {
	locus.Cluster
	instance uint64
	arrivals []string // every name given to Add or Put
	removals int
	edit     func(b *rigged, key string, all []locus.Node)
}

// rig plants edit in rendezvous hashing.
func rig(edit func(b *rigged, key string, all []locus.Node)) func() locus.Balancer {
	return func() locus.Balancer {
		return &rigged{Cluster: new(rendezvous.Balancer), instance: instances.Add(1), edit: edit}
	}
}

func (b *rigged) Add(names ...string) error {
	b.arrivals = append(b.arrivals, names...)
	return b.Cluster.Add(names...)
}

func (b *rigged) Put(nodes ...locus.Node) error {
	for _, node := range nodes {
		b.arrivals = append(b.arrivals, node.Name)
	}
	return b.Cluster.Put(nodes...)
}

func (b *rigged) Remove(names ...string) error {
	b.removals++
	return b.Cluster.Remove(names...)
}

func (b *rigged) ranked(key string) []locus.Node {
	all := slices.Collect(b.Cluster.Candidates(key))
	b.edit(b, key, all)
	return all
}

func (b *rigged) Candidates(key string) iter.Seq[locus.Node] { return slices.Values(b.ranked(key)) }

func (b *rigged) LocateN(key string, n int) (names []string) {
	for _, node := range b.ranked(key) {
		if len(names) < n {
			names = append(names, node.Name)
		}
	}
	return names
}

// redrawing ranks the nodes from the given place on again: evenly, whatever their
// weights, by a hash of whatever salt returns.
func redrawing(place int, salt func(b *rigged, key string) string) func() locus.Balancer {
	return rig(func(b *rigged, key string, all []locus.Node) {
		shuffle(all[min(place, len(all)):], salt(b, key))
	})
}

func shuffle(nodes []locus.Node, salt string) {
	h := xxh3.HashString(salt)
	score := func(node locus.Node) uint64 { return mix.Bits(h ^ xxh3.HashString(node.Name)) }
	slices.SortFunc(nodes, func(x, y locus.Node) int { return cmp.Compare(score(x), score(y)) })
}

// promote moves the first node from the given place on that is chosen up to that place.
func promote(all []locus.Node, place int, chosen func(locus.Node) bool) {
	if place >= len(all) {
		return
	}
	if i := slices.IndexFunc(all[place:], chosen); i > 0 {
		node := all[place+i]
		copy(all[place+1:], all[place:place+i])
		all[place] = node
	}
}

func oneKeyIn(n uint64, key string) bool { return xxh3.HashStringSeed(key, 1)%n == 0 }

func totalWeight(all []locus.Node) (total int) {
	for _, node := range all {
		total += node.Weight
	}
	return total
}

// bare passes on the changes and LocateN, but not Candidates.
type bare struct{ inner locus.Cluster }

func (b bare) Add(names ...string) error          { return b.inner.Add(names...) }
func (b bare) Remove(names ...string) error       { return b.inner.Remove(names...) }
func (b bare) Put(nodes ...locus.Node) error      { return b.inner.Put(nodes...) }
func (b bare) Locate(key string) (string, bool)   { return b.inner.Locate(key) }
func (b bare) LocateN(key string, n int) []string { return b.inner.LocateN(key, n) }

// forgetful passes Add on as Put, which loses a member's zone.
type forgetful struct{ locus.Cluster }

func (b forgetful) Add(names ...string) error { return b.Put(locus.Node{Name: names[0]}) }

var replicaDefects = []struct {
	rule, defect string
	newBalancer  func() locus.Balancer
}{
	{"replica-determinism", "seeds each instance's fifth choices differently",
		redrawing(4, func(b *rigged, key string) string { return fmt.Sprint(b.instance, key) })},
	{"replica-idle-changes", "redraws third choices on every call of Add",
		redrawing(2, func(b *rigged, key string) string { return fmt.Sprint(len(b.arrivals), key) })},
	{"replica-load", "favours one node as the fourth choice", rig(func(b *rigged, key string, all []locus.Node) {
		promote(all, 3, func(node locus.Node) bool { return node.Name == b.arrivals[0] && oneKeyIn(4, key) })
	})},
	{"replica-load", "lists the nodes by name after the second", rig(func(_ *rigged, _ string, all []locus.Node) {
		slices.SortFunc(all[2:], func(x, y locus.Node) int { return strings.Compare(x.Name, y.Name) })
	})},
	{"replica-shapes", "draws replicas from a key's first 64 bytes",
		redrawing(1, func(_ *rigged, key string) string { return key[:min(len(key), 64)] })},
	{"replica-churn", "favours a returning node as the third choice", rig(func(b *rigged, _ string, all []locus.Node) {
		promote(all, 2, func(node locus.Node) bool { return b.removals > 0 && node.Name == b.arrivals[len(b.arrivals)-2] })
	})},
	{"replica-spread", "takes the second choice's neighbour as the third", rig(func(b *rigged, _ string, all []locus.Node) {
		neighbour := b.arrivals[(slices.Index(b.arrivals, all[1].Name)+1)%len(b.arrivals)]
		promote(all, 2, func(node locus.Node) bool { return node.Name == neighbour })
	})},
	{"replica-disruption", "redraws third choices when the number of nodes changes",
		redrawing(2, func(b *rigged, key string) string { return fmt.Sprint(len(b.arrivals)-b.removals, key) })},
	{"replica-handover", "gives a new node no replicas", rig(func(b *rigged, _ string, all []locus.Node) {
		i := slices.IndexFunc(all, func(node locus.Node) bool { return len(b.arrivals) == 10 && node.Name == b.arrivals[9] })
		if i > 0 {
			slices.Reverse(all[i:])
		}
	})},
	{"replica-handover", "makes room for a new node mostly at the last node's cost", func() locus.Balancer { return new(jump.Balancer) }},
	{"replica-history", "redraws replicas when it compacts, every 8th removal",
		redrawing(1, func(b *rigged, key string) string { return fmt.Sprint(b.removals/8, key) })},
	{"replica-order", "draws one key in 1,000's third choice by the first to arrive", rig(func(b *rigged, key string, all []locus.Node) {
		if oneKeyIn(1000, key) {
			shuffle(all[2:], b.arrivals[0]+key)
		}
	})},
	{"replica-restart", "draws fourth choices by how many nodes have left",
		redrawing(3, func(b *rigged, key string) string { return fmt.Sprint(b.removals, key) })},
	{"stable-replicas", "redraws one key in 1,000's fifth choice on any change", rig(func(_ *rigged, key string, all []locus.Node) {
		if len(all) > 5 && oneKeyIn(1000, key) {
			shuffle(all[4:], fmt.Sprint(len(all), key))
		}
	})},
	{"replica-weights", "ignores weights from the third choice on", redrawing(2, func(_ *rigged, key string) string { return key })},
	{"replica-reweight", "swaps two replicas when the total weight is odd", rig(func(_ *rigged, _ string, all []locus.Node) {
		if totalWeight(all)%2 == 1 {
			all[1], all[2] = all[2], all[1]
		}
	})},
	{"candidates", "wraps a balancer and hides its Candidates", func() locus.Balancer { return bare{new(ring.Balancer)} }},
	{"candidates", "is a zoned view of such a wrapper", func() locus.Balancer { return locus.Zoned(bare{new(ring.Balancer)}) }},
	{"zones-apart", "forgets a member's zone on Add", func() locus.Balancer { return forgetful{new(ring.Balancer)} }},
	{"zone-agreement", "ranks zones by the first to arrive", rig(func(b *rigged, key string, all []locus.Node) {
		if all[0].Zone != "" {
			shuffle(all[1:], b.arrivals[0]+key)
		}
	})},
	{"zone-load", "always has the first zone second", rig(func(_ *rigged, _ string, all []locus.Node) {
		promote(all, 1, func(node locus.Node) bool { return node.Zone == zoneName(0) })
	})},
	{"zone-disruption", "redraws replicas when a zone's size changes", rig(func(_ *rigged, key string, all []locus.Node) {
		if all[0].Zone != "" {
			shuffle(all[1:], fmt.Sprint(len(all), key))
		}
	})},
}

func TestEachReplicaDefectIsCaughtByItsRule(t *testing.T) {
	slow(t)
	t.Parallel()
	claims := Guarantees{OrderIndependent: true, StableReplicas: true}
	for _, d := range replicaDefects {
		t.Run(d.defect, func(t *testing.T) {
			result := candidate{d.newBalancer, claims}.apply(t, short, d.rule)
			if result.Status != Failed || strings.Contains(result.Detail, "panicked") {
				t.Error(result)
			}
		})
	}
}

func TestARiggedBalancerIsSoundWithoutDefects(t *testing.T) {
	thorough(t)
	t.Parallel()
	var tripped []string
	for _, d := range replicaDefects {
		tripped = append(tripped, d.rule)
	}
	candidate{rig(func(*rigged, string, []locus.Node) {}), rendezvousClaims}.passes(t, quick, tripped...)
}

// listing has weights only, as far as its fields show, but lists zones.
type listing struct {
	*toy
	nodes []locus.Node
}

func (b *listing) Put(nodes ...locus.Node) error { b.nodes = nodes; return b.toy.Put(nodes...) }
func (b *listing) Nodes() []locus.Node           { return b.nodes }

func TestZonesAreAskedOnlyOfWhatHasThem(t *testing.T) {
	weightsOnly := func() locus.Balancer { return newToy() }
	fourMethods := func() locus.Balancer { return struct{ locus.Balancer }{new(ring.Balancer)} }
	refusing := broken(func(b *toy) { b.put = func([]locus.Node) error { return locus.ErrInvalidNode } })
	for _, c := range []struct {
		candidate
		want string
	}{
		{candidate{weightsOnly, Guarantees{}}, "skip candidates: there is no Candidates method"},
		{candidate{fourMethods, Guarantees{}}, "skip candidates: there is no Put method"},
		{candidate{refusing, Guarantees{}}, "skip candidates: the balancer takes no zones"},
		{candidate{func() locus.Balancer { return locus.Zoned(fourMethods()) }, Guarantees{}}, "skip candidates"},
		{candidate{weightsOnly, Guarantees{Zones: true}}, "FAIL candidates: the balancer has zones, but"},
		{candidate{fourMethods, Guarantees{Zones: true}}, "FAIL candidates: Zones is declared"},
		{candidate{func() locus.Balancer { return &listing{toy: newToy()} }, Guarantees{}}, "a wrapper must pass that method on"},
		{candidate{func() locus.Balancer { return &bare{new(ring.Balancer)} }, Guarantees{}}, "a wrapper must pass that method on"},
	} {
		mentions(t, c.result(t, "candidates").String(), c.want)
	}
}
