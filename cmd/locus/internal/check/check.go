// Package check is the command "locus check", which runs the conformance rules
// against a program in any language.
package check

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os/signal"
	"strconv"
	"strings"
	"time"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/program"
	"github.com/locushash/locus/conformance"
)

// Command is "locus check".
var Command = &cli.Command{Name: "check", Help: help, NodeFileHint: "it makes up the nodes that it tests with, so leave the file out", Declare: declare}

const help = `Test a consistent hash in any language for even load, little movement and correct
replicas. The exit status is 0 if no rule fails, and 1 otherwise.

Usage:
  locus check [options] -- COMMAND...

COMMAND reads one line of JSON for each request, and writes and flushes one line:

  {"op":"new","id":1}                                {}
  {"op":"add","id":1,"nodes":["a","b"]}              {}
  {"op":"remove","id":1,"nodes":["a"]}               {}
  {"op":"put","id":1,"nodes":["a"],"weights":[3]}    {}
  {"op":"locate","id":1,"keys":["k1","k2"]}          {"nodes":["b","a"]}, null for no owner
  {"op":"locate_n","id":1,"n":2,"keys":["k1"]}       {"nodes":[["b","a"]]}
  {"op":"bucket","id":1,"n":1024,"keys":["k1"]}      {"nodes":[517]}, only with --buckets
  {"op":"drop","id":1}                               {}

Each id is a separate instance of the hash. Any request may get {"error":"..."}, and
an op that the program lacks gets {"unsupported":true}.

With no options, the hash claims even load and minimal movement. Declare what
differs: a ring of v points per node has --imbalance 1/sqrt(v).

Examples:
  locus check --imbalance 0.1 --order-independent --failover -- python3 ring.py
  locus check --quick --table-size 1024 --hashed-table -- node table.js
  locus check --rule skew --format json -- ./my-hash
`

// A check is one run of the suite against a program.
type check struct {
	guarantees conformance.Guarantees
	options    conformance.Options
	buckets    bool
	timeout    time.Duration
	format     string
}

var groups = []cli.Group{
	{Heading: "How the hash spreads keys", Flags: []string{"imbalance", "table-size", "hashed-table"}},
	{Heading: "How the hash handles changes", Flags: []string{"extra-movement", "order-independent", "failover", "stable-replicas", "buckets", "concurrent"}},
	{Heading: "The run", Flags: []string{"rule", "quick", "timeout", "format"}},
}

func declare(f *flag.FlagSet) (cli.Action, []cli.Group) {
	c := &check{timeout: 10 * time.Second, format: "text"}
	g := &c.guarantees
	fractionFlag(f, &g.Imbalance, "imbalance", "declare the standard deviation of shares over their mean, as a `FRACTION`")
	fractionFlag(f, &g.ExtraMovement, "extra-movement", "declare the `FRACTION` of keys that may move needlessly for each node changed")
	cli.CountFlag(f, &g.TableSize, "table-size", "declare a table of `M` equal cells, shared out evenly")
	f.BoolVar(&g.HashedTable, "hashed-table", false, "declare that the table's cells are each given out by a hash")
	f.BoolVar(&g.OrderIndependent, "order-independent", false, "declare that placement depends on the membership alone")
	f.BoolVar(&g.Failover, "failover", false, "declare that a removed owner's keys go to their second choices")
	f.BoolVar(&g.StableReplicas, "stable-replicas", false, "declare that a join or a departure moves no other node's replicas")
	f.BoolVar(&c.buckets, "buckets", false, "declare numbered nodes, as in jump hashing, of which only the last can leave")
	f.BoolVar(&g.Concurrent, "concurrent", false, "accepted, but the protocol cannot test it")
	f.BoolVar(&c.options.Quick, "quick", false, "use about an eighth of the keys, which misses smaller faults")
	f.Func("rule", "run only the rules in this `LIST`", func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			c.options.Rules = append(c.options.Rules, strings.TrimSpace(name))
		}
		return nil
	})
	f.Func("timeout", "the `TIME` that one reply may take; large changes get more (default 10s)", func(value string) (err error) {
		c.timeout, err = time.ParseDuration(value)
		if err != nil || c.timeout <= 0 || c.timeout > 24*time.Hour {
			return errors.New("use a time with its unit, such as 30s, up to 24h")
		}
		return nil
	})
	cli.ChoiceFlag(f, &c.format, "format", "the output format's `NAME`: ", []string{"text", "json"})
	return c.run, groups
}

func fractionFlag(f *flag.FlagSet, target *float64, name, usage string) {
	f.Func(name, usage, func(value string) (err error) {
		*target, err = strconv.ParseFloat(value, 64)
		if err != nil {
			return errors.New("use a fraction, such as 0.08 for 8%")
		}
		return nil
	})
}

func (c *check) run(s cli.Streams, command []string) error {
	if len(command) == 0 {
		return cli.Usagef("give the program to test after --, as in: locus check -- python3 ring.py")
	}
	o, err := c.runRules(s, command)
	if err != nil {
		return cli.Usage(err)
	}
	if c.format == "json" {
		err = o.printJSON(s)
	} else {
		err = o.printText(s)
	}
	return errors.Join(err, o.err())
}

// runRules runs the rules. The program has been stopped by the time it returns.
func (c *check) runRules(s cli.Streams, command []string) (outcome, error) {
	ctx, restoreSignals := signal.NotifyContext(context.Background(), program.StopSignals...)
	defer restoreSignals()
	p := program.New(ctx, command, c.timeout)
	defer p.Close()

	defer s.ShowStatus("")
	completed := 0 // rules that ended before the program broke the protocol, if it did
	c.options.Progress = func(rule string, done, total int) {
		if p.Err() == nil {
			completed = done
			s.ShowStatus(fmt.Sprintf("checking %s (%d/%d)", rule, done+1, total))
		}
	}
	// The program's own deadline explains a hang better, so it must come first.
	c.guarantees.Timeout = 2*c.timeout + time.Minute

	newBalancer := p.NewBalancer
	if c.buckets {
		newBalancer = p.NewBuckets
	}
	report, err := conformance.CheckWith(newBalancer, c.guarantees, c.options)
	if err != nil {
		return outcome{}, err
	}
	o := outcome{Report: report}
	if p.Err() != nil {
		o.fault = fmt.Errorf("in rule %s, %w", report.Results[completed].Rule, p.Err())
		o.Results = report.Results[:completed]
	}
	return o, nil
}
