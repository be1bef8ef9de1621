package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/output/grid"
)

// Text lists this many moves, the largest first, and this many ranges for each.
const (
	shownMoves  = 50
	shownRanges = 8
)

func (p *plan) text() string {
	rows := [][]string{{"node", "before", "after"}}
	for _, n := range p.Nodes {
		rows = append(rows, []string{grid.Printable(n.Name), grid.Percent(n.Before), grid.Percent(n.After)})
	}
	text := grid.Text(rows) + "\n"
	if len(p.Moves) == 0 {
		return text + "No keys move.\n"
	}

	moves := slices.Clone(p.Moves)
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.Share, a.Share) })
	rows = [][]string{{"from", "to", "keys"}}
	if p.Algorithm == "slots" {
		rows[0] = append(rows[0], "slots")
	}
	for _, m := range moves[:min(len(moves), shownMoves)] {
		row := []string{cmp.Or(grid.Printable(m.From), "(no owner)"), cmp.Or(grid.Printable(m.To), "(no owner)"), grid.Percent(m.Share)}
		if p.Algorithm == "slots" {
			row = append(row, rangesText(m.Ranges))
		}
		rows = append(rows, row)
	}
	text += grid.Text(rows)
	if more := len(moves) - shownMoves; more > 0 {
		text += fmt.Sprintf("and %d smaller moves; --format json lists them all\n", more)
	}
	text += fmt.Sprintf("\n%s of keys move; the least that gives these shares is %s.\n", grid.Percent(p.Moved), grid.Percent(p.Least))
	if p.Sample > 0 {
		text += fmt.Sprintf("Moves are estimated from %d keys, because %s keeps no ranges.\n", p.Sample, p.Algorithm)
	}
	return text
}

func rangesText(ranges []keyRange) string {
	var items []string
	for _, r := range ranges[:min(len(ranges), shownRanges)] {
		items = append(items, fmt.Sprintf("%d-%d", r.Start, r.End))
	}
	if more := len(ranges) - shownRanges; more > 0 {
		items = append(items, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(items, " ")
}
