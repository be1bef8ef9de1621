package main

import (
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
)

var command = clitest.Program(run)

func TestACommandIsRequired(t *testing.T) {
	command.Expect(t, "", "give a command", 2)
	command.Expect(t, "frob", `unknown command "frob"`, 2)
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
