package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/locushash/locus/cmd/locus/internal/check"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/compare"
	"github.com/locushash/locus/cmd/locus/internal/locate"
	"github.com/locushash/locus/cmd/locus/internal/plan"
)

const overview = `locus places keys on nodes by consistent hashing.

Usage:
  locus compare   measure the algorithms side by side on this machine
  locus locate    print the node of each key
  locus plan      show what a change of membership would move
  locus check     test a consistent hash in any language
  locus --version

Examples:
  locus compare --nodes 10,100
  locus locate --algo ring --nodes nodes.txt user:1 user:2
  locus plan --algo ring --from nodes.txt --to more-nodes.txt
  locus check --imbalance 0.1 -- python3 ring.py

Run "locus COMMAND --help" for a command's options.
`

var commands = cli.Commands{compare.Command, locate.Command, plan.Command, check.Command}

func main() {
	info, err := os.Stderr.Stat()
	terminal := err == nil && info.Mode()&os.ModeCharDevice != 0
	os.Exit(run(cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr, Terminal: terminal}, os.Args[1:]))
}

// run runs the command that args name, and returns the exit status.
func run(s cli.Streams, args []string) int {
	if len(args) == 0 {
		return s.Finish("locus", cli.Usagef("give a command: %s", commands.Names()))
	}
	switch strings.TrimLeft(args[0], "-") {
	case "help", "h":
		if len(args) > 1 && commands.Find(args[1]) != nil {
			return commands.Run(s, []string{args[1], "--help"})
		}
		return s.Finish("locus", s.Print(overview))
	case "version":
		return s.Finish("locus", s.Print(version()))
	}
	return commands.Run(s, args)
}

func version() string {
	v := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("locus %s %s %s/%s\n", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
