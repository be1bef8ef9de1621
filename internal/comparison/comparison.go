// Package comparison writes a benchmark's verdict as text, as Markdown and as a page with
// charts. The command "locus compare" and package bench share it.
package comparison

import (
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/page"
	"github.com/locushash/locus/internal/verdict"
)

// A Comparison is what was measured, and what follows from it.
type Comparison struct {
	*verdict.Verdict
	Notes []string // go under the verdict

	Nodes     []locus.Node // the user's, if any
	NodesFile string       // where they came from, if from a file

	// Advice that depends on whether the user ran the command or called the library.
	UseZones, TooFewZones string

	tables []page.Table // every measurement
}

// AddTable adds a table of measurements to the page, where it is folded away.
func (c *Comparison) AddTable(title string, rows [][]string, legend []string) {
	c.tables = append(c.tables, page.Table{Title: title, Rows: rows, Notes: []string{strings.Join(legend, " ")}, Folded: true})
}
