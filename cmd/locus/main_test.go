package main

import (
	"flag"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/grid"
)

var command = clitest.Program(run)

func TestACommandIsRequired(t *testing.T) {
	command.Expect(t, "", "give a command", 2)
	command.Expect(t, "frob", `unknown command "frob"`, 2)
}

func TestHelpFitsIn100Columns(t *testing.T) {
	help := command.Output(t, "", "--help")
	for _, c := range commands {
		help += command.Output(t, "", c.Name+" --help")
	}
	for line := range strings.SplitSeq(help, "\n") {
		if width := grid.Width(line); width > 100 {
			t.Errorf("a line has %d columns: %s", width, line)
		}
	}
}

func TestHelpListsEachFlagOnce(t *testing.T) {
	for _, c := range commands {
		help, flags := command.Output(t, "", c.Name+" --help"), new(flag.FlagSet)
		c.Declare(flags)
		flags.VisitAll(func(f *flag.Flag) {
			if n := strings.Count(help, "\n  --"+f.Name+" "); n != 1 {
				t.Errorf("the help of %s lists --%s %d times", c.Name, f.Name, n)
			}
		})
	}
}

func TestHelpGivesTheDefaultReplicasOfLocate(t *testing.T) {
	clitest.AmongSmallFiles(t)
	claim := regexp.MustCompile(`(?s)\n  --replicas N .*?\(default (\d+)\)`).FindStringSubmatch(command.Output(t, "", "locate --help"))
	const args = "locate --algo ring --nodes four k"
	if got, want := command.Output(t, "", args), command.Output(t, "", args+" --replicas "+claim[1]); got != want {
		t.Errorf("without --replicas it prints %q, but with the default in the help, %q", got, want)
	}
}

func TestTheWrongFlagForANodeFileGetsAHint(t *testing.T) {
	clitest.AmongSmallFiles(t)
	for _, c := range []struct{ args, right string }{
		{"locate --algo ring k", "--nodes"},
		{"plan --algo ring --to four", "--from"},
		{"compare --algo jump --format csv", "--fleet"},
	} {
		for _, name := range []string{"--nodes", "--from", "--fleet"} {
			if name == c.right {
				command.Expect(t, c.args+" "+name+" missing", "open missing", 1)
				command.Expect(t, c.args+" "+name+" 10,100", "only compare --nodes takes a number", 1)
				continue
			}
			command.Expect(t, c.args+" "+name+" three", "node file with "+c.right, 2)
			command.Expect(t, "check "+name+"=three -- cat", "check has no "+name+"; it makes up the nodes", 2)
		}
	}
	command.Expect(t, "locate --algo ring --from three --to four k", "node file with --nodes", 2)
}

func TestCompareAdvisesNoFlagThatItLacks(t *testing.T) {
	clitest.AmongInputs(t)
	command.Expect(t, "compare --fleet nginx.conf", "nginx.conf: this looks like nginx's configuration, which only locate and plan read", 1)
}

func TestHelpAndVersion(t *testing.T) {
	for args, want := range map[string]string{
		"--help": "Examples:", "help plan": "--save FILE", "locate -h": "--replicas N", "compare --help": "--keys FILE", "--version": "locus ",
	} {
		if got := command.Output(t, "", args); !strings.Contains(got, want) {
			t.Errorf("locus %s printed %q", args, got)
		}
	}
}
