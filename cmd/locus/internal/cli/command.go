// Package cli holds what the subcommands share: flag parsing, help, the standard
// streams, reading named files, and reporting errors.
package cli

import (
	"errors"
	"flag"
	"io"
	"slices"

	"github.com/locushash/locus/internal/grid"
)

// A Command is a subcommand of locus.
type Command struct {
	Name string
	Help string // printed before the list of options

	// NodeFileHint says how the command takes a node file. It is printed if the user gives
	// the flag that another command has for that.
	NodeFileHint string

	// Declare declares the command's flags. It returns the function to run once they are
	// parsed, and the groups in which the help lists them.
	Declare func(*flag.FlagSet) (Action, []Group)
}

// An Action does a command's work. The operands are the arguments that are not flags.
type Action func(s Streams, operands []string) error

// Commands is a list of subcommands.
type Commands []*Command

// Find returns the command with the given name, or nil.
func (list Commands) Find(name string) *Command {
	for _, c := range list {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// Names lists the commands for a message.
func (list Commands) Names() string {
	var names []string
	for _, c := range list {
		names = append(names, c.Name)
	}
	return grid.Alternatives(names)
}

// Run runs the command that args[0] names, and returns the exit status.
func (list Commands) Run(s Streams, args []string) int {
	c := list.Find(args[0])
	if c == nil {
		return s.Finish("locus", Usagef("unknown command %q; use %s", args[0], list.Names()))
	}
	return s.Finish("locus "+c.Name, c.run(s, args[1:]))
}

func (c *Command) run(s Streams, args []string) error {
	flags := flag.NewFlagSet(c.Name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	action, groups := c.Declare(flags)
	foreign := declareForeignNodeFlags(flags)
	operands, err := parse(flags, args)
	for _, name := range foreign {
		if Given(flags, name) {
			return Usagef("%s has no --%s; %s", c.Name, name, c.NodeFileHint)
		}
	}
	if errors.Is(err, flag.ErrHelp) {
		return s.Print(c.Help + describe(flags, groups))
	}
	if err != nil {
		return Usage(err)
	}
	return action(s, operands)
}

// nodeFileFlags are the flags that name a node file in locate, plan and compare.
var nodeFileFlags = []string{"nodes", "from", "fleet"}

// declareForeignNodeFlags declares those of nodeFileFlags that the command lacks, and returns
// their names. Otherwise package flag would refuse them, with no hint.
func declareForeignNodeFlags(flags *flag.FlagSet) (names []string) {
	for _, name := range nodeFileFlags {
		if flags.Lookup(name) == nil {
			flags.String(name, "", "")
			names = append(names, name)
		}
	}
	return names
}

// parse accepts flags after operands too, up to a "--".
func parse(flags *flag.FlagSet, args []string) (operands []string, err error) {
	var rest []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, rest = args[:i], args[i+1:]
	}
	for {
		if err := flags.Parse(args); err != nil || flags.NArg() == 0 {
			return append(operands, rest...), err
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// NoOperands returns a usage error if there are any operands.
func NoOperands(args []string) error {
	if len(args) > 0 {
		return Usagef("unexpected argument %q; this command takes only options", args[0])
	}
	return nil
}
