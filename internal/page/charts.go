package page

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Bars is a chart of horizontal bars that start at zero.
type Bars struct {
	Title string
	Bars  []Bar
}

// A Tone is how a bar is coloured.
type Tone string

// A Muted bar is there for contrast. Unless all are, it does not set the chart's
// scale, and is cut off if it is too long.
const (
	Plain  Tone = ""
	Best   Tone = "best"
	Muted  Tone = "muted"
	Former Tone = "former" // how things were before a change
)

// A Bar has a label before it, and its value in words after it.
type Bar struct {
	Label string
	To    string // if set, the bar is a flow from Label to here
	Value float64
	Text  string
	Tone  Tone
}

type drawnBar struct {
	Bar
	Percent string
	Cut     bool
}

// longLabels reports whether a narrow screen should put the labels above the bars.
func longLabels(chart Bars) bool {
	return slices.ContainsFunc(chart.Bars, func(bar Bar) bool { return isLong(bar.Label + bar.To) })
}

func layOutBars(chart Bars) []drawnBar {
	var longest, longestMuted float64
	for _, bar := range chart.Bars {
		if bar.Tone == Muted {
			longestMuted = max(longestMuted, bar.Value)
		} else {
			longest = max(longest, bar.Value)
		}
	}
	// A muted bar may take up to twice the room of the others.
	scale := max(longest, min(longestMuted, 2*longest))
	if scale == 0 {
		scale = max(longestMuted, math.SmallestNonzeroFloat64)
	}
	drawn := make([]drawnBar, len(chart.Bars))
	for i, bar := range chart.Bars {
		drawn[i] = drawnBar{bar, fmt.Sprintf("%.1f", 100*min(bar.Value/scale, 1)), bar.Value > scale}
	}
	return drawn
}

// A Profile is a chart of many nodes' loads, lightest first, each drawn as its
// distance from the fair load of 1.
type Profile struct {
	Title string
	Loads []float64
	Reach float64 // the distance at the top and bottom of the chart; see [Reach]
	Note  string
}

// Reach returns a round distance from 1 that covers all the loads up to 2, beyond
// which one node would flatten the rest. Profiles share a scale by taking the greatest
// of theirs.
func Reach(loads []float64) float64 {
	farthest := 0.05
	for _, load := range loads {
		farthest = max(farthest, math.Abs(load-1))
	}
	power := math.Pow(10, math.Floor(math.Log10(farthest)))
	return min(math.Ceil(farthest/power)*power, 1)
}

// A profile has at most this many steps, which is about one step per pixel.
const maxSteps = 200

type drawnProfile struct {
	Steps       int
	Path        string // in a box that is Steps wide, from -100 at the top to 100
	Top, Bottom string
}

func layOutProfile(p Profile) drawnProfile {
	loads := slices.Sorted(slices.Values(p.Loads))
	steps := min(len(loads), maxSteps)
	var path strings.Builder
	path.WriteString("M0 0")
	for step := range steps {
		// The first step is the lightest node and the last is the heaviest.
		load := loads[step*(len(loads)-1)/max(steps-1, 1)]
		fmt.Fprintf(&path, "V%.1fh1", max(100*(1-load)/p.Reach, -100))
	}
	path.WriteString("V0z")
	drawn := drawnProfile{steps, path.String(), fmt.Sprintf("%.3gx", 1+p.Reach), fmt.Sprintf("%.3gx", 1-p.Reach)}
	if steps > 0 && loads[len(loads)-1] > 1+p.Reach {
		drawn.Top = "≥" + drawn.Top
	}
	return drawn
}
