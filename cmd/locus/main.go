// Command locus compares consistent hashing algorithms, finds the nodes of keys,
// shows what a change of membership would move, and tests anyone's hash. Run
// "locus --help".
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/grid"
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

// streams are the process's standard input, output and error.
type streams struct {
	in       io.Reader
	out, err io.Writer
	terminal bool      // err is one
	warned   *[]string // if not nil, it collects the warnings too
}

// warn writes to standard error. The work goes on even if that fails.
func (s streams) warn(warnings ...string) {
	for _, warning := range warnings {
		_ = write(s.err, "locus: "+warning+"\n")
	}
	if s.warned != nil {
		*s.warned = append(*s.warned, warnings...)
	}
}

// A command declares its flags, and returns what runs once they are parsed.
type command struct {
	help  string
	flags func(*flag.FlagSet) func(s streams, args []string) error
}

var commands = map[string]command{
	"compare": {compareHelp, compareFlags},
	"locate":  {locateHelp, locateFlags},
	"plan":    {planHelp, planFlags},
	"check":   {checkHelp, checkFlags},
}

// A usageError is a mistake in the arguments, as against in a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	info, err := os.Stderr.Stat()
	terminal := err == nil && info.Mode()&os.ModeCharDevice != 0
	os.Exit(run(os.Args[1:], streams{in: os.Stdin, out: os.Stdout, err: os.Stderr, terminal: terminal}))
}

// run returns the exit status: 1 if the work fails, and 2 for bad arguments.
func run(args []string, s streams) int {
	err := dispatch(args, s)
	if err == nil {
		return 0
	}
	message, status := "locus: "+strings.ReplaceAll(err.Error(), "locus: ", "")+"\n", 1
	if errors.As(err, new(usageError)) {
		name := ""
		if len(args) > 0 && commands[args[0]].flags != nil {
			name = args[0] + " "
		}
		message, status = message+`Run "locus `+name+`--help" for examples.`+"\n", 2
	}
	_, _ = io.WriteString(s.err, message) // there is nowhere left to report to
	return status
}

func dispatch(args []string, s streams) error {
	if len(args) == 0 {
		return usagef("give a command: compare, locate, plan or check")
	}
	switch strings.TrimLeft(args[0], "-") {
	case "help", "h":
		if len(args) > 1 && commands[args[1]].flags != nil {
			return dispatch([]string{args[1], "--help"}, s)
		}
		return write(s.out, overview)
	case "version":
		return write(s.out, version())
	}
	c, ok := commands[args[0]]
	if !ok {
		return usagef("unknown command %q; use compare, locate, plan or check", args[0])
	}
	flags := flag.NewFlagSet(args[0], flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	action := c.flags(flags)
	operands, err := parse(flags, args[1:])
	if errors.Is(err, flag.ErrHelp) {
		return write(s.out, c.help+options(flags))
	}
	if err != nil {
		return usageError{err}
	}
	return action(s, operands)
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

func options(flags *flag.FlagSet) string {
	var rows [][]string
	flags.VisitAll(func(f *flag.Flag) {
		value, usage := flag.UnquoteUsage(f)
		rows = append(rows, []string{"  --" + f.Name + " " + value, usage})
	})
	return "\nOptions:\n" + grid.Text(rows)
}

func noOperands(args []string) error {
	if len(args) > 0 {
		return usagef("unexpected argument %q; this command takes only options", args[0])
	}
	return nil
}

func version() string {
	v := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("locus %s %s %s/%s\n", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func write(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}

func writeJSON[T *plan | *checkJSON](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
