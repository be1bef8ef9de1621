package comparison

// The verdict as a page with charts.

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/page"
	"github.com/locushash/locus/internal/verdict"
)

// Page returns the verdict with charts, and with every measurement.
func (c *Comparison) Page() page.Page {
	speed := page.Section{
		Title: "Speed",
		Intro: []string{"The time to find a key's owner. Shorter is better, and the best are in green with a star."},
		Bars:  c.barsOf(verdict.Lookup),
	}
	movement := page.Section{
		Title: "Movement",
		Intro: []string{"The keys that change owner, and the copies made, as one node joins and as one leaves. 1.00x is the minimum."},
		Bars:  c.barsOf(verdict.Moves, verdict.Copies),
	}
	sections := []page.Section{c.verdictSection(), speed, c.keySection(), c.copySection(), movement, c.tableSection()}
	sections = slices.DeleteFunc(sections, func(s page.Section) bool { return s.Title == "" })
	return page.Page{Title: "Which algorithm should I use?", Intro: c.setting(), Sections: sections}
}

func (c *Comparison) verdictSection() page.Section {
	section := page.Section{Title: "Verdict", Warnings: c.Warnings(), Notes: c.footnotes()}
	for _, choice := range c.Choices {
		section.Cards = append(section.Cards, page.Card{Title: choice.Job, Answers: c.answers(choice), Note: "For " + choice.Wants + "."})
	}
	for _, refusal := range c.refusals() {
		section.Warnings = append(section.Warnings, strings.Join(refusal, " "))
	}
	return section
}

// answers names each winner once, with the sizes that it won at.
func (c *Comparison) answers(choice verdict.Choice) (answers []page.Answer) {
	for first, winner := range choice.Winners {
		if slices.Index(choice.Winners, winner) < first {
			continue
		}
		var sizes []string
		for size, nodes := range c.Sizes {
			if choice.Winners[size] == winner {
				sizes = append(sizes, strconv.Itoa(nodes))
			}
		}
		answer := page.Answer{Text: winner}
		if i := slices.IndexFunc(c.Subjects, func(s verdict.Subject) bool { return s.Name == winner }); i >= 0 {
			answer.Text = label(c.Subjects[i])
		}
		if len(sizes) < len(c.Sizes) {
			answer.Case = "at " + grid.List(sizes) + " nodes"
		}
		answers = append(answers, answer)
	}
	return answers
}

// barsOf returns a chart for each size and measure.
func (c *Comparison) barsOf(measures ...*verdict.Measure) (charts []page.Bars) {
	for size, nodes := range c.Sizes {
		for _, m := range measures {
			chart := page.Bars{Title: m.Title + ", " + nodeCount(nodes)}
			for i, reading := range c.Readings(m, size) {
				bar := page.Bar{Label: label(c.Subjects[i]), Value: reading.Value, Text: starred(reading, "")}
				switch {
				case reading.Refused:
					bar.Text = "refused"
				case reading.Unsupported:
					bar.Text = "not supported"
				case !reading.Known:
					bar.Text = verdict.TooFewKeys
				case reading.Best:
					bar.Tone = page.Best
				case c.Subjects[i].Baseline:
					bar.Tone = page.Muted
				}
				chart.Bars = append(chart.Bars, bar)
			}
			charts = append(charts, chart)
		}
	}
	return charts
}

// nodeLoads are the loads of one subject's nodes, and how they are known.
type nodeLoads struct {
	subject, basis string
	loads          []float64
}

// loadsAt returns the loads by keys and by copies of the subjects that hold a size.
func (c *Comparison) loadsAt(size int) (keys, copies []nodeLoads) {
	for i, e := range c.Subjects {
		loads := c.Report.Results[size*len(c.Subjects)+i].Loads
		switch reading := c.Readings(verdict.Load, size)[i]; {
		case reading.Refused || loads.Keys == nil:
			continue
		case reading.Counted || loads.Shares == nil:
			keys = append(keys, nodeLoads{e.Name, "Counted", loads.Keys})
		case e.ExactShares:
			keys = append(keys, nodeLoads{e.Name, "Exact", loads.Shares})
		default:
			keys = append(keys, nodeLoads{e.Name, "Expected", loads.Shares})
		}
		if loads.Copies != nil {
			copies = append(copies, nodeLoads{e.Name, "Counted", loads.Copies})
		}
	}
	return keys, copies
}

// largest returns the index of the largest size with a result that is wanted, and that result.
func (c *Comparison) largest(wanted func(verdict.Result) bool) (size int, result verdict.Result, ok bool) {
	for i, r := range c.Report.Results {
		if r.Refused == "" && wanted(r) && (!ok || r.Nodes > result.Nodes) {
			size, result, ok = i/len(c.Subjects), r, true
		}
	}
	return size, result, ok
}

// keySection has no title if no keys were counted.
func (c *Comparison) keySection() page.Section {
	size, result, ok := c.largest(func(r verdict.Result) bool { return r.Loads.Keys != nil })
	if !ok {
		return page.Section{}
	}
	keys, _ := c.loadsAt(size)
	return page.Section{
		Title:    "Load by node",
		Intro:    []string{"Each node's keys relative to its fair share, with " + nodeCount(result.Nodes) + ", from the lightest to the busiest. Flatter is better."},
		Profiles: profilesOf(keys),
		Tables:   c.nodeTable("Each node's keys", keys),
		Notes: []string{"Exact shares are read from the algorithm's table. Expected shares are the long-run averages of an algorithm with no table. " +
			"A count of the keys is shown if its imbalance is greater than the shares can explain."},
	}
}

// copySection has no title if no subject has replicas.
func (c *Comparison) copySection() page.Section {
	// With more noise than this the charts all look alike, unless no size has less.
	limit := math.Inf(1)
	for _, r := range c.Report.Results {
		if r.Loads.Copies != nil {
			limit = min(limit, max(r.CopyNoise, 0.02))
		}
	}
	size, result, ok := c.largest(func(r verdict.Result) bool { return r.Loads.Copies != nil && r.CopyNoise <= limit })
	if !ok {
		return page.Section{}
	}
	_, copies := c.loadsAt(size)
	return page.Section{
		Title:    "Copies by node",
		Intro:    []string{"The copies that each node holds relative to its fair share, with " + nodeCount(result.Nodes) + "."},
		Profiles: profilesOf(copies),
		Tables:   c.nodeTable("Each node's copies", copies),
		Notes:    []string{"These are counted on the keys, where chance alone gives a standard deviation of " + grid.Percent(result.CopyNoise) + "."},
	}
}

func profilesOf(all []nodeLoads) (profiles []page.Profile) {
	reach := 0.0
	for _, n := range all {
		reach = max(reach, page.Reach(n.loads))
	}
	for _, n := range all {
		lowest, highest := fmt.Sprintf("%.2fx", slices.Min(n.loads)), fmt.Sprintf("%.2fx", slices.Max(n.loads))
		note := n.basis + ": " + lowest + " to " + highest
		if lowest == highest {
			note = n.basis + ": " + highest
		}
		profiles = append(profiles, page.Profile{Title: n.subject, Loads: n.loads, Reach: reach, Note: note})
	}
	return profiles
}

// nodeTable lists the user's own nodes, if there are any.
func (c *Comparison) nodeTable(title string, all []nodeLoads) []page.Table {
	if c.Nodes == nil {
		return nil
	}
	rows := [][]string{{"node", "weight", "zone"}}
	for _, n := range all {
		rows[0] = append(rows[0], n.subject)
	}
	for place, node := range c.Nodes {
		row := []string{node.Name, strconv.Itoa(max(node.Weight, 1)), node.Zone}
		for _, n := range all {
			row = append(row, fmt.Sprintf("%.2fx", n.loads[place]))
		}
		rows = append(rows, row)
	}
	return []page.Table{{Title: title, Rows: rows, Folded: true}}
}

func (c *Comparison) tableSection() page.Section {
	deciding := page.Table{Title: "The deciding measures", Rows: c.figureRows(), Notes: c.legend()}
	return page.Section{Title: "Tables", Tables: append([]page.Table{deciding}, c.Tables...)}
}
