package comparison

// The verdict as text and as Markdown.

import (
	"strconv"
	"strings"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
)

const screenWidth = 120

// Text returns the deciding figures and the verdict, to fit one screen.
func (c *Comparison) Text() string {
	parts := []string{wrapped(c.setting())}
	parts = append(parts, c.bands()...)
	names := grid.Width(c.nameBlock())
	for _, refusal := range c.refusals() {
		name := refusal[0] + strings.Repeat(" ", names-len(refusal[0])+4)
		parts[len(parts)-1] += grid.Wrap(name, refusal[1], screenWidth)
	}
	parts = append(parts, wrapped(c.legend()), grid.Text(c.choiceRows()), wrapped(append(c.footnotes(), c.Warnings()...)))
	return strings.Join(parts, "\n")
}

func wrapped(sentences []string) (text string) {
	for _, sentence := range sentences {
		text += grid.Wrap("", sentence, screenWidth)
	}
	return text
}

// bands sets the measures side by side, as many as fit the screen at a time.
func (c *Comparison) bands() (bands []string) {
	for _, figures := range c.Figures {
		block := c.block(figures)
		last := len(bands) - 1
		if last >= 0 && grid.Width(grid.Beside(bands[last], block)) <= screenWidth {
			bands[last] = grid.Beside(bands[last], block)
		} else {
			bands = append(bands, grid.Beside(c.nameBlock(), block))
		}
	}
	return bands
}

// nameBlock lists the subjects that have figures, as wide as the longest name of all.
func (c *Comparison) nameBlock() string {
	width := 0
	for _, e := range c.Subjects {
		width = max(width, len(e.Name))
	}
	block := strings.Repeat(" ", width) + "\n"
	if len(c.Sizes) > 1 {
		block += "nodes:\n"
	}
	for i, e := range c.Subjects {
		if c.measured(i) {
			block += e.Name + "\n"
		}
	}
	return block
}

// block has a measure's title over a column for each size.
func (c *Comparison) block(figures verdict.Figures) string {
	// Each row starts with an empty cell, because grid sets a first column to the left.
	rows := [][]string{{""}}
	for _, nodes := range c.Sizes {
		rows[0] = append(rows[0], strconv.Itoa(nodes)+" ")
	}
	if len(c.Sizes) == 1 {
		rows[0][1] = figures.Title + " "
	}
	for i := range c.Subjects {
		if !c.measured(i) {
			continue
		}
		row := []string{""}
		for size := range c.Sizes {
			row = append(row, starred(figures.Readings[size][i], " "))
		}
		rows = append(rows, row)
	}
	block := ""
	if len(c.Sizes) > 1 {
		block = figures.Title + "\n"
	}
	for line := range strings.Lines(grid.Text(rows)) {
		block += strings.TrimPrefix(line, "  ")
	}
	return block
}

// Markdown returns what Text does, as Markdown.
func (c *Comparison) Markdown() string {
	parts := []string{markdownLines(c.setting()), "### The deciding measures\n", markdownTable(c.figureRows())}
	if refusals := c.refusals(); refusals != nil {
		parts = append(parts, markdownTable(append([][]string{{"Algorithm", "Why it has no figures"}}, refusals...)))
	}
	parts = append(parts, markdownLines(c.legend()), "### Which to use\n", markdownTable(c.choiceRows()))
	parts = append(parts, markdownLines(append(c.footnotes(), c.Warnings()...)))
	return strings.Join(parts, "\n")
}

func markdownLines(sentences []string) (text string) {
	for _, sentence := range sentences {
		text += grid.EscapeMarkdown(sentence) + "\n"
	}
	return text
}

func markdownTable(rows [][]string) string {
	for _, row := range rows {
		for i := range row {
			row[i] = grid.EscapeMarkdown(row[i])
		}
	}
	return grid.Markdown(rows)
}
