package comparison

// The page's charts of the load on each node.

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/page"
	"github.com/locushash/locus/internal/verdict"
)

// A loadKind is something that was counted on each node.
type loadKind struct {
	title, what string
	imbalance   *verdict.Measure
	of          func(verdict.Result) (loads []float64, noise float64) // loads is nil if not counted
}

var (
	keyLoads = loadKind{"Load by node", "keys", verdict.Load,
		func(r verdict.Result) ([]float64, float64) { return r.KeyLoads, r.Noise }}
	copyLoads = loadKind{"Copies by node", "copies", verdict.CopyLoad,
		func(r verdict.Result) ([]float64, float64) { return r.CopyLoads, r.CopyNoise }}
)

// maxChartNoise is the sampling noise above which the charts of all subjects look alike.
const maxChartNoise = 0.03

// sizeToChart returns the index of the largest size whose noise is at most maxChartNoise, or else
// of the size with the least noise. It reports false if nothing was counted.
func (c *Comparison) sizeToChart(kind loadKind) (size int, noise float64, ok bool) {
	limit := math.Inf(1)
	for _, r := range c.Report.Results {
		if loads, noise := kind.of(r); loads != nil {
			limit = min(limit, max(noise, maxChartNoise))
		}
	}
	for i, r := range c.Report.Results {
		if loads, itsNoise := kind.of(r); loads != nil && itsNoise <= limit && (!ok || r.Nodes > c.Sizes[size]) {
			size, noise, ok = i/len(c.Subjects), itsNoise, true
		}
	}
	return size, noise, ok
}

// loadSection has a chart for each subject. It has no title if nothing was counted.
func (c *Comparison) loadSection(kind loadKind) page.Section {
	size, noise, ok := c.sizeToChart(kind)
	if !ok {
		return page.Section{}
	}
	var profiles []page.Profile
	reach := 0.0
	for i, subject := range c.Subjects {
		loads, _ := kind.of(c.Report.Results[size*len(c.Subjects)+i])
		if loads == nil {
			continue
		}
		imbalance := c.Readings(kind.imbalance, size)[i].Text
		note := fmt.Sprintf("%.2fx to %.2fx, imbalance %s", slices.Min(loads), slices.Max(loads), imbalance)
		profiles = append(profiles, page.Profile{Title: subject.Name, Loads: loads, Note: note})
		reach = max(reach, page.Reach(loads))
	}
	for i := range profiles {
		profiles[i].Reach = reach
	}
	return page.Section{
		Title: kind.title,
		Intro: []string{fmt.Sprintf("The %s on each of %s, relative to its fair share, from the lightest node to the busiest. Flatter is better.",
			kind.what, nodeCount(c.Sizes[size]))},
		Profiles: profiles,
		Tables:   c.nodeTable("Each node's "+kind.what, profiles),
		Notes: []string{"Every chart is counted on the same keys. Even a perfect hash is not flat, because chance alone gives a standard deviation of " +
			grid.Percent(noise) + ". The imbalance under each chart has that noise removed."},
	}
}

// nodeTable lists the user's own nodes, if there are any.
func (c *Comparison) nodeTable(title string, profiles []page.Profile) []page.Table {
	if c.Nodes == nil {
		return nil
	}
	rows := [][]string{{"node", "weight", "zone"}}
	for _, p := range profiles {
		rows[0] = append(rows[0], p.Title)
	}
	for i, node := range c.Nodes {
		row := []string{node.Name, strconv.Itoa(max(node.Weight, 1)), node.Zone}
		for _, p := range profiles {
			row = append(row, fmt.Sprintf("%.2fx", p.Loads[i]))
		}
		rows = append(rows, row)
	}
	return []page.Table{{Title: title, Rows: rows, Folded: true}}
}
