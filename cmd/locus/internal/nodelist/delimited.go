package nodelist

// Tables that have a character between their cells: a comma, a semicolon or a tab from a
// spreadsheet, or a | from Markdown or an SQL shell.

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

func (t *table) parseSheet(text string) error {
	// Blanking the titles and comments keeps the numbers of the other lines.
	var body strings.Builder
	for at, content := range lines(text) {
		if at.number >= t.at.number && !strings.HasPrefix(content, "# ") {
			body.WriteString(strings.TrimLeft(content, "\ufeff"))
		}
		body.WriteByte('\n')
	}
	records := csv.NewReader(strings.NewReader(body.String()))
	records.Comma, records.FieldsPerRecord, records.TrimLeadingSpace = t.divider, -1, t.divider != '\t'
	for {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("%w; put a cell that holds a quote in quotes, and double that quote", err)
		}
		number, _ := records.FieldPos(0)
		if err := t.addSheetRow(line(number), cells); err != nil {
			return line(number).wrap(err)
		}
	}
}

func (t *table) addSheetRow(at place, cells []string) error {
	stray := "" // the last cell that is under no heading
	for i := range cells {
		cells[i] = trim(cells[i])
		if cells[i] != "" && (i >= len(t.headings) || t.divider == '\t' && t.headings[i] == "") {
			stray = cells[i]
		}
	}
	if t.roles == nil {
		return t.setHeadings(at, cells)
	}
	if stray == "" || strings.HasPrefix(stray, "#") {
		return t.addRow(at, cells)
	}
	// Tabs that were typed to align the columns can shift the cells.
	values := withoutEmpty(cells)
	if t.divider != '\t' || len(values) != len(withoutEmpty(t.headings)) {
		return fmt.Errorf("%.80q is under no heading; give its column one, or quote a cell that holds a separator", stray)
	}
	cells = make([]string, len(t.headings))
	for i, heading := range t.headings {
		if heading != "" {
			cells[i], values = values[0], values[1:]
		}
	}
	return t.addRow(at, cells)
}

func withoutEmpty(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(text string) bool { return text == "" })
}

// frame matches the lines of a piped table that hold no cells.
var frame = regexp.MustCompile(`^([-=+|:\s]*|#.*|\([0-9]+ rows?\)|[0-9]+ rows? in set.*)$`)

func pipedCells(content string) []string {
	cells := strings.Split(content, "|")
	for i, text := range cells {
		cells[i] = strings.Trim(trim(text), "`*") // Markdown's code and bold
	}
	return cells
}

// isPiped reports whether text starts with the header row of a piped table.
func isPiped(text string) bool {
	for _, content := range lines(text) {
		if frame.MatchString(content) {
			continue
		}
		fenced := strings.HasPrefix(trim(content), "|")
		if !fenced {
			content, _, _ = strings.Cut(content, "#") // a comment can hold a |
		}
		known := countKnown(pipedCells(content))
		return known > 1 || known == 1 && (fenced || strings.Contains(content, " | "))
	}
	return false
}

func parsePiped(f *file, text string) error {
	t := &table{file: f}
	return eachLine(text, 0, func(at place, content string) error {
		cells := pipedCells(content)
		switch {
		case frame.MatchString(content):
			return nil
		case t.roles == nil:
			return t.setHeadings(at, cells)
		case len(cells) != len(t.headings):
			return fmt.Errorf("%.80q does not have a | for each in the header row; complete the row, or delete it", trim(content))
		}
		return t.addRow(at, cells)
	})
}
