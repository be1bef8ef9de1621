package compare

// Running the benchmark: one run for each cluster, with tables sized for it.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
	"github.com/locushash/locus/internal/workload"
)

// maxEntries is the largest table that compare chooses by itself. The benchmark builds
// each table about fifty times, so a larger one would take minutes.
const maxEntries = 1 << 18

// A measurer runs the benchmark on a list of subjects.
type measurer struct {
	streams    cli.Streams
	subjects   []subject
	settings   catalog.Settings
	sizeTables bool // tables grow to suit each cluster

	done, total int      // for progress
	notes       []string // about the sizes of tables
}

// measure measures each cluster in config.
func (m *measurer) measure(config bench.Config) (bench.Report, error) {
	defer m.streams.ShowStatus("")
	m.total = len(m.subjects) * max(len(config.Nodes), 1)
	config.Progress = func(subject string, nodes int) {
		m.done++
		m.streams.ShowStatus(fmt.Sprintf("measuring %s at %d nodes (%d/%d)", subject, nodes, m.done, m.total))
	}
	if config.Fleet != nil {
		return bench.Run(m.subjectsFor(len(config.Fleet), unitsOf(config.Fleet)), config)
	}
	// With no subjects, this refuses a bad size before any time is spent on the others.
	report, err := bench.Run(nil, config)
	if err != nil {
		return bench.Report{}, err
	}
	for _, nodes := range slices.Clone(config.Nodes) {
		config.Nodes = []int{nodes}
		part, err := bench.Run(m.subjectsFor(nodes, nodes), config)
		if err != nil {
			return bench.Report{}, err
		}
		report.Results, report.Loads = append(report.Results, part.Results...), append(report.Loads, part.Loads...)
	}
	return report, nil
}

// measureGrowth returns what the subjects do at verdict.GrownSize, or an empty report if no
// cluster in the given one is smaller than that. Its times mean nothing.
func (m *measurer) measureGrowth(report bench.Report) (bench.Report, error) {
	if !slices.ContainsFunc(report.Results, func(r bench.Result) bool { return r.Nodes < verdict.GrownSize }) {
		return bench.Report{}, nil
	}
	defer m.streams.ShowStatus("")
	m.streams.ShowStatus(fmt.Sprintf("measuring growth to %d nodes", verdict.GrownSize))
	var subjects []bench.Subject
	for _, s := range m.subjects {
		settings := m.settings
		s.growTable(&settings, verdict.GrownSize*catalog.EntriesPerNode)
		subjects = append(subjects, bench.Subject{Name: s.Name, New: s.constructor(settings)})
	}
	return bench.Run(subjects, bench.Config{
		Nodes: []int{verdict.GrownSize}, Keys: workload.Keys(verdict.GrownKeys), Replicas: report.Replicas,
		Duration: time.Nanosecond, KeepGoing: true,
	})
}

// unitsOf returns the total weight in units of the lightest node's, up to maxEntries.
func unitsOf(nodes []locus.Node) int {
	lightest := slices.MinFunc(nodes, func(a, b locus.Node) int { return cmp.Compare(a.Weight, b.Weight) })
	units := 0.0
	for _, node := range nodes {
		units += float64(max(node.Weight, 1)) / float64(max(lightest.Weight, 1))
	}
	return int(min(math.Round(units), maxEntries))
}

// subjectsFor configures the subjects for a cluster, and notes each table that is not the
// default size, or is smaller than advised.
func (m *measurer) subjectsFor(nodes, units int) (subjects []bench.Subject) {
	advised := units * catalog.EntriesPerNode
	var enlarged, tooSmall []string
	for _, s := range m.subjects {
		settings := m.settings
		if m.sizeTables {
			s.growTable(&settings, min(advised, maxEntries))
		}
		subjects = append(subjects, bench.Subject{Name: s.Name, New: s.constructor(settings), Concurrent: true})
		if s.table == nil {
			continue
		}
		size := s.table.Size(settings)
		description := fmt.Sprintf("%s has %d", s.Name, size)
		if size < advised {
			tooSmall = append(tooSmall, description)
		} else if size != s.table.Size(m.settings) {
			enlarged = append(enlarged, description)
		}
	}
	advice := fmt.Sprintf("the advised %d entries per node", catalog.EntriesPerNode)
	if units != nodes {
		advice = fmt.Sprintf("the advised %d entries for the lightest node", catalog.EntriesPerNode)
	}
	if enlarged != nil {
		m.notes = append(m.notes, fmt.Sprintf("At %s, tables are enlarged to %s: %s.", grid.Count(nodes, "node", "nodes"), advice, grid.List(enlarged)))
	}
	if tooSmall != nil {
		m.notes = append(m.notes, fmt.Sprintf("At %s, tables have fewer than %s, and larger ones would do better: %s.", grid.Count(nodes, "node", "nodes"), advice, grid.List(tooSmall)))
	}
	return subjects
}
