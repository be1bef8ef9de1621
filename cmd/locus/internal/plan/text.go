package plan

// A plan as text.

import (
	"fmt"
	"math"
	"strings"

	"github.com/locushash/locus/internal/grid"
)

// These are how many rows a table has at most, unless --full is given. A plan for partitions
// has four tables, so it shows less of each.
const (
	shownRows          = 50
	shownPartitionRows = 16
)

func (p *plan) text() string {
	switch {
	case !p.hasOwners():
		return grid.Text(p.holderRows()) + "\n" + p.firstRows(p.streamRows(), shownRows, "smaller ranges") + lines(p.copySummary())
	case p.copyPlan != nil && p.Count > 0:
		return p.partitionsText()
	}
	owners := grid.Text(p.shareRows()) + "\n" + p.firstRows(p.moveRows(), shownRows, "smaller moves") + lines(p.ownerSummary())
	if p.copyPlan == nil {
		return owners
	}
	return "Owners\n\n" + owners + "\nAll copies\n\n" + grid.Text(p.holderRows()) + "\n" + lines(p.copySummary())
}

// partitionsText starts with the summary, and ends with the list of partitions.
func (p *plan) partitionsText() string {
	copies := func(i int) float64 { return p.Holders[i].Gains + p.Holders[i].Loses }
	owned := func(i int) float64 { return math.Abs(p.Nodes[i].After - p.Nodes[i].Before) }
	text := lines(p.copySummary()) + lines(p.ownerSummary()) +
		"\nAll copies\n\n" + p.nodeRows(p.holderRows(), copies) +
		"Owners\n\n" + p.nodeRows(p.shareRows(), owned) + p.firstRows(p.moveRows(), shownPartitionRows, "smaller moves")
	if len(p.Partitions) > 0 {
		text += "Partitions to copy\n\n" + p.firstRows(p.partitionRows(), shownPartitionRows, "more")
	}
	return strings.TrimSuffix(text, "\n")
}

// nodeRows lays out a table that has a row for each node. If it must be cut short, it keeps
// the nodes that change most.
func (p *plan) nodeRows(rows [][]string, change func(node int) float64) string {
	nodes := make([]int, len(rows)-1)
	if p.full || len(nodes) <= shownPartitionRows {
		return grid.Text(rows) + "\n"
	}
	for i := range nodes {
		nodes[i] = i
	}
	sorted := [][]string{rows[0]}
	// Counting in whole partitions lets equal changes tie, and so stay in name order.
	for _, node := range largestFirst(nodes, func(node int) float64 { return float64(p.inPartitions(change(node))) }) {
		sorted = append(sorted, rows[1+node])
	}
	return p.firstRows(sorted, shownPartitionRows, "that change no more than these")
}

// firstRows lays out the start of a table, or nothing if it has only its heading. rest
// describes the rows that it leaves out.
func (p *plan) firstRows(rows [][]string, shown int, rest string) string {
	count := len(rows) - 1
	switch {
	case count == 0:
		return ""
	case p.full || count <= shown:
		return grid.Text(rows) + "\n"
	}
	return grid.Text(rows[:1+shown]) + fmt.Sprintf("and %d %s; --full or --format json lists them all\n\n", count-shown, rest)
}

func lines(sentences []string) string { return strings.Join(sentences, "\n") + "\n" }
