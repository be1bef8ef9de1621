package main

// A balancer from Redis's CLUSTER NODES.

import (
	"fmt"

	"github.com/locushash/locus/slots"
)

func readCluster(s streams, path string) (balancer, error) {
	b, err := read(s, path, slots.ParseClusterNodes)
	if err != nil {
		return nil, err
	}
	// A reply has no mark at its end, so this is the only sign that lines were lost.
	unowned := slots.Count
	for _, r := range b.Ranges() {
		unowned -= r.End - r.Start + 1
	}
	if unowned > 0 {
		s.warnOf(path, []string{fmt.Sprintf("no master owns %d of the %d slots; if the cluster is well, lines are missing", unowned, slots.Count)})
	}
	return b, nil
}

func unreachableMasters(b balancer) (names []string) {
	slotMap, isSlots := b.(*slots.Balancer)
	if !isSlots {
		return nil
	}
	for _, node := range b.Nodes() {
		if slotMap.Server(node.Name).Unreachable {
			names = append(names, node.Name)
		}
	}
	return names
}
