package bench

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
	"github.com/locushash/locus/internal/embedding"
)

const maxChurn = 16

// A trial is one subject being measured on one cluster.
type trial struct {
	Subject
	Config
	members cluster
	middle  int      // the index of the member that leaves
	spare   []string // names for the nodes that join

	owners  []int32 // each key's, before any change
	holders []int32 // each key's replicas in turn, or nil if the subject gives none

	result Result
	loads  Loads
	origin origin
}

func newTrial(s Subject, members cluster, o Config) *trial {
	t := &trial{Subject: s, Config: o, members: members, middle: members.middle(), spare: members.unusedNames(maxChurn)}
	t.result = unmeasured(s.Name, len(members.nodes))
	t.origin = origin{Subject: s, nodes: len(members.nodes)}
	if len(o.Fleet) > 0 {
		t.origin.fleet = members.nodes
	}
	return t
}

func (t *trial) failure(err error) error {
	return fmt.Errorf("measuring %s at %d nodes: %w", t.Name, len(t.members.nodes), err)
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

func refusal(name string, nodes int, why string) Result {
	result := unmeasured(name, nodes)
	result.Refused = why
	return result
}

// run measures everything but Locate's time, which is for timeLookups.
func (t *trial) run() error {
	defer func() { t.owners, t.holders = nil, nil }() // they are large, and the trial is kept
	if err := t.measureMemory(); err != nil {
		return err
	}
	b, err := t.timeBuild()
	if err != nil {
		return err
	}
	if err := t.countKeys(b); err != nil {
		return err
	}
	_, t.origin.adapted = b.(adapter.Adapted)
	t.readShares(b)
	t.result.LocateAllocs = allocations(t.locating(b))
	t.timeParallel(b)
	for _, part := range []func() error{
		func() error { return t.measureReplicas(b) },
		func() error { return t.addOne(b) },
		func() error { return t.timeChanges(b) },
		t.removeOne,
		t.churn,
	} {
		if err := part(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	return nil
}

func (t *trial) build() (locus.Balancer, error) {
	b := t.New()
	if b == nil {
		return nil, errors.New("its New function returned nil")
	}
	if _, knowsZones := b.(zoneKeeper); t.Zones && !knowsZones {
		return nil, fmt.Errorf("%w: it knows no zones, so it cannot keep replicas apart", errors.ErrUnsupported)
	}
	return b, t.members.addTo(b)
}

// locateAll returns the index of each key's owner among the members. It refuses a
// balancer that loses keys, since its figures would look better than they are.
func (t *trial) locateAll(b locus.Balancer, members cluster) ([]int32, error) {
	owners := make([]int32, len(t.Keys))
	for i, key := range t.Keys {
		node, ok := b.Locate(key)
		index, member := members.indexes[node]
		if !ok || !member {
			return nil, fmt.Errorf("key %.80q got %.80q, %v, which is not a member; check it with package conformance", key, node, ok)
		}
		owners[i] = index
	}
	return owners, nil
}

func (t *trial) countKeys(b locus.Balancer) (err error) {
	t.owners, err = t.locateAll(b, t.members)
	if err != nil {
		return err
	}
	t.loads.Keys = t.members.loads(t.owners)
	t.result.Deviation, t.result.Peak = t.members.spread(t.loads.Keys)
	t.result.Noise = t.members.noise(len(t.Keys), 1)
	return nil
}

func (t *trial) readShares(b locus.Balancer) {
	shares := embedding.SharesOf(b)
	if shares == nil {
		return
	}
	for index, name := range t.members.names {
		t.loads.Shares = append(t.loads.Shares, shares[name]/t.members.fairShare(index))
	}
	t.result.ShareDeviation, t.result.SharePeak = t.members.spread(t.loads.Shares)
}

// joiner returns the node that joins, as a cluster of one.
func (t *trial) joiner() cluster {
	node := t.members.nodes[t.middle]
	node.Name = t.spare[0]
	return newCluster([]locus.Node{node})
}

// addOne leaves b with the joiner added.
func (t *trial) addOne(b locus.Balancer) error {
	joiner := t.joiner()
	after := newCluster(slices.Concat(t.members.nodes, joiner.nodes))
	t.result.OnAdd.Least = joiner.weight / after.weight
	if err := joiner.addTo(b); err != nil {
		return fmt.Errorf("adding one more node: %w", err)
	}
	if err := t.countMoves(&t.result.OnAdd, b, after, joiner.names[0]); err != nil {
		return err
	}
	return t.countCopies(&t.result.CopiesOnAdd, b, after, joiner.names[0])
}

// removeOne removes the middle node or, from a subject that refuses to, the last one.
func (t *trial) removeOne() error {
	t.result.OnRemove.Least = t.members.fairShare(t.middle)
	b, err := t.build()
	if err != nil {
		return err
	}
	index := t.middle
	err = b.Remove(t.members.names[index])
	if errors.Is(err, errors.ErrUnsupported) {
		index = len(t.members.nodes) - 1
		err = b.Remove(t.members.names[index])
		t.origin.lastOnly = err == nil
	}
	if err != nil {
		return err
	}
	t.result.OnRemove.Least = t.members.fairShare(index)
	leaver := t.members.names[index]
	after := newCluster(slices.Delete(slices.Clone(t.members.nodes), index, index+1))
	if len(after.nodes) == 0 {
		// Every key loses its owner, and there is nowhere to copy it to.
		t.result.OnRemove.Moved, t.result.OnRemove.Extra = 1, 0
		t.result.CopiesOnRemove = Copying{}
		return nil
	}
	if err := t.countMoves(&t.result.OnRemove, b, after, leaver); err != nil {
		return err
	}
	return t.countCopies(&t.result.CopiesOnRemove, b, after, leaver)
}

// countMoves compares the owners in b, which one node has joined or left, with those
// before.
func (t *trial) countMoves(m *Movement, b locus.Balancer, after cluster, changed string) error {
	owners, err := t.locateAll(b, after)
	if err != nil {
		return err
	}
	var moved, extra float64
	for i := range owners {
		from, to := t.members.names[t.owners[i]], after.names[owners[i]]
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
func (t *trial) churn() error {
	b, err := t.build()
	if err != nil {
		return err
	}
	nodes := slices.Clone(t.members.nodes)
	n := min(maxChurn, (len(nodes)+1)/2)
	for i, name := range t.spare[:n] {
		node := &nodes[i*len(nodes)/n]
		removed := b.Remove(node.Name)
		node.Name = name
		added := newCluster([]locus.Node{*node}).addTo(b)
		if err := errors.Join(removed, added); err != nil {
			return err
		}
	}
	after := newCluster(nodes)
	owners, err := t.locateAll(b, after)
	if err != nil {
		return err
	}
	t.result.ChurnDeviation, _ = after.spread(after.loads(owners))
	return nil
}
