package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/measure/modn"
	"github.com/locushash/locus/internal/output/grid"
)

const speedPage = "benchmarks.md"

func ourSubjects() (subjects []bench.Subject) {
	for _, l := range peers.Ours {
		subjects = append(subjects, bench.Subject{Name: l.Name, New: l.New, Concurrent: true})
	}
	return subjects
}

func speed() error {
	subjects := ourSubjects()
	subjects = append(subjects, bench.Subject{Name: "mod-n", New: func() locus.Balancer { return new(modn.Balancer) }, Concurrent: true})
	report, err := bench.Run(subjects, bench.Config{Duration: 250 * time.Millisecond})
	if err != nil {
		return err
	}
	report.Machine = cpuModel() + ", " + report.Machine
	var tables strings.Builder
	if err := report.Write(&tables, bench.Markdown); err != nil {
		return err
	}
	lookups := map[key][]float64{}
	for _, n := range peers.Sizes {
		var keys []key
		for _, l := range slices.Concat(peers.Ours, peers.Others) {
			keys = append(keys, locate(n, l.Name))
		}
		maps.Copy(lookups, sample(31, keys...))
	}
	return errors.Join(
		fill(speedPage, "algorithms", tables.String()),
		fill(speedPage, "peers", peerTable(lookups)),
		lookupChart(lookups),
		peerChart(lookups),
	)
}

// slowdown returns the median, over the rounds, of a peer's time over that of
// locus's balancer of the same kind.
func slowdown(lookups map[key][]float64, nodes int, l peers.Library) float64 {
	return median(ratios(lookups[locate(nodes, l.Name)], lookups[locate(nodes, l.Kind)]))
}

func peerTable(lookups map[key][]float64) string {
	rows := [][]string{{"Peer", "Against"}}
	for _, n := range peers.Sizes {
		rows[0] = append(rows[0], thousands(n)+" nodes")
	}
	for _, l := range peers.Others {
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

func lookupChart(lookups map[key][]float64) error {
	var lines []line
	for _, l := range peers.Ours {
		lines = append(lines, line{name: l.Name})
		for _, n := range peers.Sizes {
			lines[len(lines)-1].add(float64(n), median(lookups[locate(n, l.Name)]))
		}
	}
	return logChart("lookup.svg", "Lookup time, hashing included", "nodes", "nanoseconds", true, lines)
}

func peerChart(lookups map[key][]float64) error {
	var names []string
	var values plotter.Values
	for _, l := range slices.Backward(peers.Others) {
		names, values = append(names, l.Name+" / "+l.Kind), append(values, slowdown(lookups, 100, l))
	}
	return barChart("peers.svg", "Each peer's lookup time over locus's, at 100 nodes", names, values)
}
