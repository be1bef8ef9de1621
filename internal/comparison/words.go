package comparison

// The sentences and tables that the formats share.

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
)

func nodeCount(n int) string { return grid.Count(n, "node", "nodes") }

// setting says what was measured, and where.
func (c *Comparison) setting() []string {
	r := c.Report
	what := fmt.Sprintf("%s (%s), %s", grid.Count(r.Keys, "key", "keys"), grid.Printable(r.KeySource), grid.Count(r.Replicas, "replica", "replicas"))
	if r.Zones {
		what += " over " + grid.Count(len(c.zoneWeights()), "zone", "zones")
	}
	where := fmt.Sprintf("%s; vector path: %s; %s", r.Machine, r.VectorPath, what)
	if c.Nodes == nil {
		return []string{where}
	}
	cluster := "Your cluster"
	if c.NodesFile != "" {
		cluster += " (" + grid.Printable(c.NodesFile) + ")"
	}
	return []string{where, cluster + ": " + nodeCount(len(c.Nodes))}
}

// zoneWeights counts the nodes that have no zone as one zone, as lookups do.
func (c *Comparison) zoneWeights() map[string]float64 {
	weights := map[string]float64{}
	for _, node := range c.Nodes {
		weights[node.Zone] += float64(max(node.Weight, 1))
	}
	return weights
}

// Warnings says where the user's cluster makes the figures mean less than they seem to.
func (c *Comparison) Warnings() (warnings []string) {
	if c.Nodes == nil {
		return nil
	}
	zones, replicas := c.zoneWeights(), c.Report.Replicas
	if len(zones) > 1 && !c.Report.Zones && replicas > 1 {
		unused := "The cluster's zones are not used to keep replicas apart"
		if slices.ContainsFunc(c.Subjects, func(e verdict.Subject) bool { return e.Name == "partitions" }) {
			unused += ", except by partitions"
		}
		warnings = append(warnings, unused+"; "+c.UseZones+" for that.")
	}
	if len(c.Nodes) < replicas {
		return append(warnings, fmt.Sprintf("The cluster has too few nodes for %d replicas, so every node holds every key.", replicas))
	}
	if len(zones) < replicas && c.Report.Zones {
		warnings = append(warnings, fmt.Sprintf("With %s for %d replicas, some copies of each key share a zone. %s.",
			grid.Count(len(zones), "zone", "zones"), replicas, c.TooFewZones))
	}
	if c.Report.Zones && zones[""] > 0 {
		warnings = append(warnings, "Some nodes have no zone. They count as one zone, except in partitions, where each is its own.")
	}
	if heavy := c.tooHeavy(zones); heavy != "" {
		warnings = append(warnings, heavy+" has more weight than it can hold copies for, so no algorithm can make the copies even.")
	}
	return warnings
}

// tooHeavy names a node or a zone whose share of the copies is more than it may hold.
func (c *Comparison) tooHeavy(zones map[string]float64) string {
	total := 0.0
	for _, weight := range zones {
		total += weight
	}
	replicas := float64(c.Report.Replicas)
	oneEach := c.Report.Zones && len(zones) >= c.Report.Replicas // a zone holds one copy of a key at most
	for _, node := range c.Nodes {
		if float64(node.Weight)*replicas > total {
			return fmt.Sprintf("Node %q", node.Name)
		}
		if oneEach && zones[node.Zone]*replicas > total {
			return fmt.Sprintf("Zone %q", node.Zone)
		}
	}
	return ""
}

// refusals returns rows of a subject's name and why it has no figures.
func (c *Comparison) refusals() (rows [][]string) {
	for _, r := range c.Report.Results {
		if r.Refused != "" {
			rows = append(rows, []string{r.Name, fmt.Sprintf("refused %s: %s", nodeCount(r.Nodes), grid.Printable(r.Refused))})
		}
	}
	return rows
}

// measured reports whether a subject has figures at any size.
func (c *Comparison) measured(subject int) bool {
	for size := range c.Sizes {
		if !c.Readings(verdict.Lookup, size)[subject].Refused {
			return true
		}
	}
	return false
}

// legend explains the figures.
func (c *Comparison) legend() []string {
	marks := "* as good as the best.  ~ estimated from the keys.  < too small for the keys to show."
	if c.anyReading(func(r verdict.Reading) bool { return !r.Known && !r.Refused && !r.Unsupported }) {
		marks += "  ? too few keys."
	}
	if c.anyReading(func(r verdict.Reading) bool { return r.Unsupported }) {
		marks += "  - not supported."
	}
	return []string{
		marks,
		"Imbalance: the standard deviation of what nodes hold, relative to their fair shares.",
		"Keys moved, copies made: counted as one node joins and as one leaves, as a multiple of the minimum.",
	}
}

func (c *Comparison) anyReading(is func(verdict.Reading) bool) bool {
	return slices.ContainsFunc(c.Figures, func(f verdict.Figures) bool { return slices.ContainsFunc(slices.Concat(f.Readings...), is) })
}

// lastOnlyMark follows the name of a subject that can remove only its last node.
const lastOnlyMark = "†"

func label(s verdict.Subject) string {
	if s.LastOnly {
		return s.Name + " " + lastOnlyMark
	}
	return s.Name
}

// footnotes explains the choices.
func (c *Comparison) footnotes() []string {
	lines := []string{fmt.Sprintf("Ties go to the fastest lookup, and one that takes %d times as long is never chosen.", verdict.TooSlow)}
	var shared []string
	for _, e := range c.Subjects {
		if e.Baseline {
			lines[0] += " " + e.Name + " is only a baseline."
		}
		if e.SharedState {
			shared = append(shared, e.Name)
		}
	}
	if shared != nil {
		lines = append(lines, "Shared state: with "+grid.List(shared)+", every process must load the same saved table.")
	}
	if slices.ContainsFunc(c.Subjects, func(s verdict.Subject) bool { return s.LastOnly }) {
		lines = append(lines, lastOnlyMark+" It can remove only its last node, so that is the one that left. It is not chosen for jobs where any node may fail.")
	}
	if c.anyReading(func(r verdict.Reading) bool { return r.Noisy }) {
		lines = append(lines, verdict.NoisyMark+" marks a noisy time, whose rounds disagree. Run again on an idle machine before you choose by speed.")
	}
	return slices.Concat(lines, c.growthNote(), c.fewKeysNote(), c.Notes)
}

// maxHidden is the imbalance that may go unseen without a note. A default ring's is 8%.
const maxHidden = 0.05

// fewKeysNote names the smallest size at which the keys are too few to compare loads by.
func (c *Comparison) fewKeysNote() []string {
	for _, nodes := range slices.Sorted(slices.Values(c.Sizes)) {
		readings := c.Readings(verdict.Load, slices.Index(c.Sizes, nodes))
		if i := slices.IndexFunc(readings, func(r verdict.Reading) bool { return r.Hidden > maxHidden }); i >= 0 {
			return []string{fmt.Sprintf("At %s, an imbalance of up to %.0f%% passes for even load, because the keys are few. Give more keys.",
				nodeCount(nodes), 100*readings[i].Hidden)}
		}
	}
	return nil
}

// growthNote says how the choices allow for growth, if any cluster is small enough to need it.
func (c *Comparison) growthNote() []string {
	readings := c.Grown[verdict.Moves]
	if readings == nil {
		return nil
	}
	var faults []string
	for i, r := range readings {
		switch {
		case r.Refused:
			faults = append(faults, c.Subjects[i].Name+" cannot hold the nodes")
		case r.Known && !r.Best && !c.Subjects[i].Baseline:
			faults = append(faults, fmt.Sprintf("%s moves %.1fx the minimum", c.Subjects[i].Name, r.Value))
		}
	}
	note := fmt.Sprintf("Growth: the choice for a smaller cluster must also hold at %d nodes", verdict.GrownSize)
	if faults != nil {
		note += ", where " + grid.List(faults)
	}
	return []string{note + "."}
}

// sizeHeadings returns "3 nodes", "10", "100" and so on.
func sizeHeadings(sizes []int) []string {
	headings := []string{nodeCount(sizes[0])}
	for _, n := range sizes[1:] {
		headings = append(headings, strconv.Itoa(n))
	}
	return headings
}

// choiceRows returns the verdict as a table.
func (c *Comparison) choiceRows() [][]string {
	rows := [][]string{append([]string{"Best for", "which needs"}, sizeHeadings(c.Sizes)...)}
	for _, choice := range c.Choices {
		rows = append(rows, append([]string{choice.Job, choice.Wants}, choice.Winners...))
	}
	return rows
}

// figureRows returns the deciding figures as one table, with a row for each subject
// at each size.
func (c *Comparison) figureRows() [][]string {
	rows := [][]string{{"Algorithm", "Nodes"}}
	for _, figures := range c.Figures {
		rows[0] = append(rows[0], figures.Title)
	}
	for size, nodes := range c.Sizes {
		if size > 0 {
			rows = append(rows, nil)
		}
		for i, subject := range c.Subjects {
			row := []string{label(subject), strconv.Itoa(nodes)}
			for _, figures := range c.Figures {
				row = append(row, starred(figures.Readings[size][i], ""))
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// starred puts a star after a reading that is as good as the best, and blank after
// any other.
func starred(r verdict.Reading, blank string) string {
	if r.Best {
		return r.Text + "*"
	}
	return r.Text + blank
}
