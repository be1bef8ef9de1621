package main

// Which algorithms compare measures.

import (
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/measure/catalog"
	"github.com/locushash/locus/internal/measure/modn"
	"github.com/locushash/locus/internal/measure/verdict"
)

const baseline = "mod-n"

// fixedRows are the rows of JSON and CSV unless others are asked for. Programs read
// those formats, so a new algorithm is not added here.
var fixedRows = []string{"ring", "jump", "jumpback", "rendezvous", "maglev", "slots", baseline}

func contenderNames() (names []string) {
	contenders, _ := catalog.Contenders(catalog.Settings{}) // the defaults are valid
	for _, c := range contenders {
		names = append(names, c.Name)
	}
	return append(names, baseline)
}

// names returns the contenders that the flags ask for.
func (o *compareOptions) names() ([]string, error) {
	all := contenderNames()
	if o.algos == "" {
		forPrograms := o.format == bench.JSON || o.format == bench.CSV
		if forPrograms && o.fleet == "" {
			return fixedRows, nil
		}
		return all, nil
	}
	names := strings.Split(o.algos, ",")
	for i, name := range names {
		names[i] = strings.TrimSpace(name)
		if !slices.Contains(all, names[i]) {
			return nil, usagef("unknown algorithm %q; choose from %s", name, strings.Join(all, ","))
		}
	}
	return names, nil
}

// contenders returns what to measure, and in the same order what the verdict must
// know of each.
func (o *compareOptions) contenders() (subjects []bench.Subject, entrants []verdict.Entrant, err error) {
	names, err := o.names()
	if err != nil {
		return nil, nil, err
	}
	ours, err := catalog.Contenders(o.settings)
	if err != nil {
		return nil, nil, usageError{err}
	}
	for _, name := range names {
		create := func() locus.Balancer { return new(modn.Balancer) }
		entrant := verdict.Entrant{Name: name, Baseline: true}
		if name != baseline {
			contender := ours[slices.IndexFunc(ours, func(c catalog.Contender) bool { return c.Name == name })]
			create = contender.New
			entrant, err = entrantOf(contender)
		}
		if err != nil {
			return nil, nil, err
		}
		subjects = append(subjects, bench.Subject{Name: name, New: create, Concurrent: true})
		entrants = append(entrants, entrant)
	}
	return subjects, entrants, nil
}

func entrantOf(c catalog.Contender) (verdict.Entrant, error) {
	algorithm, err := catalog.Find(c.Algorithm)
	if err != nil {
		return verdict.Entrant{}, err
	}
	shared, err := verdict.NeedsSharedState(c.New)
	return verdict.Entrant{Name: c.Name, ExactShares: algorithm.Ranges != nil, SharedState: shared}, err
}
