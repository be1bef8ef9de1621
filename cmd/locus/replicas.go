package main

// The flags for replicas that locate and plan share.

import (
	"flag"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/output/grid"
	"github.com/locushash/locus/partitions"
)

type replication struct {
	replicas int // 0 unless given
	zones    bool
}

func replicationFlags(f *flag.FlagSet, usage string) *replication {
	r := new(replication)
	countFlag(f, &r.replicas, "replicas", usage+"; for partitions built from a node file, also the holders of each (default 3)")
	f.BoolVar(&r.zones, "zones", false, "with --replicas: take a node from every zone before a second from any")
	return r
}

// load makes the source's balancer.
func (r *replication) load(s streams, src *source) (balancer, error) {
	src.settings.Partitions.Replicas = r.replicas
	b, err := src.load(s)
	if err != nil {
		return nil, err
	}
	_, isTable := b.(*partitions.Balancer)
	if r.zones && r.replicas == 0 && !isTable {
		return nil, usagef("--zones spreads replicas, and no owner depends on it; give --replicas too")
	}
	return b, nil
}

// view returns b, or the view of it whose LocateN is spread over zones.
func (r *replication) view(b balancer) locus.Balancer {
	if r.zones {
		return locus.Zoned(b)
	}
	return b
}

// warnings says where b's replicas will not be what its zones lead one to expect.
func (r *replication) warnings(src *source, b balancer) (warnings []string) {
	switch {
	case r.replicas > 1 && src.twemproxy != "":
		warnings = append(warnings, "twemproxy keeps no replicas; the nodes after a key's first are just the next ones on the ring")
	case r.replicas > 1 && src.clusterNodes != "":
		warnings = append(warnings, "the nodes after a key's first are other masters, and not Redis's replicas of it")
	}
	table, isTable := b.(*partitions.Balancer)
	if isTable {
		if r.replicas > table.Replicas() {
			warnings = append(warnings, fmt.Sprintf("only the first %d nodes of a key hold it; the others are stand-ins", table.Replicas()))
		}
		return warnings
	}
	zones, zoneless := map[string]bool{}, 0
	for _, node := range b.Nodes() {
		zones[node.Zone] = true
		if node.Zone == "" {
			zoneless++
		}
	}
	switch {
	case r.replicas < 2:
	case !r.zones && len(zones) > 1:
		warnings = append(warnings, "the file's zones are not used, so one zone may get several copies of a key; add --zones to spread them")
	case !r.zones:
	case zoneless == len(b.Nodes()):
		warnings = append(warnings, "no node has a zone, so --zones does nothing; give each node one after its weight")
	case len(zones) < r.replicas:
		warnings = append(warnings, fmt.Sprintf("the nodes are in %s, so a zone must take more than one of the %d copies", grid.Count(len(zones), "zone", "zones"), r.replicas))
	case zoneless > 0:
		warnings = append(warnings, fmt.Sprintf("nodes with no zone (%d of %d) count as one zone", zoneless, len(b.Nodes())))
	}
	return warnings
}

const warningPrefix = "locus: "

// warn writes to standard error. The work goes on even if that fails.
func (s streams) warn(warnings ...string) {
	for _, warning := range warnings {
		_ = write(s.err, warningPrefix+warning+"\n")
	}
}
