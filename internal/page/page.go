// Package page writes a report as one HTML page that needs no network and runs no
// script. Every string in a Page is text, never markup.
package page

import (
	"bytes"
	_ "embed" // for the template and its style
	"io"
	"strings"
	"text/template"

	"github.com/locushash/locus/internal/grid"
)

// A Page is a title, some paragraphs, and sections.
type Page struct {
	Title    string
	Intro    []string
	Sections []Section
}

// A Section shows its parts in the order of these fields.
type Section struct {
	Title    string
	Intro    []string
	Cards    []Card
	Warnings []string
	Bars     []Bars
	Profiles []Profile
	Tables   []Table
	Notes    []string
}

// A Card is a box that highlights an answer.
type Card struct {
	Title   string
	Answers []Answer
	Note    string
}

// An Answer is a word or a figure, and the case that it applies to, if any.
type Answer struct{ Text, Case string }

// A Table has its headings in its first row. A nil row is a gap.
type Table struct {
	Title  string
	Rows   [][]string
	Notes  []string
	Folded bool // only the title shows until the reader opens it
}

type row struct {
	Cells    []cell
	AfterGap bool
}

type cell struct {
	Text   string
	Figure bool
}

// A table shows at most this many rows under its headings.
const maxRows = 5000

func isLong(text string) bool { return grid.Width(text) > 12 }

func leftOut(t Table) int { return max(len(t.Rows)-1-maxRows, 0) }

func layOutTable(t Table) []row {
	var rows []row
	figures := grid.Figures(t.Rows)
	for _, texts := range t.Rows[1:] {
		for column, text := range texts {
			figures[column] = figures[column] && !isLong(text) // an address starts like a number too
		}
	}
	for i, texts := range t.Rows[:len(t.Rows)-leftOut(t)] {
		if texts == nil {
			continue
		}
		r := row{AfterGap: i > 0 && t.Rows[i-1] == nil}
		for column, text := range texts {
			r.Cells = append(r.Cells, cell{text, figures[column]})
		}
		rows = append(rows, r)
	}
	return rows
}

var (
	//go:embed page.html
	layout string

	//go:embed page.css
	style string
)

var entities = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&#34;", "'", "&#39;", "+", "&#43;")

// escape makes a string safe as an element's text or a quoted attribute's value. The
// template passes every string of a Page through it. Package html/template would do so
// unasked, but compiles regular expressions at the start of every program that imports it.
func escape(text string) string { return entities.Replace(grid.Printable(text)) }

// Write writes the whole page, or nothing.
func (p Page) Write(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"style":      func() string { return style },
		"text":       escape,
		"table":      layOutTable,
		"leftOut":    leftOut,
		"longLabels": longLabels,
		"bars":       layOutBars,
		"profile":    layOutProfile,
	}).Parse(layout)
	if err != nil {
		return err
	}
	var out bytes.Buffer
	if err := t.Execute(&out, p); err != nil {
		return err
	}
	_, err = out.WriteTo(w)
	return err
}
