package comparison

// The verdict as a page with charts.

import (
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
	memory := page.Section{
		Title: "Memory",
		Intro: []string{"What each balancer holds, without the nodes' names."},
		Bars:  c.barsOf(verdict.Memory),
	}
	sections := []page.Section{c.verdictSection(), speed, memory, c.loadSection(keyLoads), c.loadSection(copyLoads), movement, c.tableSection()}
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

func (c *Comparison) tableSection() page.Section {
	deciding := page.Table{Title: "The deciding measures", Rows: c.figureRows(), Notes: c.legend()}
	return page.Section{Title: "Tables", Tables: append([]page.Table{deciding}, c.tables...)}
}
