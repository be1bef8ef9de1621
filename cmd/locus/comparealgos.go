package main

// Which algorithms compare measures.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/verdict"
	"github.com/locushash/locus/internal/modn"
	"github.com/locushash/locus/partitions"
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
		if forPrograms && o.fleet == "" && o.partitions == 0 {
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
	if o.partitions != 0 && !slices.Contains(names, "partitions") {
		return nil, usagef("--partitions is for --algo partitions, not %q", o.algos)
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
	ours, err := catalog.Contenders(catalog.Settings{})
	if err != nil {
		return nil, nil, err
	}
	for _, name := range names {
		subject := bench.Subject{Name: name, New: func() locus.Balancer { return new(modn.Balancer) }, Concurrent: true}
		entrant := verdict.Entrant{Name: name, Baseline: true}
		if i := slices.IndexFunc(ours, func(c catalog.Contender) bool { return c.Name == name }); i >= 0 {
			subject.New = ours[i].New
			entrant, err = entrantOf(ours[i])
		}
		if name == "partitions" && err == nil {
			subject.New, err = o.newPartitions()
		}
		if err != nil {
			return nil, nil, err
		}
		subjects, entrants = append(subjects, subject), append(entrants, entrant)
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

// newPartitions returns the constructor for the one algorithm that the flags configure.
func (o *compareOptions) newPartitions() (func() locus.Balancer, error) {
	if _, err := partitions.New(partitions.Config{Count: o.partitions, Replicas: 1}); err != nil {
		return nil, usagef("--partitions: %w", err)
	}
	return func() locus.Balancer {
		b, err := partitions.New(partitions.Config{Count: o.partitions, Replicas: o.replicas})
		if err != nil {
			return tooManyReplicas{new(partitions.Balancer), fmt.Errorf("%w: %w", locus.ErrLimit, err)}
		}
		return b
	}, nil
}

// tooManyReplicas refuses every node, so that partitions gets a row that says why, and
// the others are still measured.
type tooManyReplicas struct {
	*partitions.Balancer
	err error
}

func (t tooManyReplicas) Add(...string) error     { return t.err }
func (t tooManyReplicas) Put(...locus.Node) error { return t.err }
