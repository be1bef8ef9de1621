package bench

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/verdict"
)

// A column is one measurement in every format.
type column struct {
	key     string // in JSON and CSV
	heading string // in text and Markdown
	value   func(*Result) float64
	show    func(float64) string
}

// The keys of the columns that hold times.
const (
	locateKey   = "locate_ns"
	parallelKey = "locate_parallel_ns"
	changingKey = "locate_changing_ns"
	replicasKey = "replicas_ns"
	buildKey    = "build_ns"
	addKey      = "add_ns"
	removeKey   = "remove_ns"
)

type section struct {
	title   string
	columns []column
	legend  []string
}

// sections lists every measurement. JSON and CSV follow its order, so a new one goes
// at the end.
func (r Report) sections() []section {
	replicas := fmt.Sprintf("%d replicas", r.replicas())
	if r.replicas() == 1 {
		replicas = "1 replica"
	}
	if r.Zones {
		replicas += " over zones"
	}
	return []section{speedSection(replicas), keysSection, copiesSection(replicas)}
}

func (r Report) replicas() int { return cmp.Or(r.Replicas, defaultReplicas) }

func speedSection(replicas string) section {
	return section{"Speed and memory", []column{
		{locateKey, "lookup", func(r *Result) float64 { return r.Locate }, grid.Duration},
		{parallelKey, "all cores", func(r *Result) float64 { return r.LocateParallel }, grid.Duration},
		{changingKey, "changing", func(r *Result) float64 { return r.LocateChanging }, grid.Duration},
		{"locate_allocs", "allocs", func(r *Result) float64 { return r.LocateAllocs }, plain},
		{replicasKey, replicas, func(r *Result) float64 { return r.Replicas }, grid.Duration},
		{"replicas_allocs", "allocs", func(r *Result) float64 { return r.ReplicasAllocs }, plain},
		{buildKey, "build", func(r *Result) float64 { return r.Build }, grid.Duration},
		{addKey, "add 1", func(r *Result) float64 { return r.Add }, grid.Duration},
		{removeKey, "remove 1", func(r *Result) float64 { return r.Remove }, grid.Duration},
		{"memory_bytes", "memory", func(r *Result) float64 { return r.Memory }, grid.Size},
	}, []string{
		"all cores: elapsed time per lookup, with every core looking up.",
		"changing: a lookup while another goroutine adds and removes a node.",
		fmt.Sprintf("%s marks a noisy time: its rounds differ by more than %.0f%%.", verdict.NoisyMark, 100*verdict.NoisySpread),
	}}
}

var keysSection = section{"Spread of load, and keys moved", []column{
	{"deviation", "std dev", func(r *Result) float64 { return r.Deviation }, grid.Percent},
	{"noise", "noise", func(r *Result) float64 { return r.Noise }, grid.Percent},
	{"peak", "peak/mean", func(r *Result) float64 { return r.Peak }, multiple},
	{"churn_deviation", "churned", func(r *Result) float64 { return r.ChurnDeviation }, grid.Percent},
	{"add_moved", "add moves", func(r *Result) float64 { return r.OnAdd.Moved }, grid.Percent},
	{"add_least", "minimum", func(r *Result) float64 { return r.OnAdd.Least }, grid.Percent},
	{"add_extra", "extra", func(r *Result) float64 { return r.OnAdd.Extra }, grid.Percent},
	{"remove_moved", "remove moves", func(r *Result) float64 { return r.OnRemove.Moved }, grid.Percent},
	{"remove_least", "minimum", func(r *Result) float64 { return r.OnRemove.Least }, grid.Percent},
	{"remove_extra", "extra", func(r *Result) float64 { return r.OnRemove.Extra }, grid.Percent},
}, []string{
	"std dev: of the nodes' loads, over the mean. noise: what a perfect hash would show on this many keys.",
	"churned: std dev after up to 16 nodes were replaced. minimum: the fewest moves that keep load even;",
	"an uneven scheme can fall below it. extra: keys moved between nodes that did not change.",
}}

func copiesSection(replicas string) section {
	return section{"Shares, and copies with " + replicas, []column{
		{"share_deviation", "share dev", func(r *Result) float64 { return r.ShareDeviation }, grid.Percent},
		{"share_peak", "peak", func(r *Result) float64 { return r.SharePeak }, multiple},
		{"copy_deviation", "copy dev", func(r *Result) float64 { return r.CopyDeviation }, grid.Percent},
		{"copy_noise", "noise", func(r *Result) float64 { return r.CopyNoise }, grid.Percent},
		{"copy_peak", "peak", func(r *Result) float64 { return r.CopyPeak }, multiple},
		{"add_copies", "add copies", func(r *Result) float64 { return r.CopiesOnAdd.Made }, grid.Percent},
		{"add_copies_least", "minimum", func(r *Result) float64 { return r.CopiesOnAdd.Least }, grid.Percent},
		{"remove_copies", "remove copies", func(r *Result) float64 { return r.CopiesOnRemove.Made }, grid.Percent},
		{"remove_copies_least", "minimum", func(r *Result) float64 { return r.CopiesOnRemove.Least }, grid.Percent},
	}, []string{
		"share dev: std dev of the shares that the algorithm reports, with no noise: exact if it keeps a table",
		"of ranges, and otherwise what it expects. copy dev: std dev of the copies held. peak: the greatest load.",
		"add copies, remove copies: copies made for every 100 keys. minimum: those that the changed node takes or held.",
	}}
}

func multiple(v float64) string { return fmt.Sprintf("%.2f", v) }

func plain(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
