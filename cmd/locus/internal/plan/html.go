package plan

// A plan as a page with charts. Its sentences are those of the text.

import (
	"fmt"
	"math"

	"github.com/locushash/locus/internal/page"
)

const (
	chartRows = 16 // a chart shows this many nodes or moves, the largest first
	openRows  = 20 // a longer table starts folded
)

func (p *plan) page() page.Page {
	sections := []page.Section{p.summarySection()}
	if p.hasOwners() {
		sections = append(sections, p.loadSection())
	}
	if p.hasOwners() && len(p.Moves) > 0 {
		sections = append(sections, p.moveSection())
	}
	if p.copyPlan != nil {
		sections = append(sections, p.copySection())
	}
	return page.Page{Title: "What this change would move", Intro: []string{"Algorithm: " + p.Algorithm}, Sections: sections}
}

func (p *plan) summarySection() page.Section {
	section := page.Section{Title: "Summary"}
	if p.hasOwners() {
		certainlyNone := p.sameWeights && p.Moved == 0
		section.Intro = p.ownerSummary()
		section.Cards = []page.Card{figureCard("Keys that change owner", percent, p.Moved, p.Sample > 0 && !certainlyNone)}
	}
	for _, warning := range p.warnings {
		section.Warnings = append(section.Warnings, "Warning: "+warning)
	}
	if p.copyPlan != nil {
		perKey := func(copies float64) string { return fmt.Sprintf("%.3g", copies) }
		section.Cards = append(section.Cards, figureCard("Copies made per key", perKey, p.Copied, p.CopySample > 0 && !p.sameState))
		section.Intro = append(section.Intro, p.copySummary()[1:]...) // the first explains the table of copies
	}
	return section
}

// figureCard shows one figure, and marks it if it is an estimate.
func figureCard(title string, show func(float64) string, value float64, sampled bool) page.Card {
	answer := show(value)
	switch {
	case sampled && value == 0:
		answer = "none in the sample"
	case sampled:
		answer = "about " + answer
	}
	return page.Card{Title: title, Answers: []page.Answer{{Text: answer}}}
}

func (p *plan) loadSection() page.Section {
	section := page.Section{
		Title:  "Load by node",
		Bars:   []page.Bars{sharesChart("Share of keys owned", p.Nodes)},
		Tables: []page.Table{planTable("Every node's share", p.shareRows())},
	}
	if p.Sample > 0 && !p.rehashed {
		section.Notes = []string{"These are the shares to expect from the weights, because " + p.Algorithm + " keeps no ranges."}
	}
	return section
}

// sharesChart has a pair of bars for each of the nodes whose shares change most.
func sharesChart(title string, nodes []nodeShare) page.Bars {
	chart := page.Bars{Title: title}
	if len(nodes) > chartRows {
		chart.Title += fmt.Sprintf(": the %d that change most, of %d nodes", chartRows, len(nodes))
		nodes = largestFirst(nodes, func(n nodeShare) float64 { return math.Abs(n.After - n.Before) })[:chartRows]
	}
	for _, n := range nodes {
		chart.Bars = append(chart.Bars,
			page.Bar{Label: n.Name, Value: n.Before, Text: "before " + percent(n.Before), Tone: page.Former},
			page.Bar{Value: n.After, Text: "after " + percent(n.After)})
	}
	return chart
}

func (p *plan) moveSection() page.Section {
	chart := page.Bars{Title: "Share of keys that change owner"}
	if len(p.Moves) > chartRows {
		chart.Title += fmt.Sprintf(": the %d largest of %d moves", chartRows, len(p.Moves))
	}
	for _, m := range p.largestMoves()[:min(len(p.Moves), chartRows)] {
		chart.Bars = append(chart.Bars, page.Bar{Label: ownerCell(m.From), To: ownerCell(m.To), Value: m.Share, Text: percent(m.Share)})
	}
	note := "These are exact. With --format json, locus plan lists every range that moves."
	if p.Sample > 0 {
		note = fmt.Sprintf("These are estimated from %d keys, so a very small move may be missing.", p.Sample)
	}
	return page.Section{Title: "Movement", Bars: []page.Bars{chart}, Tables: []page.Table{planTable("Every move", p.moveRows())}, Notes: []string{note}}
}

func (p *plan) copySection() page.Section {
	var held []nodeShare
	for _, h := range p.Holders {
		held = append(held, nodeShare{h.Name, h.Before, h.After})
	}
	section := page.Section{
		Title:  "All copies",
		Bars:   []page.Bars{sharesChart("Share of keys held", held)},
		Tables: []page.Table{planTable("What each node gains and loses", p.holderRows())},
	}
	if p.Zones {
		section.Intro = []string{"Each key's copies are spread over the zones, as far as the cluster allows."}
	}
	units := p.copySummary()[:1]
	if p.CopySample > 0 {
		section.Intro = append(section.Intro, units...) // it says that the chart too is from a sample
	} else {
		section.Tables[0].Notes = units
	}
	if len(p.Partitions) > 0 {
		section.Tables = append(section.Tables, planTable("Partitions to copy", p.partitionRows()))
	}
	if len(p.Streams) > 0 {
		section.Tables = append(section.Tables, planTable("Ranges to stream", p.streamRows()))
	}
	return section
}

func planTable(title string, rows [][]string) page.Table {
	return page.Table{Title: title, Rows: rows, Folded: len(rows) > 1+openRows}
}
