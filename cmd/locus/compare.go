package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/cmd/locus/internal/verdict"
)

const compareHelp = `Measure the algorithms, and plain "hash mod N", on this machine, and say which is
best for what: speed, memory, spread of load, and the keys moved and the copies
made when a node joins or leaves.

Usage:
  locus compare [options]

Examples:
  locus compare
  locus compare --algo ring,maglev --nodes 50,10000 --full
  locus compare --fleet nodes.txt --replicas 3 --zones --format html > compare.html
  locus compare --keys keys.txt --format csv > results.csv
`

const (
	defaultSizes              = "3,10,100,1000"
	htmlFormat   bench.Format = "html"
)

// timingLength is bench's default, except in tests.
var timingLength time.Duration

// compareOptions are compare's flags.
type compareOptions struct {
	algos, sizes string
	fleet, keys  string // files
	replicas     int
	partitions   int
	zones, full  bool
	format       bench.Format
}

// A comparison is what was measured, and what follows from it.
type comparison struct {
	*verdict.Verdict
	report    bench.Report
	fleet     []locus.Node // the user's, if any
	fleetFile string
}

func compareFlags(f *flag.FlagSet) func(streams, []string) error {
	o := &compareOptions{format: bench.Text}
	f.StringVar(&o.algos, "algo", "", "a `LIST` from "+strings.Join(contenderNames(), ","))
	f.StringVar(&o.sizes, "nodes", "", "a `LIST` of cluster sizes (default "+defaultSizes+")")
	f.StringVar(&o.fleet, "fleet", "", "a `FILE` of your own nodes, one \"name [weight [zone]]\" a line, in place of --nodes")
	f.StringVar(&o.keys, "keys", "", "a `FILE` of your own keys, one a line")
	countFlag(f, &o.replicas, "replicas", "keep each key on `N` nodes (default 3)")
	countFlag(f, &o.partitions, "partitions", "partitions: `N` of them (default 4096)")
	f.BoolVar(&o.zones, "zones", false, "spread each key's replicas over the fleet's zones")
	f.BoolVar(&o.full, "full", false, "text, markdown: show every measurement before the verdict")
	choiceFlag(f, &o.format, "format", "the output format's `NAME`: ", []bench.Format{bench.Text, bench.JSON, bench.CSV, bench.Markdown, htmlFormat})
	return func(s streams, args []string) error {
		if err := cmp.Or(noOperands(args), o.check(f)); err != nil {
			return err
		}
		c, err := o.compare(s)
		if err != nil {
			return err
		}
		return c.write(s, o.format, o.full)
	}
}

func (o *compareOptions) check(f *flag.FlagSet) (err error) {
	f.Visit(func(given *flag.Flag) {
		// An unset shell variable must not turn into a verdict on other nodes.
		if slices.Contains([]string{"algo", "nodes", "fleet"}, given.Name) && given.Value.String() == "" {
			err = usagef("--%s is empty; give it a value, or leave it out", given.Name)
		}
	})
	switch {
	case o.fleet != "" && o.sizes != "":
		return usagef("--fleet gives the nodes, so leave out --nodes")
	case o.zones && o.fleet == "":
		return usagef("--zones needs --fleet, a file of nodes with their zones")
	case o.fleet == "-" && o.keys == "-":
		return usagef("standard input cannot hold both the fleet and the keys; put one in a file")
	}
	return err
}

func (o *compareOptions) compare(s streams) (*comparison, error) {
	subjects, entrants, err := o.contenders()
	if err != nil {
		return nil, err
	}
	config, err := o.config(s)
	if err != nil {
		return nil, err
	}
	report, err := runWithProgress(s, subjects, config)
	if errors.Is(err, locus.ErrInvalidConfig) {
		return nil, usageError{err}
	}
	if err != nil {
		return nil, err
	}
	if err := allRefused(report.Results); err != nil {
		return nil, err
	}
	report.KeySource = cmp.Or(o.keys, report.KeySource)
	for i := range report.Results {
		report.Results[i].Refused = strings.ReplaceAll(report.Results[i].Refused, "locus: ", "")
	}
	return &comparison{verdict.New(report, entrants), report, config.Fleet, o.fleet}, nil
}

// config reads the files, and says what to measure.
func (o *compareOptions) config(s streams) (bench.Config, error) {
	config := bench.Config{Duration: timingLength, Replicas: o.replicas, Zones: o.zones, KeepGoing: true}
	var err error
	if o.fleet == "" {
		config.Nodes, err = parseSizes(cmp.Or(o.sizes, defaultSizes))
	} else {
		config.Fleet, err = readNodes(s, o.fleet)
	}
	if err == nil && o.keys != "" {
		config.Keys, err = read(s, o.keys, parseSample)
	}
	return config, err
}

func parseSizes(list string) (sizes []int, err error) {
	for size := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(size))
		if err != nil || n < 1 || size[0] == '0' {
			return nil, usagef("--nodes %q: %q is not a number of nodes; give a list such as 10,100,1000, or a node file to --fleet", list, size)
		}
		sizes = append(sizes, n)
	}
	return sizes, nil
}

// allRefused returns an error if nothing could be measured.
func allRefused(results []bench.Result) error {
	var refusals []error
	for _, r := range results {
		if r.Refused == "" {
			return nil
		}
		refusals = append(refusals, fmt.Errorf("measuring %s at %d nodes: %s", r.Name, r.Nodes, r.Refused))
	}
	return errors.Join(refusals...)
}

func runWithProgress(s streams, subjects []bench.Subject, o bench.Config) (bench.Report, error) {
	if s.terminal {
		show := func(text string) { _ = write(s.err, fmt.Sprintf("\r%-50s\r", text)) } // progress may be lost
		defer show("")
		done, total := 0, len(subjects)*max(len(o.Nodes), 1)
		o.Progress = func(subject string, nodes int) {
			done++
			show(fmt.Sprintf("measuring %s at %d nodes (%d/%d)", subject, nodes, done, total))
		}
	}
	return bench.Run(subjects, o)
}

func (c *comparison) write(s streams, format bench.Format, full bool) error {
	switch format {
	case htmlFormat:
		return c.page().Write(s.out)
	case bench.JSON, bench.CSV:
		s.warn(c.warnings()...)
		return c.report.Write(s.out, format)
	}
	summary := c.text()
	if format == bench.Markdown {
		summary = c.markdown()
	}
	if full {
		if err := c.report.Write(s.out, format); err != nil {
			return err
		}
		summary = "\n" + summary
	} else if format == bench.Text {
		summary += "\nAdd --full for every measurement, --fleet FILE for your own nodes, or --format html for charts.\n"
	}
	return write(s.out, summary)
}
