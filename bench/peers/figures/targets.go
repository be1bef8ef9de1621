package main

import (
	"fmt"

	"github.com/locushash/locus/internal/core/kernel"
	"github.com/locushash/locus/internal/output/grid"
)

// A target bounds the ratio of two times.
type target struct {
	what          string
	ours, against key
	faster        float64 // ours must be at least this many times as fast, or
	within        float64 // take at most this many times as long
	path          string  // the vector path that it applies to, if only one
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
	list = append(list, []target{
		{what: "rendezvous, three weights against one, 1,000 nodes", ours: key{"Weighted", 1000, "rendezvous"}, against: locate(1000, "rendezvous"), within: 2.5},
		{what: "rendezvous, 3 replicas against 1, 1,000 nodes", ours: key{"Replicas", 1000, "rendezvous"}, against: locate(1000, "rendezvous"), within: 4},
		{what: "jump, 100 nodes, against go-jump", ours: locate(100, "jump"), against: locate(100, "go-jump"), within: 1.1},
		{what: "jump, 1,000 nodes, against go-jump", ours: locate(1000, "jump"), against: locate(1000, "go-jump"), within: 1.1},
		{what: "jumpback, 1,000 nodes, against go-jump", ours: locate(1000, "jumpback"), against: locate(1000, "go-jump"), faster: 4},
		{what: "jump, half of 1,000 removed, against none", ours: key{"HalfRemoved", 1000, "jump"}, against: locate(1000, "jump"), within: 3},
		{what: "jumpback, half of 1,000 removed, against none", ours: key{"HalfRemoved", 1000, "jumpback"}, against: locate(1000, "jumpback"), within: 3},
		{what: "maglev, 100 nodes, against XXH3 alone", ours: locate(100, "maglev"), against: locate(100, "xxh3-alone"), within: 2.2},
		{what: "maglev, 1,000 nodes, against XXH3 alone", ours: locate(1000, "maglev"), against: locate(1000, "xxh3-alone"), within: 2.2},
		{what: "maglev build, 1,000 nodes, against a textbook fill", ours: key{"Build", 1000, "maglev"}, against: key{"Build", 1000, "textbook-maglev"}, faster: 2},
		{what: "slots, 16-byte keys, against a textbook CRC16", ours: locate(100, "slots"), against: locate(100, "textbook-crc16"), faster: 2},
		{what: "slots, 64-byte keys, against a textbook CRC16", ours: key{"Locate64", 100, "slots"}, against: key{"Locate64", 100, "textbook-crc16"}, faster: 3},
		{what: "bounded, acquire and release, against a ring lookup", ours: key{"Bounded", 100, "ring"}, against: locate(100, "ring"), within: 10},
	}...)
	for _, name := range []string{"ring", "maglev", "slots"} {
		list = append(list, target{what: name + ", 3 replicas of 100, against stathat", ours: key{"Replicas", 100, name}, against: key{"Replicas", 100, "stathat"}, faster: 8})
	}
	for _, name := range []string{"xxh3-alone", "ring", "jump", "rendezvous", "maglev", "slots"} {
		list = append(list, target{what: name + ", two cores against one", ours: key{"TwoCores", 100, name}, against: locate(100, name), faster: 1.8})
	}
	return list
}

func targetTable() string {
	const rounds = 101
	rows := [][]string{{"Work", "Median", "Middle half", "Target", "Met"}}
	// A shared host does not always have two cores to give, so these cases share
	// their rounds with their control, which is bare hashing.
	var together []key
	for _, g := range targets() {
		if g.ours.work == "TwoCores" {
			together = append(together, g.against, g.ours)
		}
	}
	twoCores := sample(rounds, together...)
	for _, g := range targets() {
		over, under, unit, goal := g.ours, g.against, "the time", fmt.Sprintf("at most %gx", g.within)
		if g.faster > 0 {
			over, under, unit, goal = under, over, "as fast", fmt.Sprintf("at least %gx", g.faster)
		}
		if g.path != "" {
			g.what += ", " + g.path
		}
		if g.path != "" && g.path != kernel.Path() {
			rows = append(rows, []string{g.what, "-", "-", goal, "not measured: this CPU runs " + kernel.Path()})
			continue
		}
		times := twoCores
		if g.ours.work != "TwoCores" {
			times = sample(rounds, over, under)
		}
		r, met := ratios(times[over], times[under]), "**no**"
		if m := median(r); m >= g.faster && (g.within == 0 || m <= g.within) {
			met = "yes"
		}
		rows = append(rows, []string{g.what, fmt.Sprintf("%.2fx %s", median(r), unit), fmt.Sprintf("%.2f to %.2f", r[rounds/4], r[rounds*3/4]), goal, met})
	}
	return grid.Markdown(rows)
}
