// Package verdict works out from a benchmark which algorithm is best for which job.
package verdict

import "slices"

// A Verdict holds the deciding figures, and the best subject for each job.
type Verdict struct {
	Report   Report
	Subjects []Subject
	Sizes    []int
	Figures  []Figures
	Choices  []Choice

	// Grown holds the subjects' readings at GrownSize, if that was measured, for each
	// measure that allows for growth.
	Grown map[*Measure][]Reading
}

// GrownSize is the number of nodes that a smaller cluster is assumed to grow to. With only a
// few nodes, nearly every algorithm looks perfect.
const GrownSize = 100

// GrownKeys is how many keys are counted at that size.
const GrownKeys = 1 << 15

// TooSlow is how many times the fastest lookup a subject may take and still be chosen.
const TooSlow = 50

// Figures are every subject's readings of one Measure.
type Figures struct {
	*Measure
	Readings [][]Reading // by size, and then by subject
}

// A Choice names the subject that is best for a job at each size, or says why none is.
type Choice struct {
	Job, Wants string
	Winners    []string
}

// What a Choice has in place of a winner.
const (
	NoneFits   = "none fits"
	TooFewKeys = "too few keys"
)

// A job keeps the subjects that do best by its first measure, then those of them that
// do best by its second, and so on. The last measure picks one.
type job struct {
	name, wants string
	stateless   bool // it rules out shared state
	anyRemoval  bool // it rules out a subject that can remove only its last node
	measures    []*Measure
}

var jobs = []job{
	{"Caches", "fewest moves, even load, no shared state", true, true, []*Measure{Moves, Load, Lookup}},
	{"Shards", "fewest moves, even load, low memory", false, false, []*Measure{Moves, Load, Memory, Lookup}},
	{"Replicated storage", "fewest copies made, then even copies", false, true, []*Measure{Copies, CopyLoad, Lookup}},
	{"Load balancing", "even load, fastest lookup, no shared state", true, true, []*Measure{Load, Lookup}},
	{"Many small tables", "low memory", false, false, []*Measure{Memory, Lookup}},
}

// New judges a report on the given subjects, in that order. grown is a report
// of the same subjects at GrownSize, or is empty.
func New(report, grown Report, subjects []Subject) *Verdict {
	v := &Verdict{Report: report, Subjects: subjects, Grown: map[*Measure][]Reading{}}
	for results := range slices.Chunk(report.Results, len(subjects)) {
		v.Sizes = append(v.Sizes, results[0].Nodes)
	}
	for _, m := range measures {
		figures := Figures{Measure: m}
		for results := range slices.Chunk(report.Results, len(subjects)) {
			figures.Readings = append(figures.Readings, v.read(m, results, report.Keys))
		}
		v.Figures = append(v.Figures, figures)
		if m.withGrowth && grown.Results != nil {
			v.Grown[m] = v.read(m, grown.Results, grown.Keys)
		}
	}
	for _, j := range jobs {
		choice := Choice{Job: j.name, Wants: j.wants}
		for size := range v.Sizes {
			choice.Winners = append(choice.Winners, v.choose(j, size))
		}
		v.Choices = append(v.Choices, choice)
	}
	return v
}

// Readings returns a measure's readings at one of the Sizes, given by its index.
func (v *Verdict) Readings(m *Measure, size int) []Reading {
	return v.Figures[slices.Index(measures, m)].Readings[size]
}

// read takes one size's readings, and marks the best.
func (v *Verdict) read(m *Measure, results []Result, keys int) []Reading {
	readings := make([]Reading, len(results))
	var candidates []int
	for i, result := range results {
		if result.Refused != "" {
			readings[i] = Reading{Text: "-", Refused: true}
			continue
		}
		readings[i] = m.read(run{result, keys})
		if !v.Subjects[i].Baseline {
			candidates = append(candidates, i)
		}
	}
	for _, i := range m.leaders(readings, candidates) {
		readings[i].Best = true
	}
	return readings
}

func (v *Verdict) choose(j job, size int) string {
	var candidates []int
	for i, e := range v.Subjects {
		ruledOut := e.Baseline || j.stateless && e.SharedState || j.anyRemoval && e.LastOnly
		for _, m := range j.measures {
			reading := v.Readings(m, size)[i]
			ruledOut = ruledOut || reading.Refused || reading.Unsupported
		}
		if !ruledOut {
			candidates = append(candidates, i)
		}
	}
	if len(candidates) == 0 {
		return NoneFits
	}
	candidates = (&Measure{factor: TooSlow}).leaders(v.Readings(Lookup, size), candidates)
	var readings []Reading
	for _, m := range j.measures {
		readings = v.Readings(m, size)
		candidates = m.leaders(readings, candidates)
		if v.Sizes[size] < GrownSize && v.Grown[m] != nil {
			// If none of them could be measured at that size, growth decides nothing.
			if leaders := m.leaders(v.Grown[m], candidates); leaders != nil {
				candidates = leaders
			}
		}
	}
	if len(candidates) == 0 {
		return TooFewKeys
	}
	return v.Subjects[lowest(readings, candidates)].Name
}
