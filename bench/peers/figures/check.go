package main

// Checking the speed targets.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/workload"
)

const (
	targetRounds = 101
	growthTitle  = "growth from 1,000 to 10,000 nodes"
	missed       = "NO"
)

// checkTargets prints the targets whose description holds the text in args, and
// returns an error if any is missed.
func checkTargets(args []string) error {
	text := strings.Join(args, " ")
	chosen := slices.DeleteFunc(targets(), func(g target) bool { return !strings.Contains(g.description(), text) })
	withGrowth := strings.Contains(growthTitle, text) && (text == "" || len(chosen) == 0)
	if len(chosen) == 0 && !withGrowth {
		return fmt.Errorf("no target mentions %q; try an algorithm's name, or growth", text)
	}
	fmt.Printf("%s, %s. Medians of %d alternating rounds.\n", cpuModel(), kernel.Path(), targetRounds)

	rows, misses, err := measureTargets(chosen)
	if err != nil {
		return err
	}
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
		return fmt.Errorf("missed %d of the targets; a busy host lowers the ratios, so run it again on an idle one", misses)
	}
	return nil
}

func measureTargets(chosen []target) (rows [][]string, misses int, err error) {
	// A shared host does not always have two cores to give, so these cases share
	// their rounds with their control, which is bare hashing.
	var together []key
	for _, g := range chosen {
		if g.ours.work == "TwoCores" {
			together = append(together, g.against, g.ours)
		}
	}
	twoCores := sample(targetRounds, together...)

	rows = [][]string{{"Work", "Median", "Middle half", "Target", "Met"}}
	for _, g := range chosen {
		if cmp.Or(g.path, kernel.Path()) != kernel.Path() {
			rows = append(rows, []string{g.description(), "-", "-", g.goal(), "not measured"})
			continue
		}
		times := twoCores
		if g.ours.work != "TwoCores" {
			times = sample(targetRounds, g.against, g.ours)
		}
		if len(times[g.ours]) == 0 || len(times[g.against]) == 0 {
			return nil, 0, fmt.Errorf("target %q needs the cases %v and %v; add them to peers.Cases", g.what, g.ours, g.against)
		}
		r := ratios(times[g.ours], times[g.against])
		if g.faster > 0 {
			r = ratios(times[g.against], times[g.ours])
		}
		verdict := g.verdict(median(r))
		if verdict == missed {
			misses++
		}
		middleHalf := fmt.Sprintf("%.2f to %.2f", r[len(r)/4], r[len(r)*3/4])
		rows = append(rows, []string{g.description(), fmt.Sprintf("%.2fx", median(r)), middleHalf, g.goal(), verdict})
	}
	return rows, misses, nil
}

func (g target) description() string {
	if g.path == "" {
		return g.what
	}
	return g.what + ", " + g.path
}

func (g target) goal() string {
	if g.faster > 0 {
		return fmt.Sprintf("at least %gx as fast", g.faster)
	}
	return fmt.Sprintf("at most %gx the time", g.within)
}

func (g target) verdict(ratio float64) string {
	switch {
	case g.control:
		return "control"
	case g.faster > 0 && ratio >= g.faster, g.faster == 0 && ratio <= g.within:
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
		builds := sample(15, larger, smaller)
		build := median(ratios(builds[larger], builds[smaller]))
		rows = append(rows, []string{subject.Name, fmt.Sprintf("%.1fx", build), fmt.Sprintf("%.1fx", memory)})
	}
	return rows, nil
}
