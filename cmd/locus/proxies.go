package main

// Balancers from the configuration of twemproxy and of nginx.

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/input/nginx"
	"github.com/locushash/locus/internal/input/twemproxy"
	"github.com/locushash/locus/ring"
)

func ringOf(config ring.Config, nodes []locus.Node) (*ring.Balancer, error) {
	b, err := ring.New(config)
	if err != nil {
		return nil, err
	}
	return b, b.Set(nodes...)
}

// A proxyPool is a pool of twemproxy.
type proxyPool struct {
	*ring.Balancer
	hashTag   string
	addresses map[string]string // by name
}

func readPool(s streams, path, name string) (balancer, error) {
	return read(s, path, func(r io.Reader) (balancer, error) {
		pool, err := twemproxy.Parse(r, name)
		if err != nil {
			return nil, err
		}
		b, err := ringOf(pool.Config, pool.Nodes)
		return proxyPool{b, pool.Config.HashTag, pool.Addresses}, err
	})
}

// warnings says what a plan that goes by names and by sampled keys cannot show.
func (p proxyPool) warnings(after proxyPool) (warnings []string) {
	if p.hashTag != after.hashTag {
		warnings = append(warnings, fmt.Sprintf("hash_tag changes from %q to %q, so most keys that hold a tag will move; the sampled keys hold none",
			p.hashTag, after.hashTag))
	}
	namesAfter := map[string]string{} // by address
	for _, node := range after.Nodes() {
		namesAfter[after.addresses[node.Name]] = node.Name
	}
	for _, name := range slices.Sorted(maps.Keys(p.addresses)) {
		was := p.addresses[name]
		is, stays := after.addresses[name]
		switch {
		case stays && is != was:
			warnings = append(warnings, fmt.Sprintf("%.80q keeps its keys but changes address, from %.80q to %.80q, which the plan does not count as a move", name, was, is))
		case !stays && namesAfter[was] != "":
			warnings = append(warnings, fmt.Sprintf("%.80q is renamed %.80q, and the plan counts them as two nodes", name, namesAfter[was]))
		}
	}
	return warnings
}

// An upstream is nginx's ring. A server that is down keeps its points, and is passed over.
type upstream struct {
	balancer
	ring *ring.Balancer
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
		return upstream{b, b, u.Down}, err
	})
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
	var plan core.Plan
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
