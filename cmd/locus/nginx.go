package main

// A balancer from nginx's configuration.

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/nginx"
	"github.com/locushash/locus/internal/plans"
	"github.com/locushash/locus/ring"
)

// An upstream is nginx's ring. A server that is down keeps its points, and is passed over.
type upstream struct {
	balancer
	ring *ring.Balancer
	key  string // the expression that is hashed
	down map[string]bool
}

func readUpstream(s streams, path, name string) (balancer, error) {
	return read(s, path, func(r io.Reader) (balancer, error) {
		onDisk := path
		if path == "-" {
			onDisk = ""
		}
		u, err := nginx.Parse(r, onDisk, name)
		if err != nil {
			return nil, err
		}
		s.warnOf(path, u.Warnings)
		b, err := ringOf(ring.Config{Layout: ring.Nginx}, u.Nodes)
		return upstream{b, b, u.Key, u.Down}, err
	})
}

// readChanged reads the upstream that u is to become.
func (u upstream) readChanged(s streams, path, name string) (balancer, error) {
	after, err := readUpstream(s, path, name)
	if err != nil {
		return nil, err
	}
	key := after.(upstream).key
	if key != u.key {
		return nil, inFile(path, fmt.Errorf("it hashes %.80q in place of %.80q, so any request may change server; to plan the rest of the change, give both files the same hash", key, u.key))
	}
	return after, nil
}

func (u upstream) Locate(key string) (node string, ok bool) {
	var room [1]string
	found := u.AppendN(room[:0], key, 1)
	return room[0], len(found) > 0
}

func (u upstream) LocateN(key string, n int) []string { return u.AppendN(nil, key, n) }

func (u upstream) AppendN(dst []string, key string, n int) []string {
	if key == "" {
		return dst // nginx sends it round robin
	}
	// No server has a zone, so this only passes over those that are down.
	return u.ring.AppendNZones(dst, key, n, func(node string) bool { return !u.down[node] })
}

// arcs divides the whole ring into ranges, in order, each with its server as To.
func (u upstream) arcs() []locus.Transfer {
	empty := u.ring.Clone()
	_ = empty.Set()                     // there is nothing to refuse
	arcs, _ := ring.Plan(empty, u.ring) // they have one configuration
	// The arc of a server that is down goes to the next that is up, wrapping round.
	next := ""
	for range 2 {
		for i, arc := range slices.Backward(arcs) {
			if !u.down[arc.To] && arc.To != "" {
				next = arc.To
			} else if next != "" {
				arcs[i].To = next
			}
		}
	}
	if next == "" {
		return []locus.Transfer{{End: math.MaxUint64}}
	}
	return arcs
}

func (u upstream) Shares() map[string]float64 {
	shares := map[string]float64{}
	for _, node := range u.Nodes() {
		shares[node.Name] = 0
	}
	for _, arc := range u.arcs() {
		if arc.To != "" {
			shares[arc.To] += (float64(arc.End-arc.Start) + 1) / (1 << 64)
		}
	}
	return shares
}

// transfers is ring.Plan, allowing for the servers that are down.
func (u upstream) transfers(after upstream) []locus.Transfer {
	var plan plans.Plan
	was, is := u.arcs(), after.arcs()
	for start := uint64(0); len(was) > 0; {
		end := min(was[0].End, is[0].End)
		plan.Add(start, end, was[0].To, is[0].To)
		if was[0].End == end {
			was = was[1:]
		}
		if is[0].End == end {
			is = is[1:]
		}
		start = end + 1
	}
	return plan
}
