package plan

// The tables of a plan, in text and on a page. The first row of each is its heading.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/internal/grid"
)

func (p *plan) shareRows() [][]string {
	rows := [][]string{{"node", "before", "after"}}
	for _, n := range p.Nodes {
		rows = append(rows, []string{grid.Printable(n.Name), percent(n.Before), percent(n.After)})
	}
	return rows
}

// moveRows lists the moves, the largest first.
func (p *plan) moveRows() [][]string {
	rows := [][]string{{"from", "to", "keys"}}
	if p.Algorithm == "slots" {
		rows[0] = append(rows[0], "slots")
	}
	for _, m := range p.largestMoves() {
		row := []string{ownerCell(m.From), ownerCell(m.To), percent(m.Share)}
		if p.Algorithm == "slots" {
			row = append(row, rangesCell(m.Ranges))
		}
		rows = append(rows, row)
	}
	return rows
}

func (p *plan) largestMoves() []move {
	return largestFirst(p.Moves, func(m move) float64 { return m.Share })
}

func (c *copyPlan) partitionRows() [][]string {
	if c.FixedPositions {
		return c.positionRows()
	}
	rows := [][]string{{"partition", "copy from any of", "to", "then delete from"}}
	for _, each := range c.Partitions {
		rows = append(rows, []string{strconv.Itoa(each.Partition), nodesCell(each.From), nodesCell(each.Gain), nodesCell(each.Lose)})
	}
	return rows
}

// positionRows has a row for each fixed position that changes hands, is added or is dropped.
func (c *copyPlan) positionRows() [][]string {
	rows := [][]string{{"partition", "position", "from", "to"}}
	for _, each := range c.Partitions {
		for i := range max(len(each.Gain), len(each.Lose)) {
			position, from, to := len(each.From)+i-len(each.Lose), "-", "-"
			if i < len(each.Lose) {
				position, from = slices.Index(each.From, each.Lose[i]), grid.Printable(each.Lose[i])
			}
			if i < len(each.Gain) {
				to = grid.Printable(each.Gain[i])
			}
			rows = append(rows, []string{strconv.Itoa(each.Partition), strconv.Itoa(position), from, to})
		}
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

func ownerCell(node string) string { return cmp.Or(grid.Printable(node), "(no owner)") }

func rangesCell(ranges []keyRange) string {
	const shown = 8
	var items []string
	for _, r := range ranges[:min(len(ranges), shown)] {
		items = append(items, fmt.Sprintf("%d-%d", r.Start, r.End))
	}
	more := len(ranges) - shown
	if more > 0 {
		items = append(items, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(items, " ")
}

// percent formats a share, and never rounds a small one to zero.
func percent(share float64) string {
	if share > 0 && share < 0.00005 {
		return "<0.01%"
	}
	return grid.Percent(share)
}

func largestFirst[T any](items []T, size func(T) float64) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(size(b), size(a)) })
}
