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
	text := grid.Text(p.shareRows()) + "\n" + largestRows(p.moveRows(), "moves") + lines(p.ownerSummary())
	if p.copyPlan == nil {
		return text
	}
	text = "Owners\n\n" + text + "\nAll copies\n\n"
	if len(p.Partitions) > 0 {
		text += grid.Text(p.partitionRows()) + "\n"
	}
	return text + grid.Text(p.holderRows()) + "\n" + lines(p.copySummary())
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
