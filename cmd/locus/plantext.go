package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/internal/output/grid"
)

// Text lists this many moves, the largest first, and this many ranges for each.
const (
	shownMoves  = 50
	shownRanges = 8
)

func (p *plan) text() string {
	if p.copyPlan != nil && p.Streams != nil {
		return p.streamsText()
	}
	rows := [][]string{{"node", "before", "after"}}
	for _, n := range p.Nodes {
		rows = append(rows, []string{grid.Printable(n.Name), percent(n.Before), percent(n.After)})
	}
	text := grid.Text(rows) + "\n" + p.movesText() + lines(p.ownerSummary())
	if p.copyPlan == nil {
		return text
	}
	text = "Owners\n\n" + text + "\nAll copies\n\n"
	if len(p.Partitions) > 0 {
		text += grid.Text(p.partitionRows()) + "\n"
	}
	return text + grid.Text(p.holderRows()) + "\n" + lines(p.copySummary())
}

// streamsText leaves out owners, because Cassandra's replicas are all alike.
func (p *plan) streamsText() string {
	text := grid.Text(p.holderRows()) + "\n"
	if len(p.Streams) > 0 {
		rows := p.streamRows()
		text += grid.Text(rows[:min(len(rows), 1+shownMoves)])
		more := len(p.Streams) - shownMoves
		if more > 0 {
			text += fmt.Sprintf("and %d smaller ranges; --format json lists them all\n", more)
		}
		text += "\n"
	}
	return text + lines(p.copySummary())
}

// streamRows lists the ranges of tokens that change hands, the largest first.
func (c *copyPlan) streamRows() [][]string {
	rows := [][]string{{"first token", "last token", "keys", "stream from any of", "to", "then clean up"}}
	for _, s := range largestFirst(c.Streams, func(s tokenStream) float64 { return s.Share }) {
		rows = append(rows, []string{fmt.Sprint(s.Start), fmt.Sprint(s.End), percent(s.Share),
			nodesCell(s.From), nodesCell(s.Gain), nodesCell(s.Lose)})
	}
	return rows
}

func nodesCell(nodes []string) string {
	return cmp.Or(grid.Printable(strings.Join(nodes, " ")), "-")
}

// someOf lists the first few names in words, safe for a terminal.
func someOf(names []string) string {
	const shown = 8
	some := slices.Clone(names[:min(len(names), shown)])
	more := len(names) - shown
	if more > 0 {
		some = append(some, fmt.Sprintf("%d more", more))
	}
	return grid.Printable(grid.List(some))
}

func lines(sentences []string) string { return strings.Join(sentences, "\n") + "\n" }

// percent never rounds a small share to nothing.
func percent(share float64) string {
	if share > 0 && share < 0.00005 {
		return "<0.01%"
	}
	return grid.Percent(share)
}

func (p *plan) movesText() string {
	if len(p.Moves) == 0 {
		return ""
	}
	moves := largestFirst(p.Moves, func(m move) float64 { return m.Share })
	rows := [][]string{{"from", "to", "keys"}}
	if p.Algorithm == "slots" {
		rows[0] = append(rows[0], "slots")
	}
	for _, m := range moves[:min(len(moves), shownMoves)] {
		row := []string{cmp.Or(grid.Printable(m.From), "(no owner)"), cmp.Or(grid.Printable(m.To), "(no owner)"), percent(m.Share)}
		if p.Algorithm == "slots" {
			row = append(row, rangesText(m.Ranges))
		}
		rows = append(rows, row)
	}
	text := grid.Text(rows)
	more := len(moves) - shownMoves
	if more > 0 {
		text += fmt.Sprintf("and %d smaller moves; --format json lists them all\n", more)
	}
	return text + "\n"
}

func rangesText(ranges []keyRange) string {
	var items []string
	for _, r := range ranges[:min(len(ranges), shownRanges)] {
		items = append(items, fmt.Sprintf("%d-%d", r.Start, r.End))
	}
	more := len(ranges) - shownRanges
	if more > 0 {
		items = append(items, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(items, " ")
}

func (p *plan) ownerSummary() []string {
	summary := p.movedSummary()
	if len(p.Unreachable) > 0 {
		summary = append(summary, fmt.Sprintf("An unreachable master is given nothing, and keeps its slots unless it is removed: %s.", someOf(p.Unreachable)))
	}
	return summary
}

// whySampled completes a sentence about the sample.
func (p *plan) whySampled() string {
	if p.rehashed {
		return "because the two sides hash keys differently"
	}
	return "because " + p.Algorithm + " keeps no ranges"
}

// movedSummary says how many keys change owner. A sample is never told as a fact.
func (p *plan) movedSummary() []string {
	move := "move"
	if p.copyPlan != nil {
		move = "change owner"
	}
	least := fmt.Sprintf("the least that gives these shares is %s.", percent(p.Least))
	switch {
	case len(p.Moves) == 0 && (p.Sample == 0 || p.sameWeights):
		return []string{"No keys " + move + "."}
	case len(p.Moves) == 0:
		return []string{
			fmt.Sprintf("None of %d sampled keys would %s, but others may: %s", p.Sample, move, least),
			"locus.Moves lists exactly which of your own keys do.",
		}
	case p.Sample == 0:
		return []string{fmt.Sprintf("%s of keys %s; %s", percent(p.Moved), move, least)}
	}
	return []string{
		fmt.Sprintf("About %s of keys %s; %s", percent(p.Moved), move, least),
		fmt.Sprintf("Moves are estimated from %d keys, %s.", p.Sample, p.whySampled()),
	}
}

func (c *copyPlan) partitionRows() [][]string {
	rows := [][]string{{"partition", "copy from any of", "to", "then delete from"}}
	for _, each := range c.Partitions {
		rows = append(rows, []string{strconv.Itoa(each.Partition), nodesCell(each.From), nodesCell(each.Gain), nodesCell(each.Lose)})
	}
	return rows
}

func (c *copyPlan) holderRows() [][]string {
	amount := percent
	if c.Count > 0 {
		amount = func(share float64) string { return strconv.Itoa(c.inPartitions(share)) }
	}
	rows := [][]string{{"node", "holds before", "after", "gains", "loses"}}
	for _, h := range c.Holders {
		rows = append(rows, []string{grid.Printable(h.Name), amount(h.Before), amount(h.After), amount(h.Gains), amount(h.Loses)})
	}
	return rows
}

func (c *copyPlan) inPartitions(share float64) int { return int(math.Round(share * float64(c.Count))) }

// copySummary says how much is copied.
func (p *plan) copySummary() []string {
	if p.Count > 0 {
		return p.partitionSummary()
	}
	if p.Streams != nil {
		return p.streamSummary()
	}
	estimated := fmt.Sprintf("These are shares of all keys, with %s of each, estimated from %d keys.", grid.Count(p.Replicas, "copy", "copies"), p.CopySample)
	switch {
	case p.Copied == 0 && p.sameState:
		return []string{estimated, "Nothing is copied."}
	case p.Copied == 0:
		return []string{estimated, "None of those keys is copied, but others may be: locus.Copies lists exactly which of yours are."}
	}
	return []string{estimated, fmt.Sprintf("About %s made a key; the least that gives these loads is about %.3g.", copiesAre(p.Copied), p.LeastCopied)}
}

// copiesAre starts a sentence about a mean number of copies.
func copiesAre(mean float64) string {
	rounded := fmt.Sprintf("%.3g", mean)
	if rounded == "1" {
		return "1 copy is"
	}
	return rounded + " copies are"
}

func (c *copyPlan) streamSummary() []string {
	exact := fmt.Sprintf("These are exact shares of all keys, with %s of each after the change.", grid.Count(c.Replicas, "replica", "replicas"))
	if c.Copied == 0 {
		return []string{exact, "Nothing is streamed."}
	}
	return []string{exact, fmt.Sprintf("%s streamed a key; the least that gives these loads is %.3g.", copiesAre(c.Copied), c.LeastCopied)}
}

func (c *copyPlan) partitionSummary() []string {
	summary := []string{
		fmt.Sprintf("These are partitions, of which there are %d, with %s of each.", c.Count, grid.Count(c.Replicas, "copy", "copies")),
		fmt.Sprintf("Copies made: %d, or %.3g a key. The loads alone call for %d.", c.inPartitions(c.Copied), c.Copied, c.inPartitions(c.LeastCopied)),
	}
	if len(c.Capped) > 0 {
		summary = append(summary,
			fmt.Sprintf("Quotas are capped below their weight's share for %s.", someOf(c.Capped)),
			"A node holds a partition only once, and a zone as seldom as the fleet allows.")
	}
	return summary
}
