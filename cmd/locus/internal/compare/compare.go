// Package compare is the command "locus compare", which measures the algorithms
// and says which suits which job.
package compare

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/comparison"
	"github.com/locushash/locus/internal/textfile"
)

// Command is "locus compare".
var Command = &cli.Command{Name: "compare", Help: help, NodeFileHint: "give the node file with --fleet", Declare: declare}

const help = `Measure the algorithms, and plain "hash mod N", on this machine, and say which is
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

const defaultSizes = "3,10,100,1000"

// timingLength is how long each timing takes. Only tests set it; 0 means bench's default.
var timingLength time.Duration

// options are compare's flags.
type options struct {
	algos, sizes    string
	nodesFile, keys string // files
	replicas        int
	partitions      int
	zones, full     bool
	format          bench.Format
}

var groups = []cli.Group{
	{Heading: "Algorithms", Flags: []string{"algo", "partitions"}},
	{Heading: "Nodes and keys", Flags: []string{"nodes", "fleet", "keys"}},
	source.ReplicaGroup(),
	{Heading: "Output", Flags: []string{"format", "full"}},
}

func declare(f *flag.FlagSet) (cli.Action, []cli.Group) {
	o := &options{format: bench.Text}
	f.StringVar(&o.algos, "algo", "", "a `LIST` from "+strings.Join(subjectNames(), ","))
	f.StringVar(&o.sizes, "nodes", "", "a `LIST` of cluster sizes (default "+defaultSizes+")")
	f.StringVar(&o.nodesFile, "fleet", "", "a `FILE` of your own nodes, one \"name [weight [zone]]\" per line, in place of --nodes")
	f.StringVar(&o.keys, "keys", "", "a `FILE` of your own keys, one per line")
	cli.CountFlag(f, &o.replicas, "replicas", "keep each key on `N` nodes (default 3)")
	cli.CountFlag(f, &o.partitions, "partitions", "partitions: divide the keys into `N` partitions (default 4096, or 100 per node if that is more)")
	f.BoolVar(&o.zones, "zones", false, "spread each key's replicas over the zones in --fleet")
	f.BoolVar(&o.full, "full", false, "text, markdown: show every measurement before the verdict")
	cli.ChoiceFlag(f, &o.format, "format", "the output format's `NAME`: ", []bench.Format{bench.Text, bench.JSON, bench.CSV, bench.Markdown, bench.HTML})
	return func(s cli.Streams, args []string) error {
		if err := cmp.Or(cli.NoOperands(args), o.check(f)); err != nil {
			return err
		}
		return o.compare(s)
	}, groups
}

func (o *options) check(f *flag.FlagSet) (err error) {
	f.Visit(func(given *flag.Flag) {
		// An unset shell variable must not turn into a verdict on other nodes.
		if slices.Contains([]string{"algo", "nodes", "fleet"}, given.Name) && given.Value.String() == "" {
			err = cli.Usagef("--%s is empty; give it a value, or leave it out", given.Name)
		}
	})
	switch {
	case o.nodesFile != "" && o.sizes != "":
		return cli.Usagef("--fleet gives the nodes, so leave out --nodes")
	case o.zones && o.nodesFile == "":
		return cli.Usagef("--zones needs --fleet, a file of nodes with their zones")
	case o.nodesFile == "-" && o.keys == "-":
		return cli.Usagef("standard input cannot hold both the nodes and the keys; put one in a file")
	}
	return err
}

func (o *options) compare(s cli.Streams) error {
	subjects, err := o.subjects()
	if err != nil {
		return err
	}
	settings, err := o.settings()
	if err != nil {
		return err
	}
	config, err := o.config(s)
	if err != nil {
		return err
	}
	m := &measurer{streams: s, subjects: subjects, settings: settings, sizeTables: o.hasVerdict()}
	report, err := m.measure(config)
	if errors.Is(err, locus.ErrInvalidConfig) {
		return cli.Usage(err)
	}
	if err != nil {
		return err
	}
	for i, r := range report.Results {
		// A refusal is only text, in which the library's error comes before any name.
		report.Results[i].Refused = strings.Replace(r.Refused, locus.ErrLimit.Error(), cli.Message(locus.ErrLimit), 1)
	}
	if err := allRefused(report.Results); err != nil {
		return err
	}
	report.KeySource = cmp.Or(o.keys, report.KeySource)
	var grown bench.Report
	if o.hasVerdict() {
		if grown, err = m.measureGrowth(report); err != nil {
			return err
		}
	}
	c := judge(report, grown, subjects)
	c.Notes, c.Nodes, c.NodesFile = m.notes, config.Fleet, o.nodesFile
	c.UseZones, c.TooFewZones = "add --zones", source.TooFewZonesAdvice
	return o.write(s, report, c)
}

// hasVerdict is false for the formats that programs read. Those hold only measurements,
// and always use the default tables, so that their figures stay comparable.
func (o *options) hasVerdict() bool { return o.format != bench.JSON && o.format != bench.CSV }

// config reads the files, and says what to measure.
func (o *options) config(s cli.Streams) (bench.Config, error) {
	config := bench.Config{Duration: timingLength, Replicas: o.replicas, Zones: o.zones, KeepGoing: true}
	var err error
	if o.nodesFile == "" {
		config.Nodes, err = parseSizes(cmp.Or(o.sizes, defaultSizes))
	} else {
		config.Fleet, err = source.ReadNodes(s, o.nodesFile, nodelist.AnyText)
	}
	var other nodelist.OtherFile
	if errors.As(err, &other) {
		err = cli.InFile(o.nodesFile, fmt.Errorf("this looks like %s, which only locate and plan read; give --fleet a list of the nodes in it", other.Kind))
	}
	if err == nil && o.keys != "" {
		config.Keys, err = cli.Read(s, o.keys, parseSample)
	}
	return config, err
}

// parseSample reads a sample of keys, one per line, leaving out repeats and empty lines.
func parseSample(r io.Reader) (keys []string, err error) {
	seen := map[string]struct{}{"": {}}
	err = textfile.EachLine(r, func(line []byte) error {
		_, again := seen[string(line)]
		if !again {
			key := string(line)
			seen[key], keys = struct{}{}, append(keys, key)
		}
		return nil
	})
	if err == nil && len(keys) == 0 {
		err = errors.New("it holds no keys; put one on each line")
	}
	return keys, err
}

func parseSizes(list string) (sizes []int, err error) {
	for size := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(size))
		if err != nil || n < 1 || size[0] == '0' {
			return nil, cli.Usagef("--nodes %q: %q is not a number of nodes; give a list such as 10,100,1000, or give a node file with --fleet", list, size)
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

func (o *options) write(s cli.Streams, report bench.Report, c *comparison.Comparison) error {
	switch o.format {
	case bench.HTML:
		return c.Page().Write(s.Out)
	case bench.JSON, bench.CSV:
		s.Warn(c.Warnings()...)
		return report.Write(s.Out, o.format)
	}
	summary := c.Text()
	if o.format == bench.Markdown {
		summary = c.Markdown()
	}
	if o.full {
		if err := report.Write(s.Out, o.format); err != nil {
			return err
		}
		summary = "\n" + summary
	} else if o.format == bench.Text {
		summary += "\nAdd --full for every measurement, --fleet FILE for your own nodes, or --format html for charts.\n"
	}
	return s.Print(summary)
}
