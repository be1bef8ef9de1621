// Package grid lays out tables for people. The first row is the heading, and a
// nil row is a gap. Columns of figures are set to the right.
package grid

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Text aligns the cells with spaces.
func Text(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	right := figures(rows)
	var text strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if cells[i] = cell + padding; right[i] {
				cells[i] = padding + cell
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return text.String()
}

// Markdown makes a table of cells that are escaped already.
func Markdown(rows [][]string) string {
	var text strings.Builder
	for i, row := range rows {
		if row != nil {
			text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		}
		if i == 0 {
			for _, right := range figures(rows) {
				if text.WriteString("|---"); right {
					text.WriteString(":")
				}
			}
			text.WriteString("|\n")
		}
	}
	return text.String()
}

// figures reports, for each column but the first, whether every cell below the
// heading starts like a number.
func figures(rows [][]string) []bool {
	right := make([]bool, len(rows[0]))
	for i := 1; i < len(right); i++ {
		right[i] = true
		for _, row := range rows[1:] {
			if row != nil && row[i] != "" && !strings.ContainsAny(row[i][:1], "0123456789+-") {
				right[i] = false
			}
		}
	}
	return right
}

// Printable quotes s if it holds anything that a terminal might act on.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return s
	}
	return strconv.Quote(s)
}

// EscapeMarkdown makes s stand for itself in Markdown.
func EscapeMarkdown(s string) string {
	var text strings.Builder
	for _, r := range Printable(s) {
		if strings.ContainsRune("\\`*_[]<>|&~$#!", r) {
			text.WriteByte('\\')
		}
		text.WriteRune(r)
	}
	return text.String()
}
