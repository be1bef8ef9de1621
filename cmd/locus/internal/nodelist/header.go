package nodelist

// Finding a table's header row, below any title.

import (
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A header is a row that may be a table's headings.
type header struct {
	at       place
	content  string
	divider  rune
	words    []string // the row as a plain list would split it
	headings []string
	titles   []header // the rows above it
}

// topRows returns the first few rows, down to the first that has a weight.
func topRows(text string) (rows []header) {
	for at, content := range lines(text) {
		cells, divider, err := splitCells(content)
		if err != nil || len(rows) == 10 {
			return append(rows, header{}) // there is a row, though it is no header
		}
		if len(cells) == 0 {
			continue
		}
		words := headerRow(cells, divider)
		row := header{at, content, divider, words, words, rows}
		if divider == ' ' {
			row.headings = alignedHeadings(content, words)
		}
		rows = append(rows, row)
		if len(words) > 1 && len(words) <= 3 && isNumber(words[1]) && !capitalised(words[0]) {
			break
		}
	}
	return rows
}

// findHeader looks for the header row of a table, below any title. It finds none in
// a plain list.
func findHeader(text string) (header, bool) {
	rows := topRows(text)
	if len(rows) == 0 || len(rows[0].words) > 1 && plainHeader(rows[0].words) != nil {
		return header{}, false
	}
	if len(rows) > 1 {
		rows = rows[:len(rows)-1] // titles are not skipped for a header with nothing below it
	}
	if len(rows[0].headings) > 2 && rows[0].isCapitals() && rows[0].isHeader(1) {
		return rows[0], true // kubectl's, even if a later table has more headings that we know
	}
	// A title can hold one word that is a heading, so a row with two comes first.
	for _, minimum := range []int{2, 1} {
		for _, row := range rows {
			if row.isHeader(minimum) {
				return row, true
			}
		}
	}
	return header{}, false
}

// isCapitals reports whether the row is in capitals, and lined up with spaces.
func (h header) isCapitals() bool {
	return h.divider == ' ' && strings.Contains(trim(h.content), "  ") && h.content == strings.ToUpper(h.content)
}

// isHeader reports whether the row has the minimum number of known headings, and
// could not be a node.
func (h header) isHeader(minimum int) bool {
	if countKnown(h.headings) < minimum || slices.ContainsFunc(h.words, isNumber) {
		return false
	}
	if len(h.headings) == 1 {
		// Below other lone words, a lone word is one more node.
		belowNames := slices.ContainsFunc(h.titles, header.mayBeNode)
		return namesNodes(h.headings[0]) && !belowNames && (len(h.titles) > 0 || plainHeader(h.words) == nil)
	}
	if minimum > 1 {
		return true
	}
	// Words that single spaces divide are more likely a title, such as "Server list".
	isSentence := h.divider == ' ' && !strings.Contains(trim(h.content), "  ") && h.content != strings.ToUpper(h.content)
	onlyZone := len(candidates(h.headings, zoneRole)) > 0
	return !isSentence && !onlyZone && !isNodeRow(h.words)
}

// wasTakenForNode reports whether a header is plainly one, although the plain format took
// it for the first of these nodes: "POD_IP", or "Host,,Port" with a column left empty.
// A word such as "backend" may well be a node, and so may "Backend" above "Frontend".
func (h header) wasTakenForNode(nodes []locus.Node) bool {
	if len(h.titles) > 0 || len(nodes) < 2 {
		return false
	}
	first := h.headings[0]
	standsApart := capitalised(first) && !isProperWord(nodes[1].Name)
	if len(h.headings) == 1 {
		return standsApart
	}
	return namesNodes(first) && countKnown(h.headings) > 1 && (standsApart || plainHeadings[strings.ToLower(first)] == nameRole)
}

// mayBeNode reports whether a title could also be a node.
func (h header) mayBeNode() bool { return len(strings.Fields(h.content)) == 1 || isNodeRow(h.words) }

// isNodeRow reports whether a row reads as "name weight [zone]" or "name,,zone".
func isNodeRow(words []string) bool {
	if len(words) < 2 || len(words) > 3 || words[0] == "" {
		return false
	}
	weight, _, _ := strings.Cut(words[1], " ")
	return weight == "" || isNumber(weight)
}
