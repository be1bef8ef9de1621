package main

import (
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/measure/catalog"
	"github.com/locushash/locus/internal/measure/modn"
)

const compareHelp = `Measure the algorithms, and plain "hash mod N", on this machine: speed, memory,
spread of load, and the keys moved by adding or removing a node.

Usage:
  locus compare [options]

Examples:
  locus compare
  locus compare --algo ring,maglev --nodes 50,10000
  locus compare --keys keys.txt --format csv > results.csv
`

// contenders returns our algorithms under the settings, and the baseline.
func contenders(settings catalog.Settings) ([]catalog.Contender, error) {
	list, err := catalog.Contenders(settings)
	return append(list, catalog.Contender{Name: "mod-n", New: func() locus.Balancer { return new(modn.Balancer) }}), err
}

func compareFlags(f *flag.FlagSet) func(streams, []string) error {
	contenders, _ := contenders(catalog.Settings{}) // the defaults are valid
	var names []string
	for _, c := range contenders {
		names = append(names, c.Name)
	}
	all := strings.Join(names, ",")
	algos := f.String("algo", all, "a `LIST` from "+all+" (default all)")
	sizes := f.String("nodes", "3,10,100,1000", "a `LIST` of cluster sizes (default 3,10,100,1000)")
	keys := f.String("keys", "", "a `FILE` of your own keys, one a line")
	format := bench.Text
	choiceFlag(f, &format, "format", "the output format's `NAME`: ", []bench.Format{bench.Text, bench.JSON, bench.CSV, bench.Markdown})
	return func(s streams, args []string) (err error) {
		if err := noOperands(args); err != nil {
			return err
		}
		var subjects []bench.Subject
		for name := range strings.SplitSeq(*algos, ",") {
			i := slices.Index(names, strings.TrimSpace(name))
			if i < 0 {
				return usagef("unknown algorithm %q; choose from %s", name, all)
			}
			subjects = append(subjects, bench.Subject{Name: names[i], New: contenders[i].New, Concurrent: true})
		}
		var o bench.Config
		for size := range strings.SplitSeq(*sizes, ",") {
			n, err := strconv.Atoi(strings.TrimSpace(size))
			if err != nil || n < 1 || size[0] == '0' {
				return usagef("--nodes %q: %q is not a number of nodes; give a list such as 10,100,1000", *sizes, size)
			}
			o.Nodes = append(o.Nodes, n)
		}
		if *keys != "" {
			if o.Keys, err = read(s, *keys, parseSample); err != nil {
				return err
			}
		}
		report, err := runWithProgress(s, subjects, o)
		if err != nil {
			return err
		}
		if *keys != "" {
			report.KeySource = *keys
		}
		return report.Write(s.out, format)
	}
}

func runWithProgress(s streams, subjects []bench.Subject, o bench.Config) (bench.Report, error) {
	if s.terminal {
		show := func(text string) { _ = write(s.err, fmt.Sprintf("\r%-50s\r", text)) } // progress may be lost
		defer show("")
		done := 0
		o.Progress = func(subject string, nodes int) {
			done++
			show(fmt.Sprintf("measuring %s at %d nodes (%d/%d)", subject, nodes, done, len(subjects)*len(o.Nodes)))
		}
	}
	return bench.Run(subjects, o)
}
