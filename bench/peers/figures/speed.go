package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/workload"
)

const speedPage = "benchmarks.md"

func ourSubjects() (subjects []bench.Subject) {
	for _, l := range peers.Ours {
		subjects = append(subjects, bench.Subject{Name: l.Name, New: l.New, Concurrent: true})
	}
	return subjects
}

func speed() error {
	report, err := bench.Run(ourSubjects(), bench.Config{Nodes: []int{100, 1000}, Keys: workload.Keys(1 << 20), Duration: 50 * time.Millisecond})
	if err != nil {
		return err
	}
	lookups := timings{}
	for _, n := range peers.Sizes {
		var keys []key
		for _, l := range slices.Concat(peers.Ours, peers.Timed) {
			keys = append(keys, locate(n, l.Name))
		}
		maps.Copy(lookups, sample(rounds, keys...))
	}
	// Ours take turns across the sizes too, so that a drifting machine bends no line.
	var own []key
	for _, n := range peers.Sizes {
		for _, l := range peers.Ours {
			own = append(own, locate(n, l.Name))
		}
	}
	ownLookups := sample(rounds, own...)
	return errors.Join(
		fill(speedPage, "machine", cpuModel()+", "+report.Machine+"; vector path: "+report.VectorPath+".\n"),
		fill(speedPage, "lookups", lookupTable(ownLookups)),
		fill(speedPage, "costs", costTable(report)),
		fill(speedPage, "peers", peerTable(lookups)),
		fill(speedPage, "zones", zoneTable()),
		fill(speedPage, "subset", subsetSentence()),
		fill("sharing-work.md", "assign", assignTable()),
		fillFastest(ownLookups, lookups),
		lookupChart(ownLookups),
		peerChart(lookups),
	)
}

func sizeHeadings(sizes []int, first ...string) []string {
	for _, n := range sizes {
		first = append(first, thousands(n)+" nodes")
	}
	return first
}

func lookupTable(lookups timings) string {
	rows := [][]string{sizeHeadings(peers.Sizes, "Algorithm")}
	for _, l := range peers.Ours {
		row := []string{l.Name}
		for _, n := range peers.Sizes {
			row = append(row, grid.Duration(median(lookups[locate(n, l.Name)])))
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

func costTable(report bench.Report) string {
	rows := [][]string{{"Algorithm", "Nodes", "Three replicas", "Add a node", "Memory", "Imbalance", "Keys moved"}}
	for _, r := range report.Results {
		imbalance := fmt.Sprintf("%.1f%%", 100*r.ShareDeviation)
		rows = append(rows, []string{r.Name, thousands(r.Nodes), grid.Duration(r.Replicas), grid.Duration(r.Add), grid.Size(r.Memory), imbalance, grid.Percent(r.OnAdd.Moved)})
	}
	return grid.Markdown(rows)
}

// slowdown returns the median, over the rounds, of a peer's time over that of
// locus's balancer of the same kind.
func slowdown(lookups timings, nodes int, l peers.Library) float64 {
	return median(ratios(lookups[locate(nodes, l.Name)], lookups[locate(nodes, l.Kind)]))
}

func peerTable(lookups timings) string {
	rows := [][]string{sizeHeadings(peers.Sizes, "Peer", "Against")}
	for _, l := range peers.Timed {
		row := []string{l.Name, l.Kind}
		for _, n := range peers.Sizes {
			cell := "-"
			if times := slowdown(lookups, n, l); !math.IsNaN(times) {
				cell = fmt.Sprintf("%.2fx", times)
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

func zoneTable() string {
	columns := []struct {
		heading, work string
		nodes         int
	}{
		{"AppendN", "Replicas", 300},
		{"Three zones", "ThreeZones", 300},
		{"Two zones", "TwoZones", 300},
		{"A zone down", "ZoneDown", 300},
		{"The same in a pool", "PoolZoneDown", 300},
		{"A small zone", "SmallZone", 1000},
	}
	libraries := append(slices.Clone(peers.Ours), peers.Library{Name: "dskit"})
	rows := [][]string{{"Library"}}
	var keys []key
	for _, c := range columns {
		rows[0] = append(rows[0], c.heading)
		for _, l := range libraries {
			keys = append(keys, key{c.work, c.nodes, l.Name})
		}
	}
	times := sample(rounds, keys...)
	for _, l := range libraries {
		row := []string{l.Name}
		for _, c := range columns {
			cell := "-"
			if ns := median(times[key{c.work, c.nodes, l.Name}]); !math.IsNaN(ns) {
				cell = grid.Duration(ns)
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

func subsetSentence() string {
	ours, peer := key{"Subset", 60, "rendezvous"}, key{"Subset", 60, "dskit"}
	times := sample(rounds, ours, peer)
	return fmt.Sprintf("`Subset` takes 6 of 60 nodes in %s, and dskit's uncached `ShuffleShard` takes %s.\n",
		grid.Duration(median(times[ours])), grid.Duration(median(times[peer])))
}

func assignTable() string {
	rows := [][]string{{"Items", "Workers", "Equal sizes", "Sized", "One rendezvous lookup each"}}
	for _, n := range []int{100, 1000} {
		keys := []key{{"EqualItems", n, "assign"}, {"SizedItems", n, "assign"}, {"LookUpItems", n, "assign"}}
		times, row := sample(rounds, keys...), []string{thousands(100 * n), thousands(n)}
		for _, k := range keys {
			row = append(row, grid.Brief(grid.Duration(median(times[k]))))
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

func lookupChart(lookups timings) error {
	var lines []line
	for _, l := range peers.Ours {
		lines = append(lines, line{name: l.Name})
		for _, n := range peers.Sizes {
			lines[len(lines)-1].add(float64(n), median(lookups[locate(n, l.Name)]))
		}
	}
	return logChart("lookup.svg", "Lookup time, hashing included", "nodes", "nanoseconds", true, lines)
}

func peerChart(lookups timings) error {
	var names []string
	var values []float64
	for _, l := range slices.Backward(peers.Timed) {
		names, values = append(names, l.Name+" / "+l.Kind), append(values, slowdown(lookups, 100, l))
	}
	return ratioChart("peers.svg", "Each peer's lookup time over locus's, at 100 nodes (log scale)", names, values)
}
