package nodelist

// Tables that were made for something else, and have a header row: what a sheet and
// a tool's aligned output have in common.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A header is a row that may be a table's headings.
type header struct {
	number   int // of its line
	content  string
	divider  rune
	words    []string // the row as our own format would split it
	headings []string
	titles   []header // the rows above it
}

// topRows returns the first few rows, down to the first that has a weight.
func topRows(text string) (rows []header) {
	for number, content := range lines(text) {
		cells, divider, err := splitCells(content)
		if err != nil || len(rows) == 10 {
			return append(rows, header{}) // there is a row, though it is no header
		}
		if len(cells) == 0 {
			continue
		}
		words := headerRow(cells, divider)
		row := header{number, content, divider, words, words, rows}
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
// a file of our own format.
func findHeader(text string) (header, bool) {
	rows := topRows(text)
	if len(rows) == 0 || len(rows[0].words) > 1 && plainHeader(rows[0].words) != nil {
		return header{}, false
	}
	if len(rows) > 1 {
		rows = rows[:len(rows)-1] // titles are not skipped for a header with nothing below it
	}
	// A title can hold one word that is a heading, so a row with two comes first.
	for _, least := range []int{2, 1} {
		for _, row := range rows {
			if row.isHeader(least) {
				return row, true
			}
		}
	}
	return header{}, false
}

// isHeader reports whether the row has at least so many headings that we know, and
// could not be a node.
func (h header) isHeader(least int) bool {
	if countKnown(h.headings) < least || slices.ContainsFunc(h.words, isNumber) {
		return false
	}
	if len(h.headings) == 1 {
		// Below other lone words, a lone word is one more node.
		belowNames := slices.ContainsFunc(h.titles, func(t header) bool { return len(strings.Fields(t.content)) == 1 || isNodeRow(t.words) })
		isName := len(candidates(h.headings, nameRole)) > 0
		return isName && !belowNames && (len(h.titles) > 0 || plainHeader(h.words) == nil)
	}
	if least > 1 {
		return true
	}
	// Words that single spaces divide are more likely a title, such as "Server list".
	isSentence := h.divider == ' ' && !strings.Contains(trim(h.content), "  ") && h.content != strings.ToUpper(h.content)
	onlyZone := len(candidates(h.headings, zoneRole)) > 0
	return !isSentence && !onlyZone && !isNodeRow(h.words)
}

// passesForNode reports whether our own format would take a header that is plainly
// one for a node: "POD_IP", or "Host,,Port" with a column left empty.
func (h header) passesForNode() bool {
	if len(h.titles) > 0 {
		return false
	}
	return len(h.headings) == 1 || len(candidates(h.headings[:1], nameRole)) > 0 && countKnown(h.headings) > 1
}

// isNodeRow reports whether a row reads as "name weight [zone]" or "name,,zone".
func isNodeRow(words []string) bool {
	if len(words) < 2 || len(words) > 3 || words[0] == "" {
		return false
	}
	weight, _, _ := strings.Cut(words[1], " ")
	return weight == "" || isNumber(weight)
}

// A table hands its rows to a builder.
type table struct {
	*builder
	header
	roles   []role
	numeric []bool // by column: it has no role, and every cell so far is a number
}

func (b *builder) readTable(text string, h header) error {
	for _, title := range h.titles {
		if len(strings.Fields(title.content)) == 1 || isNodeRow(title.words) {
			b.warn(line(title.number), "%.80q is left out as a title; if it is a node, move it below the header row", trim(title.content))
		}
	}
	if len(h.headings) == 1 && !capitalised(h.headings[0]) && plainHeader(h.words) == nil {
		b.warn(line(h.number), `%.80q is left out as a heading; if it is a node, put the line "name" above it`, h.headings[0])
	}
	t := &table{builder: b, header: h}
	var err error
	switch {
	case len(h.headings) == 1:
		err = t.readColumn(text)
	case h.divider == ' ':
		err = t.readAligned(text)
	default:
		err = t.readSheet(text)
	}
	if err == nil {
		t.suspectWeights()
	}
	return err
}

// readColumn reads what is below a lone heading, where weights and zones may follow
// the names as in our own format.
func (t *table) readColumn(text string) error {
	t.headed = true
	f := plainFile{builder: t.builder, header: t.words}
	for number, content := range lines(text) {
		if number <= t.number {
			continue
		}
		if err := f.readLine(line(number), content); err != nil {
			return line(number).wrap(err)
		}
	}
	return nil
}

// start gives the columns their roles.
func (t *table) start() (err error) {
	if len(t.headings) > maxColumns {
		return line(t.number).wrap(fmt.Errorf("%w: more than %d columns; delete those that are not needed", locus.ErrLimit, maxColumns))
	}
	if t.roles, err = t.assignRoles(line(t.number), t.headings); err != nil {
		return line(t.number).wrap(err)
	}
	for _, r := range t.roles {
		t.numeric = append(t.numeric, r == noRole)
	}
	return nil
}

var rule = regexp.MustCompile(`^[-=+\s,;]*[-=]{2}[-=+\s,;]*$`)

// isRule reports whether a line only underlines the one above.
func isRule(content string) bool { return rule.MatchString(content) }

func (t *table) addRow(at place, row []string) error {
	whole := strings.Join(row, "")
	if whole == "" || whole == strings.Join(t.headings, "") || isRule(whole) {
		return nil
	}
	comment, err := isComment(row[0])
	if comment && (t.roles[0] != noRole || whole == row[0] || strings.HasPrefix(row[0], "# ")) {
		return nil
	}
	if err != nil && t.roles[0] != noRole {
		return err
	}
	for i, r := range t.roles {
		if i >= len(row) {
			t.numeric[i] = false
			continue
		}
		t.numeric[i] = t.numeric[i] && isNumber(row[i]) && !isIP(row[i])
		if _, err := isComment(row[i]); err != nil && r != noRole {
			return err
		}
		row[i], _, _ = strings.Cut(row[i], " #")
		row[i] = trim(row[i])
	}
	e := entryOf(row, t.roles)
	if missing.MatchString(e.zone) {
		e.zone = ""
	}
	if e.name == "" && totalLabel.MatchString(row[0]) {
		e.name = row[0]
	}
	if e.port == "" && slices.Contains(t.roles, portRole) && !endsInPort.MatchString(e.name) && !totalLabel.MatchString(e.name) && e.name != "" {
		return fmt.Errorf("%.80q has no port; fill in its cell", e.name)
	}
	return t.add(at, e)
}

// counters matches the headings of numbers that are plainly not weights.
var counters = regexp.MustCompile(`(?i)^(|no\.?|id|index|row|restarts|age|.*port.*)$`)

// suspectWeights warns of a column of numbers that may be weights under another name.
func (t *table) suspectWeights() {
	for i, numeric := range t.numeric {
		if numeric && !t.weightHeaded && !counters.MatchString(t.headings[i]) {
			t.warn(line(t.number), `column %.40q is left out, so every node has weight 1; if it holds the weights, call it "weight"`, t.headings[i])
			return
		}
	}
}
