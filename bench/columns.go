package bench

import (
	"fmt"
	"math"
	"strconv"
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
		{"locate_ns", "lookup", func(r *Result) float64 { return r.Locate }, duration},
		{"locate_parallel_ns", "all cores", func(r *Result) float64 { return r.LocateParallel }, duration},
		{"locate_changing_ns", "changing", func(r *Result) float64 { return r.LocateChanging }, duration},
		{"locate_allocs", "allocs", func(r *Result) float64 { return r.LocateAllocs }, plain},
		{"replicas_ns", "3 replicas", func(r *Result) float64 { return r.Replicas }, duration},
		{"replicas_allocs", "allocs", func(r *Result) float64 { return r.ReplicasAllocs }, plain},
		{"build_ns", "build", func(r *Result) float64 { return r.Build }, duration},
		{"add_ns", "add 1", func(r *Result) float64 { return r.Add }, duration},
		{"remove_ns", "remove 1", func(r *Result) float64 { return r.Remove }, duration},
		{"memory_bytes", "memory", func(r *Result) float64 { return r.Memory }, size},
	}, []string{
		"all cores: elapsed time a lookup, with every core looking up.",
		"changing: a lookup while another goroutine adds and removes a node.",
	}},
	{"Spread of load, and keys moved", []column{
		{"deviation", "std dev", func(r *Result) float64 { return r.Deviation }, percent},
		{"noise", "noise", func(r *Result) float64 { return r.Noise }, percent},
		{"peak", "peak/mean", func(r *Result) float64 { return r.Peak }, func(v float64) string { return fmt.Sprintf("%.2f", v) }},
		{"churn_deviation", "churned", func(r *Result) float64 { return r.ChurnDeviation }, percent},
		{"add_moved", "add moves", func(r *Result) float64 { return r.OnAdd.Moved }, percent},
		{"add_least", "least", func(r *Result) float64 { return r.OnAdd.Least }, percent},
		{"add_extra", "extra", func(r *Result) float64 { return r.OnAdd.Extra }, percent},
		{"remove_moved", "remove moves", func(r *Result) float64 { return r.OnRemove.Moved }, percent},
		{"remove_least", "least", func(r *Result) float64 { return r.OnRemove.Least }, percent},
		{"remove_extra", "extra", func(r *Result) float64 { return r.OnRemove.Extra }, percent},
	}, []string{
		"std dev: of the nodes' loads, over the mean. noise: what a perfect hash would show on this many keys.",
		"churned: std dev after up to 16 nodes were replaced. least: the fewest moves that keep load even;",
		"an uneven scheme can fall below it. extra: keys moved between nodes that did not change.",
	}},
}

func plain(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

func percent(v float64) string {
	if v == 0 {
		return "0"
	}
	return fmt.Sprintf("%.2f%%", 100*v)
}

func duration(ns float64) string { return scaled(ns, "ns", "µs", "ms", "s") }
func size(bytes float64) string  { return scaled(bytes, "B", "kB", "MB", "GB") }

// scaled writes v to two or three figures, in units that go up by thousands.
func scaled(v float64, units ...string) string {
	for ; math.Round(v) >= 1000 && len(units) > 1; units = units[1:] {
		v /= 1000
	}
	if v < 99.95 {
		return fmt.Sprintf("%.1f %s", v, units[0])
	}
	return fmt.Sprintf("%.0f %s", v, units[0])
}
