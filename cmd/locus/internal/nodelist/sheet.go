package nodelist

// Tables that a spreadsheet saves, divided by commas, semicolons or tabs.

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

func (t *table) readSheet(text string) error {
	// Blanking the titles and comments keeps the numbers of the other lines.
	var body strings.Builder
	for number, content := range lines(text) {
		if number >= t.number && !strings.HasPrefix(content, "# ") {
			body.WriteString(strings.TrimLeft(content, "\ufeff"))
		}
		body.WriteByte('\n')
	}
	records := csv.NewReader(strings.NewReader(body.String()))
	records.Comma, records.FieldsPerRecord, records.TrimLeadingSpace = t.divider, -1, t.divider != '\t'
	for {
		row, err := records.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("%w; put a cell that holds a quote in quotes, and double that quote", err)
		}
		for i := range row {
			row[i] = trim(row[i])
		}
		if t.roles == nil {
			t.headings = row
			if err := t.start(); err != nil {
				return err
			}
			continue
		}
		number, _ := records.FieldPos(0)
		row, err = t.fit(row)
		if err == nil {
			err = t.addRow(line(number), row)
		}
		if err != nil {
			return line(number).wrap(err)
		}
	}
}

// fit lines a row up with the headings, which tabs that were typed to align the
// columns can upset.
func (t *table) fit(row []string) ([]string, error) {
	stray := -1
	for i, text := range row {
		if text != "" && (i >= len(t.headings) || t.divider == '\t' && t.headings[i] == "") {
			stray = i
		}
	}
	if stray < 0 || strings.HasPrefix(row[stray], "#") {
		return row, nil
	}
	isBlank := func(text string) bool { return text == "" }
	values := slices.DeleteFunc(slices.Clone(row), isBlank)
	headings := slices.DeleteFunc(slices.Clone(t.headings), isBlank)
	if t.divider != '\t' || len(values) != len(headings) {
		return nil, fmt.Errorf("%.80q is under no heading; give its column one, or quote a cell that holds a separator", row[stray])
	}
	fitted := make([]string, len(t.headings))
	for i, heading := range t.headings {
		if heading != "" {
			fitted[i], values = values[0], values[1:]
		}
	}
	return fitted, nil
}
