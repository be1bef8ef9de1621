package compare

// Which algorithms compare measures.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/modn"
	"github.com/locushash/locus/internal/verdict"
	"github.com/locushash/locus/partitions"
)

const baseline = "mod-n"

// fixedRows are the rows of JSON and CSV unless others are asked for. Programs read
// those formats, so a new algorithm is not added here.
var fixedRows = []string{"ring", "jump", "jumpback", "rendezvous", "maglev", "slots", baseline}

func subjectNames() (names []string) {
	for _, preset := range catalog.Presets() {
		names = append(names, preset.Name)
	}
	return append(names, baseline)
}

// names returns the names of the subjects that the flags ask for.
func (o *options) names() ([]string, error) {
	all := subjectNames()
	if o.algos == "" {
		if !o.hasVerdict() && o.nodesFile == "" && o.partitions == 0 {
			return fixedRows, nil
		}
		return all, nil
	}
	names := strings.Split(o.algos, ",")
	for i, name := range names {
		names[i] = strings.TrimSpace(name)
		if !slices.Contains(all, names[i]) {
			return nil, cli.Usagef("unknown algorithm %q; choose from %s", name, strings.Join(all, ","))
		}
	}
	if o.partitions != 0 && !slices.Contains(names, "partitions") {
		return nil, cli.Usagef("--partitions is for --algo partitions, not %q", o.algos)
	}
	return names, nil
}

// settings returns the configurations that the flags ask for.
func (o *options) settings() (s catalog.Settings, err error) {
	s.Partitions = partitions.Config{Count: o.partitions, Replicas: 1}
	if _, err := partitions.New(s.Partitions); err != nil {
		return s, cli.Usagef("--partitions: %w", err)
	}
	s.Partitions.Replicas = o.replicas
	return s, nil
}

// A subject is an algorithm to measure.
type subject struct {
	verdict.Subject
	table       *catalog.Table // nil unless it has one to size
	constructor func(catalog.Settings) func() locus.Balancer
}

// subjects returns the subjects that the flags ask for.
func (o *options) subjects() (subjects []subject, err error) {
	names, err := o.names()
	if err != nil {
		return nil, err
	}
	presets := catalog.Presets()
	for _, name := range names {
		s := baselineSubject
		if i := slices.IndexFunc(presets, func(p catalog.Preset) bool { return p.Name == name }); i >= 0 {
			if s, err = subjectOf(presets[i]); err != nil {
				return nil, err
			}
		}
		subjects = append(subjects, s)
	}
	return subjects, nil
}

var baselineSubject = subject{
	Subject: verdict.Subject{Name: baseline, Baseline: true},
	constructor: func(catalog.Settings) func() locus.Balancer {
		return func() locus.Balancer { return new(modn.Balancer) }
	},
}

func subjectOf(p catalog.Preset) (subject, error) {
	facts, err := verdict.Describe(p.Name, constructor(p, catalog.Settings{}))
	return subject{
		Subject:     facts,
		table:       p.Algorithm.Table,
		constructor: func(settings catalog.Settings) func() locus.Balancer { return constructor(p, settings) },
	}, err
}

// growTable gives the subject's table at least so many entries, unless a flag set its size.
func (s subject) growTable(settings *catalog.Settings, entries int) {
	if s.table != nil {
		s.table.Grow(settings, entries)
	}
}

// constructor returns a function that makes empty balancers. If the algorithm refuses the
// settings, they refuse every node, so that its row says why and the others are still measured.
func constructor(p catalog.Preset, settings catalog.Settings) func() locus.Balancer {
	return func() locus.Balancer {
		b, err := p.New(settings)
		if err != nil {
			b, _ = p.New(catalog.Settings{}) // the defaults are valid
			return refusing{b, fmt.Errorf("%w: %s", locus.ErrLimit, cli.Message(err))}
		}
		return b
	}
}

// refusing is a balancer that refuses every node.
type refusing struct {
	locus.Cluster
	err error
}

func (r refusing) Add(...string) error     { return r.err }
func (r refusing) Put(...locus.Node) error { return r.err }
