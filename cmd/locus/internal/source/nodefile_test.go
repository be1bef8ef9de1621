package source_test

import (
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

func TestHostPortWeightGivesTheCleanFilesAnswers(t *testing.T) {
	clitest.AmongInputs(t)
	keys := " " + strings.Join(testkit.Names("key-", 40), " ")
	const addresses = "192.0.2.1:11211 1\n192.0.2.2:11211 3\n"
	for _, c := range [][3]string{
		{"libmemcached", "host-port-weight.txt", addresses},
		{"libketama", "host-port-weight.txt", addresses},
		{"spymemcached", "host-port-weight.txt", addresses},
		{"twemproxy-md5 --unnamed", "host-port-weight.txt", addresses},
		{"twemproxy-murmur", "twemproxy-numbered.txt", "1\n2\n"},
	} {
		locate := "locate --layout " + c[0] + keys + " --nodes "
		if got, want := command.Output(t, "", locate+c[1]), command.Output(t, c[2], locate+"-"); got != want {
			t.Errorf("%s: got %q, want %q", c[0], got, want)
		}
	}
}

func TestSavedStateSaysHowToReadTheNamesInTo(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.WriteFile(t, "clean", "192.0.2.1:11211 1\n192.0.2.2:11211 3\n")
	for _, layout := range []string{"libmemcached", "twemproxy --unnamed"} {
		command.Output(t, "", "plan --from clean --to clean --save state --layout "+layout)
		if p := planned(t, "--state state --to host-port-weight.txt"); p.Moved != 0 || len(p.Nodes) != 2 {
			t.Errorf("%s: %v of keys move among %v", layout, p.Moved, p.Nodes)
		}
		testkit.Must(t, os.Remove("state"))
	}
}

func TestNodeFileMessages(t *testing.T) {
	clitest.AmongInputs(t)
	command.Expect(t, "locate --algo jump --nodes port-or-weight.csv k", "port-or-weight.csv: line 1: numbers such as 11211 look like ports", 0)
	command.Expect(t, "locate --algo ring --nodes twemproxy.yml k", "pass it with --twemproxy", 1)
	command.Expect(t, "locate --layout twemproxy --nodes host-port-weight.txt k", "add --unnamed", 1)
}
