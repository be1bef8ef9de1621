package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/workload"
)

// replicaTables says what each algorithm does to three replicas.
func replicaTables() error {
	var subjects []bench.Subject
	made, held := [][]string{{"Copies made"}}, [][]string{{"Copies held"}}
	for _, l := range peers.Ours {
		subjects = append(subjects, bench.Subject{Name: l.Name, New: l.New})
		made, held = append(made, []string{l.Name}), append(held, []string{l.Name})
	}
	keys := workload.Keys(1 << 20)
	for _, cluster := range []struct {
		name   string
		config bench.Config
	}{
		{"10 equal nodes", bench.Config{Nodes: []int{10}}},
		{"100 equal nodes", bench.Config{Nodes: []int{100}}},
		{"12 weighted nodes", bench.Config{Fleet: weightedCluster(0)}},
		{"the same over 3 zones", bench.Config{Fleet: weightedCluster(3), Zones: true}},
	} {
		cluster.config.Keys, cluster.config.Duration = keys, time.Millisecond // no time is shown
		report, err := bench.Run(subjects, cluster.config)
		if err != nil {
			return err
		}
		made[0], held[0] = append(made[0], cluster.name), append(held[0], cluster.name)
		for i, r := range report.Results {
			join, departure, loads := r.CopiesOnAdd, r.CopiesOnRemove, report.Loads[i].Copies
			made[i+1] = append(made[i+1], fmt.Sprintf("%.2fx, %.2fx", join.Made/join.Least, departure.Made/departure.Least))
			held[i+1] = append(held[i+1], fmt.Sprintf("%.2fx to %.2fx", slices.Min(loads), slices.Max(loads)))
		}
	}
	return fill("choosing.md", "replicas", grid.Markdown(made)+"\n"+grid.Markdown(held))
}

// weightedCluster returns the twelve nodes of the page's example, over so many zones.
func weightedCluster(zones int) []locus.Node {
	nodes := make([]locus.Node, 12)
	for i := range nodes {
		nodes[i] = locus.Node{Name: fmt.Sprintf("store-%02d", i+1), Weight: []int{4, 4, 8, 16}[i/3]}
		if zones > 0 {
			nodes[i].Zone = fmt.Sprintf("eu-%c", 'a'+i%zones)
		}
	}
	return nodes
}
