// Package comparison writes a benchmark's verdict as text, as Markdown and as a page with
// charts. The command "locus compare" and package bench share it.
package comparison

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/page"
	"github.com/locushash/locus/internal/verdict"
)

// A Comparison is what was measured, and what follows from it.
type Comparison struct {
	*verdict.Verdict
	Tables []page.Table // every measurement
	Notes  []string     // go under the verdict

	Nodes     []locus.Node // the user's, if any
	NodesFile string       // where they came from, if from a file

	// Advice that depends on whether the user ran the command or called the library.
	UseZones, TooFewZones string
}

// FromReport judges a bench.Report on the given subjects, as [verdict.New] does. Package
// bench sets it, which lets the command use that code without bench exporting it. It takes
// any because this package cannot import bench to name the type.
var FromReport func(report, grown any, subjects []verdict.Subject) *Comparison
