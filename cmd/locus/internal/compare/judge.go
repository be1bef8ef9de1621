package compare

import (
	"slices"

	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/comparison"
	"github.com/locushash/locus/internal/verdict"
)

// judge returns the verdict on a report. grown is what measureGrowth returned for it.
func judge(report, grown bench.Report, subjects []subject) *comparison.Comparison {
	var judged []verdict.Subject
	for _, s := range subjects {
		judged = append(judged, s.Subject)
	}
	c := &comparison.Comparison{Verdict: verdict.New(figuresOf(report), figuresOf(grown), judged)}
	for _, t := range report.Tables() {
		c.AddTable(t.Title, t.Rows, t.Legend)
	}
	return c
}

// figuresOf returns what the verdict needs of a report. Package bench does the same for its
// own page. They cannot share the code, because what both import cannot name bench's types.
func figuresOf(r bench.Report) verdict.Report {
	figures := verdict.Report{
		Machine: r.Machine, VectorPath: r.VectorPath, KeySource: r.KeySource,
		Keys: r.Keys, Replicas: r.Replicas, Zones: r.Zones,
	}
	for i, m := range r.Results {
		figures.Results = append(figures.Results, verdict.Result{
			Name: m.Name, Refused: m.Refused, Nodes: m.Nodes, Locate: m.Locate, Memory: m.Memory,
			NoisyLocate: slices.Contains(r.Noisy(i), "locate_ns"),
			Deviation:   m.Deviation, Noise: m.Noise, CopyDeviation: m.CopyDeviation, CopyNoise: m.CopyNoise,
			OnAdd: verdict.Movement(m.OnAdd), OnRemove: verdict.Movement(m.OnRemove),
			CopiesOnAdd: verdict.Copying(m.CopiesOnAdd), CopiesOnRemove: verdict.Copying(m.CopiesOnRemove),
			KeyLoads: r.Loads[i].Keys, CopyLoads: r.Loads[i].Copies,
		})
	}
	return figures
}
