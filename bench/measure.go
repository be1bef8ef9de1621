package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus"
)

const maxChurn = 16

// A cell is one subject being measured on one fleet.
type cell struct {
	Subject
	Config
	members fleet
	middle  int      // the place of the member that leaves
	spare   []string // names for the nodes that join

	owners  []int32 // each key's, before any change
	holders []int32 // each key's replicas in turn, or nil if the subject gives none

	result Result
	loads  Loads
}

// measure returns a Result with no figures if it fails.
func measure(s Subject, members fleet, o Config) (Result, Loads, error) {
	blank := unmeasured(s.Name, len(members.nodes))
	c := &cell{Subject: s, Config: o, members: members, middle: members.middle(), spare: members.strangers(maxChurn), result: blank}
	if err := c.run(); err != nil {
		return blank, Loads{}, err
	}
	return c.result, c.loads, nil
}

func unmeasured(name string, nodes int) Result {
	nan := math.NaN()
	return Result{
		Name: name, Nodes: nodes,
		Locate: nan, LocateParallel: nan, LocateChanging: nan, Replicas: nan, Build: nan, Add: nan, Remove: nan,
		LocateAllocs: nan, ReplicasAllocs: nan, Memory: nan,
		Deviation: nan, Peak: nan, Noise: nan, ChurnDeviation: nan,
		OnAdd: Movement{nan, nan, nan}, OnRemove: Movement{nan, nan, nan},
		ShareDeviation: nan, SharePeak: nan, CopyDeviation: nan, CopyPeak: nan, CopyNoise: nan,
		CopiesOnAdd: Copying{nan, nan}, CopiesOnRemove: Copying{nan, nan},
	}
}

func (c *cell) run() error {
	b, err := c.timeBuild()
	if err != nil {
		return err
	}
	if err := c.countKeys(b); err != nil {
		return err
	}
	c.readShares(b)
	c.result.LocateAllocs = allocations(c.locating(b))
	c.timeParallel(b)
	for _, part := range []func() error{
		func() error { return c.measureReplicas(b) },
		func() error { return c.addOne(b) },
		func() error { return c.timeChanges(b) },
		c.removeOne,
		c.churn,
	} {
		if err := part(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	return nil
}

func (c *cell) build() (locus.Balancer, error) {
	b := c.New()
	if b == nil {
		return nil, errors.New("its New function returned nil")
	}
	if _, knowsZones := b.(zoneKeeper); c.Zones && !knowsZones {
		return nil, fmt.Errorf("%w: it knows no zones, so it cannot keep replicas apart", errors.ErrUnsupported)
	}
	return b, c.members.addTo(b)
}

// locateAll returns the place of each key's owner among the members. It refuses a
// balancer that loses keys, since its figures would flatter it.
func (c *cell) locateAll(b locus.Balancer, members fleet) ([]int32, error) {
	owners := make([]int32, len(c.Keys))
	for i, key := range c.Keys {
		node, ok := b.Locate(key)
		place, member := members.places[node]
		if !ok || !member {
			return nil, fmt.Errorf("key %.80q got %.80q, %v, which is not a member; check it with package conformance", key, node, ok)
		}
		owners[i] = place
	}
	return owners, nil
}

func (c *cell) countKeys(b locus.Balancer) (err error) {
	c.owners, err = c.locateAll(b, c.members)
	if err != nil {
		return err
	}
	c.loads.Keys = c.members.loads(c.owners)
	c.result.Deviation, c.result.Peak = c.members.spread(c.loads.Keys)
	c.result.Noise = c.members.noise(len(c.Keys), 1)
	return nil
}

func (c *cell) readShares(b locus.Balancer) {
	sharer, ok := b.(interface{ Shares() map[string]float64 })
	if !ok {
		return
	}
	shares := sharer.Shares()
	for place, name := range c.members.names {
		c.loads.Shares = append(c.loads.Shares, shares[name]/c.members.fairShare(place))
	}
	c.result.ShareDeviation, c.result.SharePeak = c.members.spread(c.loads.Shares)
}

// joiner returns the node that joins, as a fleet of one.
func (c *cell) joiner() fleet {
	node := c.members.nodes[c.middle]
	node.Name = c.spare[0]
	return newFleet([]locus.Node{node})
}

// addOne leaves b with the joiner added.
func (c *cell) addOne(b locus.Balancer) error {
	joiner := c.joiner()
	after := newFleet(slices.Concat(c.members.nodes, joiner.nodes))
	c.result.OnAdd.Least = joiner.weight / after.weight
	if err := joiner.addTo(b); err != nil {
		return fmt.Errorf("adding one more node: %w", err)
	}
	if err := c.countMoves(&c.result.OnAdd, b, after, joiner.names[0]); err != nil {
		return err
	}
	return c.countCopies(&c.result.CopiesOnAdd, b, after, joiner.names[0])
}

func (c *cell) removeOne() error {
	leaver := c.members.names[c.middle]
	after := newFleet(slices.Delete(slices.Clone(c.members.nodes), c.middle, c.middle+1))
	c.result.OnRemove.Least = c.members.fairShare(c.middle)
	b, err := c.build()
	if err != nil {
		return err
	}
	if err := b.Remove(leaver); err != nil {
		return err
	}
	if len(after.nodes) == 0 {
		// Every key loses its owner, and there is nowhere to copy it to.
		c.result.OnRemove.Moved, c.result.OnRemove.Extra = 1, 0
		c.result.CopiesOnRemove = Copying{}
		return nil
	}
	if err := c.countMoves(&c.result.OnRemove, b, after, leaver); err != nil {
		return err
	}
	return c.countCopies(&c.result.CopiesOnRemove, b, after, leaver)
}

// countMoves compares the owners in b, which one node has joined or left, with those
// before.
func (c *cell) countMoves(m *Movement, b locus.Balancer, after fleet, changed string) error {
	owners, err := c.locateAll(b, after)
	if err != nil {
		return err
	}
	var moved, extra float64
	for i := range owners {
		from, to := c.members.names[c.owners[i]], after.names[owners[i]]
		if from == to {
			continue
		}
		moved++
		if from != changed && to != changed {
			extra++
		}
	}
	m.Moved = moved / float64(len(owners))
	m.Extra = extra / float64(len(owners))
	return nil
}

// churn replaces nodes one at a time from all over the list.
func (c *cell) churn() error {
	b, err := c.build()
	if err != nil {
		return err
	}
	nodes := slices.Clone(c.members.nodes)
	n := min(maxChurn, (len(nodes)+1)/2)
	for i, name := range c.spare[:n] {
		node := &nodes[i*len(nodes)/n]
		removed := b.Remove(node.Name)
		node.Name = name
		added := newFleet([]locus.Node{*node}).addTo(b)
		if err := errors.Join(removed, added); err != nil {
			return err
		}
	}
	after := newFleet(nodes)
	owners, err := c.locateAll(b, after)
	if err != nil {
		return err
	}
	c.result.ChurnDeviation, _ = after.spread(after.loads(owners))
	return nil
}
