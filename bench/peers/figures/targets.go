package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/workload"
)

// A target bounds the ratio of two times, or the cost of one call. It has one of four bounds.
type target struct {
	what          string
	ours, against key

	faster float64       // ours must be at least this many times as fast
	within float64       // it must take at most this many times as long
	takes  time.Duration // it must take at most this long
	bytes  float64       // it must allocate at most this much

	path    string // the vector path that it applies to, if only one
	control bool   // it shows what the host allows, and cannot be missed
}

func locate(nodes int, library string) key { return key{"Locate", nodes, library} }

func targets() []target {
	list := []target{
		{what: "ring, 100 nodes, against groupcache", ours: locate(100, "ring"), against: locate(100, "groupcache"), faster: 12},
		{what: "ring, 1,000 nodes, against groupcache", ours: locate(1000, "ring"), against: locate(1000, "groupcache"), faster: 12},
		{what: "ring build, 1,000 nodes, against groupcache", ours: key{"Build", 1000, "ring"}, against: key{"Build", 1000, "groupcache"}, faster: 15},
		{what: "ring, add one node to 1,000, against a build", ours: key{"Add", 1000, "ring"}, against: key{"Build", 1000, "ring"}, within: 0.5},
		{what: "ring, remove one node, against a build", ours: key{"Remove", 1000, "ring"}, against: key{"Build", 1000, "ring"}, within: 0.5},
	}
	for _, r := range []struct {
		nodes  int
		path   string
		faster float64
	}{{3, "", 1}, {10, "", 1}, {1000, "AVX2", 2}, {100, "AVX-512", 8}, {1000, "AVX-512", 15}} {
		list = append(list, target{what: fmt.Sprintf("rendezvous, %s nodes, against go-rendezvous", thousands(r.nodes)),
			ours: locate(r.nodes, "rendezvous"), against: locate(r.nodes, "go-rendezvous"), faster: r.faster, path: r.path})
	}
	for _, weights := range []int{17, 1000} {
		what := fmt.Sprintf("rendezvous, %s weights against one, 1,000 nodes", thousands(weights))
		owner, replicas := key{fmt.Sprint("Weights", weights), 1000, "rendezvous"}, key{fmt.Sprint("ReplicasWeights", weights), 1000, "rendezvous"}
		list = append(list,
			target{what: what, ours: owner, against: locate(1000, "rendezvous"), within: 6},
			target{what: what + ", 3 replicas", ours: replicas, against: key{"Replicas", 1000, "rendezvous"}, within: 6})
	}
	list = append(list, []target{
		{what: "rendezvous, three weights against one, 1,000 nodes", ours: key{"Weights3", 1000, "rendezvous"}, against: locate(1000, "rendezvous"), within: 2.5},
		{what: "rendezvous, 3 replicas against 1, 1,000 nodes", ours: key{"Replicas", 1000, "rendezvous"}, against: locate(1000, "rendezvous"), within: 4},
	}...)
	for _, nodes := range []int{100, 1000} {
		what := fmt.Sprintf("jump, %s nodes, against go-jump", thousands(nodes))
		ours, peer := locate(nodes, "jump"), locate(nodes, "go-jump")
		list = append(list,
			target{what: what, ours: ours, against: peer, within: 1.1, path: "portable"},
			target{what: what, ours: ours, against: peer, faster: 1.4, path: "AVX2"},
			target{what: what, ours: ours, against: peer, faster: 1.6, path: "AVX-512"})
	}
	list = append(list, []target{
		{what: "jumpback, 1,000 nodes, against go-jump", ours: locate(1000, "jumpback"), against: locate(1000, "go-jump"), faster: 4},
		{what: "jump, half of 1,000 removed, against none", ours: key{"HalfRemoved", 1000, "jump"}, against: locate(1000, "jump"), within: 3},
		{what: "maglev, 100 nodes, against XXH3 alone", ours: locate(100, "maglev"), against: locate(100, "xxh3-alone"), within: 2.4},
		{what: "maglev, 1,000 nodes, against XXH3 alone", ours: locate(1000, "maglev"), against: locate(1000, "xxh3-alone"), within: 2.4},
		{what: "maglev build, 1,000 nodes, against a textbook fill", ours: key{"Build", 1000, "maglev"}, against: key{"Build", 1000, "textbook-maglev"}, faster: 2},
		{what: "slots, 16-byte keys, against a textbook CRC16", ours: locate(100, "slots"), against: locate(100, "textbook-crc16"), faster: 2},
		{what: "slots, 64-byte keys, against a textbook CRC16", ours: key{"Locate64", 100, "slots"}, against: key{"Locate64", 100, "textbook-crc16"}, faster: 3},
		{what: "bounded, acquire and release, against a ring lookup", ours: key{"Bounded", 100, "ring"}, against: locate(100, "ring"), within: 10},
		{what: "rendezvous, a subset of 6 from 60, against dskit", ours: key{"Subset", 60, "rendezvous"}, against: key{"Subset", 60, "dskit"}, faster: 10},
	}...)
	for _, name := range []string{"ring", "maglev", "slots"} {
		list = append(list, target{what: name + ", 3 replicas of 100, against stathat", ours: key{"Replicas", 100, name}, against: key{"Replicas", 100, "stathat"}, faster: 8})
	}
	for _, l := range append([]peers.Library{{Name: "xxh3-alone"}}, peers.Ours...) {
		list = append(list, target{what: l.Name + ", two cores against one", ours: key{"TwoCores", 100, l.Name}, against: locate(100, l.Name),
			faster: 1.8, control: l.Name == "xxh3-alone"})
	}
	return slices.Concat(list, zoneTargets(), partitionTargets(), poolTargets(), cliffTargets(), fastestTargets(), twinTargets(), largeTargets())
}

func fastestTargets() (list []target) {
	for _, n := range peers.FastestSizes {
		integers, within := key{"IntegerKey", n, "jumpback"}, 1.05
		if n >= 800_000 {
			within = 1.15
		}
		list = append(list, target{what: fmt.Sprintf("jumpback, integer keys, %s nodes, against FlipHash", thousands(n)),
			ours: integers, against: key{"IntegerKey", n, "FlipHash"}, within: within})
		if n == 10 || n == 1000 {
			list = append(list, target{what: fmt.Sprintf("jumpback, %s nodes, LocateHash against Locate", thousands(n)),
				ours: integers, against: key{"StringKey", n, "jumpback"}, within: 0.8})
		}
	}
	return append(list,
		target{what: "jump, 1,000,000 nodes, against go-jump", ours: key{"StringKey", 1_000_000, "jump"}, against: key{"StringKey", 1_000_000, "go-jump"}, within: 1},
		target{what: "jumpback, half of 1,000 removed, against AnchorHash", ours: key{"HalfGone", 1000, "jumpback"}, against: key{"HalfGone", 1000, "AnchorHash"}, within: 1.5})
}

// twinTargets hold the lookups of byte slices to those of strings.
func twinTargets() (list []target) {
	for _, l := range peers.Ours {
		list = append(list,
			target{what: l.Name + ", LocateBytes against Locate", ours: key{"LocateBytes", 100, l.Name}, against: locate(100, l.Name), within: 1.1},
			target{what: "pool over " + l.Name + ", GetBytes against Get", ours: key{"GetBytes", 100, l.Name}, against: key{"Get", 100, l.Name}, within: 1.25})
	}
	return list
}

// largeTargets are for calls whose cost grows with a large cluster.
func largeTargets() []target {
	idle, light := key{"HotKey0", 1000, "rendezvous"}, key{"OneLightNode", 1001, "assign"}
	list := []target{
		{what: "pool of 1,000, a hot key with 20 in flight against none", ours: key{"HotKey20", 1000, "rendezvous"}, against: idle, within: 20},
		{what: "pool of 1,000, a hot key with 70 in flight against none", ours: key{"HotKey70", 1000, "rendezvous"}, against: idle, within: 60},
		{what: "assign, one light node among 1,000, memory allocated", ours: light, bytes: 30e6},
		{what: "assign, one light node among 1,000 against none", ours: light, against: key{"HeavyNodes", 1001, "assign"}, within: 2.5},
	}
	for _, l := range peers.Ours {
		list = append(list, target{what: "pool over " + l.Name + ", a Sync of 10,000 that changes nothing",
			ours: key{"SyncUnchanged", 10_000, l.Name}, takes: 2 * time.Millisecond})
	}
	return list
}

func zoneTargets() (list []target) {
	for _, l := range peers.Ours {
		if l.Name == "partitions" {
			continue // its AppendN keeps zones apart already, and the bounds are for those that do not
		}
		add := func(what, work string, within float64) {
			list = append(list, target{what: l.Name + ", " + what + ", against AppendN",
				ours: key{work, 300, l.Name}, against: key{"Replicas", 300, l.Name}, within: within})
		}
		add("three zones", "ThreeZones", 5)
		add("two zones", "TwoZones", 5)
		add("one of three zones rejected", "ZoneDown", 50)
	}
	return list
}

func partitionTargets() []target {
	list := []target{
		{what: "partitions, 100 nodes, against XXH3 alone", ours: locate(100, "partitions"), against: locate(100, "xxh3-alone"), within: 2.5},
		{what: "partitions, 1,000 nodes, against XXH3 alone", ours: locate(1000, "partitions"), against: locate(1000, "xxh3-alone"), within: 2.5},
		{what: "partitions, 100 nodes, against buraksezer", ours: locate(100, "partitions"), against: locate(100, "buraksezer"), faster: 2},
		{what: "partitions, 3 replicas of 100, against ring", ours: key{"Replicas", 100, "partitions"}, against: key{"Replicas", 100, "ring"}, faster: 2},
	}
	for _, shape := range workload.Shapes {
		small, large := key{"Change" + shape, 100, "partitions"}, key{"Change" + shape, 1000, "partitions"}
		list = append(list,
			target{what: "partitions, a change at 100 nodes against a maglev build, " + shape, ours: small, against: key{"Build", 100, "maglev"}, within: 5},
			target{what: "partitions, a change at 1,000 nodes and 65,536 against that, " + shape, ours: large, against: small, within: 25})
	}
	return list
}

func poolTargets() (list []target) {
	for _, l := range peers.Ours {
		list = append(list, target{what: "pool over " + l.Name + ", Get against Locate and a map",
			ours: key{"Get", 100, l.Name}, against: key{"LocateAndMap", 100, l.Name}, within: 1.2},
			target{what: "pool over " + l.Name + ", Get against Locate alone", ours: key{"Get", 100, l.Name}, against: locate(100, l.Name), within: 1.6},
			target{what: "pool over " + l.Name + ", a zone down against none",
				ours: key{"PoolZoneDown", 300, l.Name}, against: key{"PoolZones", 300, l.Name}, within: 4})
	}
	return list
}

func cliffTargets() (list []target) {
	for _, l := range peers.Ours {
		within := 100.0
		if l.Name == "ring" || l.Name == "rendezvous" {
			within = 10
		}
		list = append(list,
			target{what: l.Name + ", a small zone, against AppendN", ours: key{"SmallZone", 1000, l.Name}, against: key{"Replicas", 1000, l.Name}, within: within},
			target{what: l.Name + ", a holder down, Zoned view against LocateNZones",
				ours: key{"HolderDownOnView", 10_000, l.Name}, against: key{"HolderDown", 10_000, l.Name}, within: 5})
	}
	for _, nodes := range peers.WeightedSizes {
		for _, weights := range []int{3, 17} {
			if weights > nodes && nodes <= 3 {
				continue // the same cluster again
			}
			list = append(list, target{what: fmt.Sprintf("rendezvous, %d weights against one, %d nodes", min(weights, nodes), nodes),
				ours: key{fmt.Sprint("Weights", weights), nodes, "rendezvous"}, against: key{"Weights1", nodes, "rendezvous"}, within: 3.5})
		}
	}
	return list
}
