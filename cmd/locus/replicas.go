package main

// The flags for replicas that locate and plan share.

import (
	"flag"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/grid"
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
	if isTable && r.replicas > table.Replicas() {
		warnings = append(warnings, fmt.Sprintf("only the first %d nodes of a key hold it; the others are stand-ins", table.Replicas()))
	}
	return append(warnings, r.zoneWarnings(b)...)
}

func (r *replication) zoneWarnings(b balancer) (warnings []string) {
	nodes, named, zoneless := b.Nodes(), map[string]bool{}, 0
	for _, node := range nodes {
		if node.Zone == "" {
			zoneless++
		} else {
			named[node.Zone] = true
		}
	}
	zones, copies := len(named)+min(zoneless, 1), r.replicas
	table, isTable := b.(*partitions.Balancer)
	if isTable {
		zones, copies = len(named)+zoneless, table.Replicas()
	}
	spread := r.zones || isTable
	switch {
	case copies < 2, !spread && zones < 2, len(named) == 0 && !r.zones:
		return nil
	case !spread:
		return []string{"the file's zones are not used, so one zone may get several copies of a key; add --zones to spread them"}
	case len(named) == 0:
		return []string{"no node has a zone, so --zones does nothing; give each node one after its weight"}
	case zoneless > 0 && isTable:
		warnings = append(warnings, fmt.Sprintf("nodes with no zone (%d of %d) each count as a zone of their own", zoneless, len(nodes)))
	case zoneless > 0:
		warnings = append(warnings, fmt.Sprintf("nodes with no zone (%d of %d) count as one zone", zoneless, len(nodes)))
	}
	if zones < min(copies, len(nodes)) {
		warnings = append(warnings, fmt.Sprintf("the nodes are in %s, so a zone must take more than one of the %d copies", grid.Count(zones, "zone", "zones"), copies))
	}
	return warnings
}

// lostZones warns of nodes that a change leaves without the zone that they had.
func (r *replication) lostZones(before, after balancer) []string {
	_, isTable := before.(*partitions.Balancer)
	if r.replicas < 2 && !isTable {
		return nil
	}
	hadZone := map[string]bool{}
	for _, node := range before.Nodes() {
		hadZone[node.Name] = node.Zone != ""
	}
	var names []string
	for _, node := range after.Nodes() {
		if hadZone[node.Name] && node.Zone == "" {
			names = append(names, node.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{"--to gives no zone to nodes that had one, so their copies are not kept apart: " + someOf(names)}
}

// otherTable warns that under partitions, --replicas does more than print more nodes.
func (r *replication) otherTable(src *source, b balancer) []string {
	usual := new(partitions.Balancer).Replicas()
	table, isTable := b.(*partitions.Balancer)
	if !isTable || src.state != "" || table.Replicas() == usual {
		return nil
	}
	return []string{fmt.Sprintf("this is a table with Replicas %d, whose owners differ from those of the default, %d", table.Replicas(), usual)}
}
