package bench

import (
	"errors"
	"iter"
	"slices"

	"github.com/locushash/locus"
)

// A zoneKeeper can be given zones, and gives them back to [locus.Zoned].
type zoneKeeper interface {
	putter
	Candidates(key string) iter.Seq[locus.Node]
}

type appender interface {
	AppendN(dst []string, key string, n int) []string
}

// A replicaFinder looks replicas up in the fastest way that a balancer offers.
type replicaFinder struct {
	balancer locus.Balancer
	appender appender // nil if the balancer is not one
	n        int
	buffer   []string
}

func (c *cell) replicasOf(b locus.Balancer) *replicaFinder {
	if c.Zones {
		b = locus.Zoned(b)
	}
	a, _ := b.(appender)
	return &replicaFinder{b, a, c.Replicas, make([]string, 0, c.Replicas)}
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
func (c *cell) copiesIn(members fleet) int { return min(c.Replicas, len(members.nodes)) }

// appendPlaces appends the replicas' places among the members. It reports false if
// they are not as many distinct members as they should be.
func (c *cell) appendPlaces(places []int32, replicas []string, members fleet) ([]int32, bool) {
	start := len(places)
	for _, name := range replicas {
		place, member := members.places[name]
		if !member || slices.Contains(places[start:], place) {
			return places, false
		}
		places = append(places, place)
	}
	return places, len(replicas) == c.copiesIn(members)
}

// measureReplicas times their lookup, and counts the copies that each node holds.
func (c *cell) measureReplicas(b locus.Balancer) (err error) {
	defer catchUnsupported(&err)
	c.timeReplicas(b)
	replicas, copies := c.replicasOf(b), c.copiesIn(c.members)
	holders := make([]int32, 0, copies*len(c.Keys))
	for _, key := range c.Keys {
		var sound bool
		holders, sound = c.appendPlaces(holders, replicas.of(key), c.members)
		if !sound {
			return errors.ErrUnsupported
		}
	}
	c.holders = holders
	c.loads.Copies = c.members.loads(holders)
	c.result.CopyDeviation, c.result.CopyPeak = c.members.spread(c.loads.Copies)
	c.result.CopyNoise = c.members.noise(len(c.Keys), copies)
	return nil
}

// countCopies compares the replicas in b, which one node has joined or left, with
// those before.
func (c *cell) countCopies(result *Copying, b locus.Balancer, after fleet, changed string) (err error) {
	if c.holders == nil {
		return errors.ErrUnsupported
	}
	defer catchUnsupported(&err)
	replicas, copies := c.replicasOf(b), c.copiesIn(c.members)
	// A fleet that has shrunk below the number of replicas has nowhere to make a copy.
	replaceable := c.copiesIn(after) == copies
	var made, least float64
	var was []string
	var places []int32
	for i, key := range c.Keys {
		was = was[:0]
		for _, place := range c.holders[i*copies : (i+1)*copies] {
			was = append(was, c.members.names[place])
		}
		is := replicas.of(key)
		if slices.Equal(was, is) && replaceable && !slices.Contains(is, changed) {
			continue // as for most keys
		}
		var sound bool
		places, sound = c.appendPlaces(places[:0], is, after)
		if !sound {
			return errors.ErrUnsupported
		}
		for _, node := range is {
			if !slices.Contains(was, node) {
				made++
			}
		}
		if slices.Contains(is, changed) || replaceable && slices.Contains(was, changed) {
			least++
		}
	}
	keys := float64(len(c.Keys))
	*result = Copying{Made: made / keys, Least: least / keys}
	return nil
}
