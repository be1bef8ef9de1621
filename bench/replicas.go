package bench

import (
	"errors"
	"iter"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
)

// A zoneKeeper can be given zones, and gives them back to [locus.Zoned].
type zoneKeeper interface {
	putter
	Candidates(key string) iter.Seq[locus.Node]
}

// A replicaFinder looks replicas up in the fastest way that a balancer offers.
type replicaFinder struct {
	balancer locus.Balancer
	appender embedding.Appender // nil if the balancer is not one
	n        int
	buffer   []string
}

func (t *trial) replicasOf(b locus.Balancer) *replicaFinder {
	if t.Zones {
		b = locus.Zoned(b)
	}
	return &replicaFinder{b, embedding.AppenderOf(b), t.Replicas, make([]string, 0, t.Replicas)}
}

// of returns key's replicas, which are valid until the next call.
func (f *replicaFinder) of(key string) []string {
	if f.appender != nil {
		return f.appender.AppendN(f.buffer, key, f.n)
	}
	return f.balancer.LocateN(key, f.n)
}

// catchUnsupported turns LocateN's panic, its only way to say that it is unsupported,
// into an error. It must be deferred.
func catchUnsupported(err *error) {
	p := recover()
	if p == nil {
		return
	}
	*err, _ = p.(error)
	if !errors.Is(*err, errors.ErrUnsupported) {
		panic(p)
	}
}

// copiesIn returns how many of the members hold each key.
func (t *trial) copiesIn(members cluster) int { return min(t.Replicas, len(members.nodes)) }

// appendIndexes appends the replicas' indexes among the members. It reports false if
// they are not as many distinct members as they should be.
func (t *trial) appendIndexes(indexes []int32, replicas []string, members cluster) ([]int32, bool) {
	start := len(indexes)
	for _, name := range replicas {
		index, member := members.indexes[name]
		if !member || slices.Contains(indexes[start:], index) {
			return indexes, false
		}
		indexes = append(indexes, index)
	}
	return indexes, len(replicas) == t.copiesIn(members)
}

// measureReplicas times their lookup, and counts the copies that each node holds.
func (t *trial) measureReplicas(b locus.Balancer) (err error) {
	defer catchUnsupported(&err)
	t.timeReplicas(b)
	replicas, copies := t.replicasOf(b), t.copiesIn(t.members)
	holders := make([]int32, 0, copies*len(t.Keys))
	for _, key := range t.Keys {
		var valid bool
		holders, valid = t.appendIndexes(holders, replicas.of(key), t.members)
		if !valid {
			return errors.ErrUnsupported
		}
	}
	t.holders = holders
	t.loads.Copies = t.members.loads(holders)
	t.result.CopyDeviation, t.result.CopyPeak = t.members.spread(t.loads.Copies)
	t.result.CopyNoise = t.members.noise(len(t.Keys), copies)
	return nil
}

// countCopies compares the replicas in b, which one node has joined or left, with
// those before.
func (t *trial) countCopies(result *Copying, b locus.Balancer, after cluster, changed string) (err error) {
	if t.holders == nil {
		return errors.ErrUnsupported
	}
	defer catchUnsupported(&err)
	replicas, copies := t.replicasOf(b), t.copiesIn(t.members)
	// A cluster that has shrunk below the number of replicas has nowhere to make a copy.
	replaceable := t.copiesIn(after) == copies
	var made, minimum float64
	var was []string
	var indexes []int32
	for i, key := range t.Keys {
		was = was[:0]
		for _, index := range t.holders[i*copies : (i+1)*copies] {
			was = append(was, t.members.names[index])
		}
		is := replicas.of(key)
		if slices.Equal(was, is) && replaceable && !slices.Contains(is, changed) {
			continue // as for most keys
		}
		var valid bool
		indexes, valid = t.appendIndexes(indexes[:0], is, after)
		if !valid {
			return errors.ErrUnsupported
		}
		for _, node := range is {
			if !slices.Contains(was, node) {
				made++
			}
		}
		if slices.Contains(is, changed) || replaceable && slices.Contains(was, changed) {
			minimum++
		}
	}
	keys := float64(len(t.Keys))
	*result = Copying{Made: made / keys, Least: minimum / keys}
	return nil
}
