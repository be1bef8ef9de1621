package main

// The comparison with the fastest peers, which is where locus loses, and the README's summary.

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/kernel"
)

const million = 1_000_000

var (
	fastestSizes = []int{10, 1000, 100_000, million}
	costSizes    = []int{1000, million}
	costRows     = []string{"jumpback", "FlipHash", "AnchorHash", "partitions", "buraksezer"}
)

// A pairing is one kind of lookup, by a peer and by one of ours.
type pairing struct{ peer, ours, work, keys string }

var (
	anchorStrings = pairing{"AnchorHash", "jumpback", "StringKey", "strings"}
	flipIntegers  = pairing{"FlipHash", "jumpback", "IntegerKey", "integers"}

	pairings = []pairing{
		{"go-jump", "jump", "StringKey", "strings"},
		{"FlipHash", "jumpback", "StringKey", "strings"},
		flipIntegers,
		anchorStrings,
		{"AnchorHash", "jumpback", "IntegerKey", "integers"},
		{"AnchorHash", "jumpback", "HalfGone", "strings, half removed"},
	}
)

// sampleFastest times each size apart, because the largest tables would fill the heap.
func sampleFastest() timings {
	times := timings{}
	for _, n := range fastestSizes {
		var keys []key
		for _, p := range pairings {
			for _, k := range []key{{p.work, n, p.peer}, {p.work, n, p.ours}} {
				if !slices.Contains(keys, k) {
					keys = append(keys, k)
				}
			}
		}
		maps.Copy(times, sample(rounds, keys...))
	}
	for _, n := range costSizes {
		var keys []key
		for _, library := range costRows {
			keys = append(keys, key{"LeaveAndJoin", n, library})
		}
		maps.Copy(times, sample(rounds, keys...))
	}
	return times
}

// slowdown returns the median, over the rounds, of the peer's time over ours.
func (p pairing) slowdown(times timings, nodes int) float64 {
	return median(ratios(times[key{p.work, nodes, p.peer}], times[key{p.work, nodes, p.ours}]))
}

// worstLoss returns the greatest ratio of our time to the peer's at any size.
func (p pairing) worstLoss(times timings) (loss float64) {
	for _, n := range fastestSizes {
		loss = max(loss, 1/p.slowdown(times, n))
	}
	return loss
}

func fastestTable(times timings) string {
	rows := [][]string{sizeHeadings(fastestSizes, "Peer", "Keys")}
	for _, p := range pairings {
		row := []string{p.peer, p.keys}
		for _, n := range fastestSizes {
			row = append(row, fmt.Sprintf("%.2fx", p.slowdown(times, n)))
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

// changeTime returns the time of one change, or NaN if it was not timed.
func changeTime(times timings, nodes int, library string) float64 {
	return median(times[key{"LeaveAndJoin", nodes, library}]) / 2
}

// changeTable gives the cost of a change and the memory, which memory returns per node.
func changeTable(times timings, memory func(library string, nodes int) float64) string {
	rows := [][]string{sizeHeadings(costSizes, "Hash")}
	for _, library := range costRows {
		row := []string{library}
		for _, n := range costSizes {
			cell := "-"
			if ns := changeTime(times, n, library); !math.IsNaN(ns) {
				cell = fmt.Sprintf("%s, %.0f B", grid.Duration(ns), memory(library, n))
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return grid.Markdown(rows)
}

// headline returns the README's figures, from lookups against the peers and from sampleFastest.
func headline(lookups, fastest timings) string {
	speedUp := func(peer, ours string) float64 {
		return pairing{peer: peer, ours: ours, work: "Locate"}.slowdown(lookups, 1000)
	}
	text := fmt.Sprintf("At 1,000 nodes, `ring` looks up %.0f times as fast as groupcache, `rendezvous` %.0f times as fast as go-rendezvous,\n"+
		"and `jump` %.1f times as fast as go-jump (vector path: %s). A `maglev` lookup takes %s.\n",
		speedUp("groupcache", "ring"), speedUp("go-rendezvous", "rendezvous"), speedUp("go-jump", "jump"),
		kernel.Path(), grid.Duration(median(lookups[locate(1000, "maglev")])))

	var losses []string
	for _, p := range []pairing{anchorStrings, flipIntegers} {
		if loss := p.worstLoss(fastest); loss >= 1.05 {
			losses = append(losses, fmt.Sprintf("%s looks up %s up to %.1f times as fast as `jump`'s JumpBack.\n", p.peer, p.keys, loss))
		}
	}
	return text + "Where we lose: " + strings.Join(losses, "") +
		fmt.Sprintf("At a million nodes, a change takes us %s and AnchorHash %s.\n",
			grid.Brief(grid.Duration(changeTime(fastest, million, "jumpback"))), grid.Brief(grid.Duration(changeTime(fastest, million, "AnchorHash"))))
}

func fillFastest(lookups timings) error {
	times := sampleFastest()
	return errors.Join(
		fill(speedPage, "fastest", fastestTable(times)),
		fill(speedPage, "changes", changeTable(times, peers.BytesPerNode)),
		fill("../README.md", "headline", headline(lookups, times)),
	)
}
