package bench

// The verdict on a report, for the HTML format.

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/comparison"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
	"github.com/locushash/locus/internal/workload"
)

func (r Report) html(w io.Writer) error {
	if len(r.Results) == 0 {
		return fmt.Errorf("%w: the report has no results to judge; give Run at least one subject", locus.ErrInvalidConfig)
	}
	r, sources := r.arranged()
	var subjects []verdict.Subject
	var grown Report
	var unchecked []string
	for i, o := range sources {
		s, err := o.describe()
		s.Name = r.Results[i].Name
		if err != nil && r.hasFigures(i, len(sources)) {
			unchecked = append(unchecked, s.Name)
		}
		subjects = append(subjects, s)
		if slices.ContainsFunc(r.Results, func(result Result) bool { return result.Nodes < verdict.GrownSize }) {
			grown.Keys, grown.Results = verdict.GrownKeys, append(grown.Results, o.grow(r.replicas()))
		}
	}
	c := &comparison.Comparison{Verdict: verdict.New(r.figures(), grown.figures(), subjects), Notes: r.adapterNote()}
	for _, t := range r.Tables() {
		c.AddTable(t.Title, t.Rows, t.Legend)
	}
	c.Nodes, c.UseZones, c.TooFewZones = r.fleet(), "set Config.Zones", "Use more zones, or fewer replicas"
	if unchecked != nil {
		c.Notes = append(c.Notes, "The verdict could not try "+grid.List(unchecked)+" for shared state, and assumes that none is needed.")
	}
	return c.Page().Write(w)
}

// arranged returns a report in which every size has the same subjects in the same order,
// which a caller that merged or filtered reports may have upset. It also returns each
// subject's origin.
func (r Report) arranged() (Report, []origin) {
	// Subjects may share a name, so each is also known by its turn among those that do.
	type subject struct {
		name string
		turn int
	}
	type cell struct {
		subject
		nodes int
	}
	var subjects []subject
	var sizes []int
	indexes := map[cell]int{}
	for i, result := range r.Results {
		c := cell{subject{name: result.Name}, result.Nodes}
		for _, taken := indexes[c]; taken; _, taken = indexes[c] {
			c.turn++
		}
		indexes[c] = i
		if !slices.Contains(subjects, c.subject) {
			subjects = append(subjects, c.subject)
		}
		if !slices.Contains(sizes, c.nodes) {
			sizes = append(sizes, c.nodes)
		}
	}

	arranged, sources := r, make([]origin, len(subjects))
	arranged.Results, arranged.Loads = nil, nil
	for _, nodes := range sizes {
		for k, s := range subjects {
			result, loads := refusal(s.name, nodes, "it was not measured at this size"), Loads{}
			if i, measured := indexes[cell{s, nodes}]; measured {
				result, loads = r.Results[i], r.loadsOf(i)
			}
			arranged.Results, arranged.Loads = append(arranged.Results, result), append(arranged.Loads, loads)
			if o := originOf(loads); o.New != nil && (sources[k].New == nil || o.lastOnly) {
				sources[k] = o
			}
		}
	}
	return arranged, sources
}

// hasFigures reports whether one of so many subjects was measured at any size.
func (r Report) hasFigures(subject, subjects int) bool {
	for results := range slices.Chunk(r.Results, subjects) {
		if results[subject].Refused == "" {
			return true
		}
	}
	return false
}

// fleet returns the Config.Fleet that every result was measured on, if there is one.
func (r Report) fleet() (fleet []locus.Node) {
	for i, result := range r.Results {
		if result.Refused != "" {
			continue
		}
		nodes := originOf(r.Loads[i]).fleet
		if nodes == nil || fleet != nil && !slices.Equal(fleet, nodes) {
			return nil
		}
		fleet = nodes
	}
	return fleet
}

// describe tries the subject on a few nodes.
func (o origin) describe() (s verdict.Subject, err error) {
	err = o.try(func() (err error) {
		s, err = verdict.Describe(o.Name, o.New)
		return err
	})
	s.LastOnly = o.lastOnly
	return s, err
}

// grow measures the subject's placement at verdict.GrownSize. The times mean nothing.
func (o origin) grow(replicas int) (result Result) {
	if o.New == nil {
		return unmeasured(o.Name, verdict.GrownSize)
	}
	err := o.try(func() (err error) {
		config := Config{Keys: workload.Keys(verdict.GrownKeys), Replicas: replicas, Duration: time.Nanosecond}
		t := newTrial(Subject{Name: o.Name, New: o.New}, newCluster(workload.Nodes(verdict.GrownSize)), config)
		err = t.run()
		result = t.result
		return err
	})
	if err != nil {
		return refusal(o.Name, verdict.GrownSize, err.Error())
	}
	return result
}

// try turns a panic into an error, because f gives the subject a cluster that the caller
// did not ask for, and that it may have no room for.
func (o origin) try(f func() error) (err error) {
	if o.New == nil {
		return fmt.Errorf("%s was not measured by Run", o.Name)
	}
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%s panicked: %v", o.Name, p)
		}
	}()
	return f()
}

// figures returns what the verdict needs of the report.
func (r Report) figures() verdict.Report {
	figures := verdict.Report{
		Machine: r.Machine, VectorPath: r.VectorPath, KeySource: cmp.Or(r.KeySource, "your own"),
		Keys: r.Keys, Replicas: r.replicas(), Zones: r.Zones,
	}
	for i, m := range r.Results {
		loads := r.loadsOf(i)
		figures.Results = append(figures.Results, verdict.Result{
			Name: m.Name, Refused: m.Refused, Nodes: m.Nodes, Locate: m.Locate, Memory: m.Memory,
			NoisyLocate: slices.Contains(r.Noisy(i), locateKey),
			Deviation:   m.Deviation, Noise: m.Noise, CopyDeviation: m.CopyDeviation, CopyNoise: m.CopyNoise,
			OnAdd: verdict.Movement(m.OnAdd), OnRemove: verdict.Movement(m.OnRemove),
			CopiesOnAdd: verdict.Copying(m.CopiesOnAdd), CopiesOnRemove: verdict.Copying(m.CopiesOnRemove),
			KeyLoads: loads.Keys, CopyLoads: loads.Copies,
		})
	}
	return figures
}
