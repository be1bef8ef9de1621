package nodelist

// Tables whose columns are divided by |, as in Markdown and as SQL shells print them.

import (
	"fmt"
	"regexp"
	"strings"
)

// frame matches the lines of such a table that hold no cells.
var frame = regexp.MustCompile(`^([-=+|:\s]*|#.*|\([0-9]+ rows?\)|[0-9]+ rows? in set.*)$`)

func pipedCells(content string) []string {
	cells := strings.Split(content, "|")
	for i, text := range cells {
		cells[i] = strings.Trim(trim(text), "`*") // Markdown's code and bold
	}
	return cells
}

// isPiped reports whether text starts with the header row of such a table.
func isPiped(text string) bool {
	for _, content := range lines(text) {
		if frame.MatchString(content) {
			continue
		}
		if !strings.HasPrefix(trim(content), "|") {
			content, _, _ = strings.Cut(content, "#") // a comment can hold a |
		}
		known := countKnown(pipedCells(content))
		fenced := strings.HasPrefix(trim(content), "|") || strings.Contains(content, " | ")
		return known > 1 || known == 1 && fenced
	}
	return false
}

func (b *builder) readPiped(text string) error {
	t := &table{builder: b}
	for number, content := range lines(text) {
		if frame.MatchString(content) {
			continue
		}
		row := pipedCells(content)
		if t.roles == nil {
			t.number, t.headings = number, row
			if err := t.start(); err != nil {
				return err
			}
			continue
		}
		if len(row) != len(t.headings) {
			return line(number).wrap(fmt.Errorf("%.80q does not have a | for each in the header row; complete the row, or delete it", trim(content)))
		}
		if err := t.addRow(line(number), row); err != nil {
			return line(number).wrap(err)
		}
	}
	return nil
}
