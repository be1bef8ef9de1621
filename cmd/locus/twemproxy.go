package main

// A balancer from twemproxy's configuration.

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/twemproxy"
	"github.com/locushash/locus/ring"
)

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
