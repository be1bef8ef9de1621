package main

// Checking the speed targets.

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/workload"
)

const (
	// A miss is measured again, on new balancers and in this many rounds, before it is reported.
	secondRounds = 5 * rounds

	growthTitle = "growth from 1,000 to 10,000 nodes"
	missed      = "NO"
)

// checkTargets prints the targets whose description matches the pattern in args, and
// returns an error if any is missed.
func checkTargets(args []string) error {
	text := strings.Join(args, " ")
	pattern, err := regexp.Compile("(?i)" + text)
	if err != nil {
		return fmt.Errorf("%q is not a regular expression: %w", text, err)
	}
	chosen := slices.DeleteFunc(targets(), func(g target) bool { return !pattern.MatchString(g.description()) })
	withGrowth := pattern.MatchString(growthTitle) && (text == "" || len(chosen) == 0)
	if len(chosen) == 0 && !withGrowth {
		return fmt.Errorf("no target matches %q; try an algorithm's name, or growth", text)
	}
	fmt.Printf("%s, %s. Medians of up to %d alternating rounds, or %d after a miss.\n", cpuModel(), kernel.Path(), rounds, secondRounds)

	rows, misses := checkEach(chosen, sharingTwoCores(chosen))
	if len(chosen) > 0 {
		fmt.Print("\n", grid.Text(rows))
	}
	if withGrowth {
		growth, err := growthRows()
		if err != nil {
			return err
		}
		fmt.Print("\n", grid.Text(growth))
	}
	if misses > 0 {
		return fmt.Errorf("missed %d of the targets twice; a busy host lowers the ratios, so make sure that this one is idle", misses)
	}
	return nil
}

// checkEach measures every target, and then those that it missed again. The second
// measurement stands. Waiting until the end gives a burst of other work time to pass.
func checkEach(chosen []target, measure func(g target, rounds int) []float64) (rows [][]string, misses int) {
	figures := make([][]float64, len(chosen))
	for i, g := range chosen {
		if cmp.Or(g.path, kernel.Path()) == kernel.Path() {
			figures[i] = measure(g, rounds)
		}
	}
	rows = [][]string{{"Work", "Median", "Middle half", "Target", "Met"}}
	for i, g := range chosen {
		r, note := figures[i], ""
		if r == nil {
			rows = append(rows, []string{g.description(), "-", "-", g.goal(), "not measured"})
			continue
		}
		if g.verdict(median(r)) == missed {
			r, note = measure(g, secondRounds), " (at first "+g.show(median(r))+")"
		}
		verdict := g.verdict(median(r))
		if verdict == missed {
			misses++
		}
		middleHalf := g.show(r[len(r)/4]) + " to " + g.show(r[len(r)*3/4])
		rows = append(rows, []string{g.description(), g.show(median(r)), middleHalf, g.goal(), verdict + note})
	}
	return rows, misses
}

// sharingTwoCores returns target.measure, except that the cases on two cores share their
// rounds with their control, which is bare hashing. A shared host does not always have two
// cores to give.
func sharingTwoCores(chosen []target) func(g target, rounds int) []float64 {
	var together []key
	for _, g := range chosen {
		if g.ours.work == "TwoCores" {
			together = append(together, g.against, g.ours)
		}
	}
	byRounds := map[int]timings{}
	return func(g target, rounds int) []float64 {
		if g.ours.work != "TwoCores" {
			return g.measure(rounds)
		}
		if byRounds[rounds] == nil {
			byRounds[rounds] = sample(rounds, together...)
		}
		return g.ratiosIn(byRounds[rounds])
	}
}

// measure returns, sorted, the figure that the target bounds in each round.
func (g target) measure(rounds int) []float64 {
	switch {
	case g.bytes > 0:
		return []float64{allocated(g.ours)}
	case g.takes > 0:
		return slices.Sorted(slices.Values(sample(rounds, g.ours)[g.ours]))
	}
	return g.ratiosIn(sample(rounds, g.against, g.ours))
}

func (g target) ratiosIn(times timings) []float64 {
	if g.faster > 0 {
		return ratios(times[g.against], times[g.ours])
	}
	return ratios(times[g.ours], times[g.against])
}

func (g target) description() string {
	if g.path == "" {
		return g.what
	}
	return g.what + ", " + g.path
}

func (g target) show(figure float64) string {
	switch {
	case g.bytes > 0:
		return grid.Size(figure)
	case g.takes > 0:
		return grid.Duration(figure)
	}
	return fmt.Sprintf("%.2fx", figure)
}

// maximum returns the bound of a target that has one from above.
func (g target) maximum() float64 { return cmp.Or(g.within, g.bytes, float64(g.takes)) }

func (g target) goal() string {
	switch {
	case g.faster > 0:
		return fmt.Sprintf("at least %gx as fast", g.faster)
	case g.within > 0:
		return fmt.Sprintf("at most %gx the time", g.within)
	}
	return "at most " + g.show(g.maximum())
}

func (g target) verdict(figure float64) string {
	switch {
	case g.control:
		return "control"
	case g.faster > 0 && figure >= g.faster, g.faster == 0 && figure <= g.maximum():
		return "yes"
	}
	return missed
}

// growthRows shows what ten times the nodes cost. Sorting their names alone takes
// 13 times as long.
func growthRows() ([][]string, error) {
	rows := [][]string{{growthTitle, "Build time", "Memory"}}
	memoryOnly := bench.Config{Nodes: []int{1000, 10_000}, Keys: workload.Keys(1), Duration: time.Microsecond}
	for _, subject := range ourSubjects() {
		report, err := bench.Run([]bench.Subject{subject}, memoryOnly)
		if err != nil {
			return nil, err
		}
		memory := report.Results[1].Memory / report.Results[0].Memory
		larger, smaller := key{"Build", 10_000, subject.Name}, key{"Build", 1000, subject.Name}
		builds := sample(rounds, larger, smaller)
		build := median(ratios(builds[larger], builds[smaller]))
		rows = append(rows, []string{subject.Name, fmt.Sprintf("%.1fx", build), fmt.Sprintf("%.1fx", memory)})
	}
	return rows, nil
}
