package bench

import (
	"fmt"
	"strconv"

	"github.com/locushash/locus/internal/output/grid"
)

// A column is one measurement in every format.
type column struct {
	key     string // in JSON and CSV
	heading string // in text and Markdown
	value   func(*Result) float64
	show    func(float64) string
}

type section struct {
	title   string
	columns []column
	legend  []string
}

var sections = []section{
	{"Speed and memory", []column{
		{"locate_ns", "lookup", func(r *Result) float64 { return r.Locate }, grid.Duration},
		{"locate_parallel_ns", "all cores", func(r *Result) float64 { return r.LocateParallel }, grid.Duration},
		{"locate_changing_ns", "changing", func(r *Result) float64 { return r.LocateChanging }, grid.Duration},
		{"locate_allocs", "allocs", func(r *Result) float64 { return r.LocateAllocs }, plain},
		{"replicas_ns", "3 replicas", func(r *Result) float64 { return r.Replicas }, grid.Duration},
		{"replicas_allocs", "allocs", func(r *Result) float64 { return r.ReplicasAllocs }, plain},
		{"build_ns", "build", func(r *Result) float64 { return r.Build }, grid.Duration},
		{"add_ns", "add 1", func(r *Result) float64 { return r.Add }, grid.Duration},
		{"remove_ns", "remove 1", func(r *Result) float64 { return r.Remove }, grid.Duration},
		{"memory_bytes", "memory", func(r *Result) float64 { return r.Memory }, grid.Size},
	}, []string{
		"all cores: elapsed time a lookup, with every core looking up.",
		"changing: a lookup while another goroutine adds and removes a node.",
	}},
	{"Spread of load, and keys moved", []column{
		{"deviation", "std dev", func(r *Result) float64 { return r.Deviation }, grid.Percent},
		{"noise", "noise", func(r *Result) float64 { return r.Noise }, grid.Percent},
		{"peak", "peak/mean", func(r *Result) float64 { return r.Peak }, func(v float64) string { return fmt.Sprintf("%.2f", v) }},
		{"churn_deviation", "churned", func(r *Result) float64 { return r.ChurnDeviation }, grid.Percent},
		{"add_moved", "add moves", func(r *Result) float64 { return r.OnAdd.Moved }, grid.Percent},
		{"add_least", "least", func(r *Result) float64 { return r.OnAdd.Least }, grid.Percent},
		{"add_extra", "extra", func(r *Result) float64 { return r.OnAdd.Extra }, grid.Percent},
		{"remove_moved", "remove moves", func(r *Result) float64 { return r.OnRemove.Moved }, grid.Percent},
		{"remove_least", "least", func(r *Result) float64 { return r.OnRemove.Least }, grid.Percent},
		{"remove_extra", "extra", func(r *Result) float64 { return r.OnRemove.Extra }, grid.Percent},
	}, []string{
		"std dev: of the nodes' loads, over the mean. noise: what a perfect hash would show on this many keys.",
		"churned: std dev after up to 16 nodes were replaced. least: the fewest moves that keep load even;",
		"an uneven scheme can fall below it. extra: keys moved between nodes that did not change.",
	}},
}

func plain(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
