package source_test

import (
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/ring"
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

func TestProxyLayoutsFromANodeFileAndFromState(t *testing.T) {
	keys := testkit.Names("k", 200)
	input := strings.Join(keys, "\n")
	for flags, b := range map[string]locus.Cluster{
		"--layout grpc":                                testkit.Value(ring.New(ring.Config{Layout: ring.GRPC}))(t),
		"--layout envoy --vnodes 64":                   testkit.Value(ring.New(ring.Config{Layout: ring.Envoy, VNodes: 64}))(t),
		"--algo maglev --layout envoy":                 testkit.Value(maglev.NewEnvoy(0))(t),
		"--algo maglev --layout envoy --table-size 31": testkit.Value(maglev.NewEnvoy(31))(t),
	} {
		clitest.AmongSmallFiles(t)
		checkAnswers := func(args string) {
			if got := command.Output(t, input, "locate --replicas 2 "+args); got != clitest.Answers(b, 2, keys...) {
				t.Errorf("%s: locate %s differs from the library", flags, args)
			}
		}
		testkit.Must(t, b.Add("n0", "n1", "n2"))
		checkAnswers(flags + " --nodes three")

		testkit.Must(t, b.Add("n3"))
		p := planned(t, flags+" --from three --to four --save state")
		if p.Nodes[3] != (nodeShare{"n3", 0, b.Shares()["n3"]}) || p.Moves[0].Ranges == nil {
			t.Errorf("%s: the plan has the shares %v, or no ranges", flags, p.Nodes)
		}
		checkAnswers("--state state")

		testkit.Must(t, b.Remove("n1"))
		planned(t, "--state state --to holed --save state")
		checkAnswers("--state state")
	}
	command.Expect(t, "locate --algo maglev --layout grpc --nodes four k", "--layout grpc is for --algo ring", 2)
}

// docs/existing-systems.md says to leave libmemcached's key prefix out.
func TestLibmemcachedDoesNotHashItsKeyPrefix(t *testing.T) {
	clitest.AmongInputs(t)
	recorded := clitest.ReadFile(t, "namespace/namespace.tsv")
	matches := func(table string) (count int) {
		for line := range strings.Lines(table) {
			key, _, _ := strings.Cut(line, "\t")
			if command.Output(t, key, "locate --layout libmemcached --nodes namespace/namespace-nodes.txt") == line {
				count++
			}
		}
		return count
	}
	if with, without := matches(recorded), matches(strings.ReplaceAll(recorded, "shop:", "")); with != 109 || without != 300 {
		t.Errorf("of 300 keys, %d match with the prefix and %d without it", with, without)
	}
}
