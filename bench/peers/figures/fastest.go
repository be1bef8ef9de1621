package main

// The comparison with the fastest peers, which is where locus loses, and the README's summary.

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/grid"
)

const million = 1_000_000

// tableNodes is the size at which the changes of partitions and its peer are compared.
const tableNodes = 1000

var (
	fastestSizes = []int{10, 1000, 100_000, million}
	changeRows   = []string{"jumpback", "FlipHash", "AnchorHash"}
)

// A pairing is one kind of lookup, by a peer and by one of ours.
type pairing struct{ peer, ours, work, keys string }

var pairings = []pairing{
	{"FlipHash", "jumpback", "StringKey", "strings"},
	{"FlipHash", "jumpback", "IntegerKey", "integers"},
	{"AnchorHash", "jumpback", "StringKey", "strings"},
	{"AnchorHash", "jumpback", "IntegerKey", "integers"},
	{"AnchorHash", "jumpback", "HalfGone", "strings, half the nodes removed"},
}

func change(nodes int, library string) key { return key{"LeaveAndJoin", nodes, library} }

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
	var changes []key
	for _, library := range changeRows {
		changes = append(changes, change(million, library))
	}
	maps.Copy(times, sample(rounds, changes...))
	maps.Copy(times, sample(rounds, change(tableNodes, "partitions"), change(tableNodes, "buraksezer")))
	return times
}

// slowdown returns the median, over the rounds, of the peer's time over ours.
func (p pairing) slowdown(times timings, nodes int) float64 {
	return median(ratios(times[key{p.work, nodes, p.peer}], times[key{p.work, nodes, p.ours}]))
}

// worstLoss returns the greatest ratio of our time to a peer's, anywhere in fastestTable.
func worstLoss(times timings, peer string) (loss float64) {
	for _, p := range pairings {
		for _, n := range fastestSizes {
			if p.peer == peer {
				loss = max(loss, 1/p.slowdown(times, n))
			}
		}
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

// changeTime returns the time of one change among a million nodes.
func changeTime(times timings, library string) float64 {
	return median(times[change(million, library)]) / 2
}

// changeTable gives the cost of a change and the memory, which memory returns per node. The times
// of smaller changes are in costTable, so partitions gets only a ratio.
func changeTable(times timings, memory func(library string, nodes int) float64) string {
	rows := [][]string{{"With a million nodes", "One change", "Memory per node"}}
	for _, library := range changeRows {
		rows = append(rows, []string{library, grid.Duration(changeTime(times, library)), fmt.Sprintf("%.0f B", memory(library, million))})
	}
	return grid.Markdown(rows) + fmt.Sprintf("\nWith %s nodes, a change takes buraksezer %.2f times as long as `partitions`, and it holds %.0f times the memory.\n",
		thousands(tableNodes), median(ratios(times[change(tableNodes, "buraksezer")], times[change(tableNodes, "partitions")])),
		memory("buraksezer", tableNodes)/memory("partitions", tableNodes))
}

// headline returns the README's figures. It takes each from the same timings as the table that
// has it: ours from lookupTable's, the peers' from peerTable's, and the rest from sampleFastest.
func headline(ours, againstPeers, fastest timings) string {
	speedUp := func(peer, ours string) float64 {
		return pairing{peer: peer, ours: ours, work: "Locate"}.slowdown(againstPeers, 1000)
	}
	text := fmt.Sprintf("- With 1,000 nodes, a lookup takes %s in `rendezvous` and %s in `maglev`.\n",
		grid.Duration(median(ours[locate(1000, "rendezvous")])), grid.Duration(median(ours[locate(1000, "maglev")])))
	text += fmt.Sprintf("- Against other Go libraries of the same algorithm, `ring` is %.0f times as fast as groupcache, `rendezvous` is %.0f times\n"+
		"  as fast as go-rendezvous, and `jump` is %.1f times as fast as go-jump.\n",
		speedUp("groupcache", "ring"), speedUp("go-rendezvous", "rendezvous"), speedUp("go-jump", "jump"))
	for _, peer := range []string{"AnchorHash", "FlipHash"} {
		if loss := worstLoss(fastest, peer); loss >= 1.05 {
			text += fmt.Sprintf("- %s, an algorithm that locus lacks, looks up keys up to %.1f times as fast as the faster variant of `jump`.\n", peer, loss)
		}
	}
	return text + fmt.Sprintf("- A change copies the table. With a million nodes that takes `jump` %s, where AnchorHash takes %s.\n",
		grid.Duration(changeTime(fastest, "jumpback")), grid.Duration(changeTime(fastest, "AnchorHash")))
}

func fillFastest(ours, againstPeers timings) error {
	times := sampleFastest()
	return errors.Join(
		fill(speedPage, "fastest", fastestTable(times)),
		fill(speedPage, "changes", changeTable(times, peers.BytesPerNode)),
		fill("../README.md", "headline", headline(ours, againstPeers, times)),
	)
}
