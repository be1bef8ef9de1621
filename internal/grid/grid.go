// Package grid lays out tables for people. The first row is the heading, and a
// nil row is a gap. Columns of figures are right-aligned.
package grid

import (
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
	right := Figures(rows)
	var text strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if right[i] {
				cells[i] = padding + cell
			} else {
				cells[i] = cell + padding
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
			for _, right := range Figures(rows) {
				text.WriteString("|---")
				if right {
					text.WriteString(":")
				}
			}
			text.WriteString("|\n")
		}
	}
	return text.String()
}

// isFigure reports whether a cell is empty, or starts like a number or a mark on one,
// which Markdown may have escaped.
func isFigure(cell string) bool {
	return cell == "" || strings.IndexAny(strings.TrimPrefix(cell, `\`), "-+~<?0123456789") == 0
}

// Figures reports, for each column but the first, whether every cell below the
// heading starts like a number.
func Figures(rows [][]string) []bool {
	right := make([]bool, len(rows[0]))
	for i := 1; i < len(right); i++ {
		right[i] = true
		for _, row := range rows[1:] {
			if row != nil && !isFigure(row[i]) {
				right[i] = false
			}
		}
	}
	return right
}

// Beside places blocks of lines side by side, aligned at the top.
func Beside(blocks ...string) string {
	const gap = 4
	var lines []string
	column := 0
	for _, block := range blocks {
		for i, line := range strings.Split(strings.TrimSuffix(block, "\n"), "\n") {
			if i == len(lines) {
				lines = append(lines, "")
			}
			padding := strings.Repeat(" ", column-Width(lines[i]))
			lines[i] = strings.TrimRight(lines[i]+padding+line, " ")
		}
		column += Width(block) + gap
	}
	return strings.Join(lines, "\n") + "\n"
}

// Width returns the length of the longest line of text, in characters.
func Width(text string) int {
	width := 0
	for line := range strings.SplitSeq(text, "\n") {
		width = max(width, utf8.RuneCountInString(line))
	}
	return width
}

// Wrap breaks a sentence into lines of at most width characters, the first starting
// with label and the rest indented as far. It never breaks a word.
func Wrap(label, sentence string, width int) string {
	var text strings.Builder
	line := label
	for i, word := range strings.Split(sentence, " ") {
		switch {
		case i == 0:
			line += word
		case Width(line)+1+Width(word) <= width:
			line += " " + word
		default:
			text.WriteString(line + "\n")
			line = strings.Repeat(" ", Width(label)) + word
		}
	}
	return text.String() + line + "\n"
}
