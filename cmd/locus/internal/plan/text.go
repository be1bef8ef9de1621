package plan

// A plan as text.

import (
	"fmt"
	"strings"

	"github.com/locushash/locus/internal/grid"
)

// shownRows is how many moves or ranges of tokens the text lists.
const shownRows = 50

func (p *plan) text() string {
	if !p.hasOwners() {
		return grid.Text(p.holderRows()) + "\n" + largestRows(p.streamRows(), "ranges") + lines(p.copySummary())
	}
	owners := grid.Text(p.shareRows()) + "\n" + largestRows(p.moveRows(), "moves")
	switch {
	case p.copyPlan == nil:
		return owners + lines(p.ownerSummary())
	case p.Count > 0:
		return p.partitionsText(owners)
	}
	return "Owners\n\n" + owners + lines(p.ownerSummary()) + "\nAll copies\n\n" + grid.Text(p.holderRows()) + "\n" + lines(p.copySummary())
}

// partitionsText starts with the summary, and ends with the list of partitions, which can
// run to thousands of lines.
func (p *plan) partitionsText(owners string) string {
	text := lines(p.copySummary()) + lines(p.ownerSummary()) + "\nAll copies\n\n" + grid.Text(p.holderRows()) + "\nOwners\n\n" + owners
	if len(p.Partitions) == 0 {
		return strings.TrimSuffix(text, "\n")
	}
	return text + "Partitions to copy\n\n" + grid.Text(p.partitionRows())
}

// largestRows lays out the start of a table that has the largest first, or nothing if it
// has only its heading.
func largestRows(rows [][]string, what string) string {
	count := len(rows) - 1
	if count == 0 {
		return ""
	}
	text := grid.Text(rows[:1+min(count, shownRows)])
	if count > shownRows {
		text += fmt.Sprintf("and %d smaller %s; --format json lists them all\n", count-shownRows, what)
	}
	return text + "\n"
}

func lines(sentences []string) string { return strings.Join(sentences, "\n") + "\n" }
