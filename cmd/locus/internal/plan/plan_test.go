package plan

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/cmd/locus/internal/locate"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

var (
	sampleSize = testSampleSize()
	command    = clitest.With(NewCommand(sampleSize), locate.Command)
)

func testSampleSize() int {
	if testkit.Thorough {
		return 1 << 20
	}
	return 1 << 16
}

// planned returns the plan for the arguments, by way of its JSON.
func planned(t *testing.T, args string) plan {
	t.Helper()
	stdout, stderr, status := command.Invoke("", "plan --format json "+args)
	if status != 0 {
		t.Fatalf("plan %s: %s", args, stderr)
	}
	p := plan{copyPlan: new(copyPlan)} // encoding/json cannot allocate an unexported type
	testkit.Must(t, json.Unmarshal([]byte(stdout), &p))
	return p
}

func TestPlanAppliesTheChange(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		clitest.AmongSmallFiles(t)
		p := planned(t, "--from four --to holed --save state --algo "+a.Name)
		b := a.With(t, 4)
		share := b.Shares()["n1"]
		// A sample may be six deviations off, and Maglev moves up to 1% more.
		sampling := 6 * math.Sqrt(share*(1-share)/float64(sampleSize))
		slack := map[string]float64{"jump": sampling, "rendezvous": sampling, "maglev": 0.01}[a.Name] + 1e-9
		if p.Nodes[1] != (nodeShare{"n1", share, 0}) || math.Abs(p.Least-share) > 1e-9 || math.Abs(p.Moved-share) > slack {
			t.Errorf("n1 had %v, and the plan is %.300s", share, fmt.Sprint(p))
		}
		for _, m := range p.Moves {
			if m.From != "n1" && a.Name != "maglev" || (p.Sample == 0) == (m.Ranges == nil) {
				t.Errorf("the plan has %v", m)
			}
		}
		testkit.Must(t, b.Remove("n1"))
		if got := string(testkit.Value(os.ReadFile("state"))(t)); got != string(testkit.Value(b.MarshalJSON())(t))+"\n" {
			t.Errorf("it saved %s", got)
		}
		if got := command.Output(t, "", "plan --state state --to holed --save state"); !strings.Contains(got, "\nNo keys ") {
			t.Errorf("got %s", got)
		}
	})
}

func TestPlanText(t *testing.T) {
	clitest.AmongSmallFiles(t)
	const want = `node  before   after
h:1   50.00%  50.00%
h:2        0  50.00%

from        to     keys       slots
(no owner)  h:2  50.00%  8192-16383

50.00% of keys move; the minimum for these shares is 50.00%.
`
	if got, _, status := command.Invoke("", "plan --cluster-nodes cluster --rebalance"); got != want || status != 0 {
		t.Errorf("got:\n%s", got)
	}
}

func TestEverySourceInEveryFormat(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "twemproxy.yml", "more.yml", "shard-2\n", "shard-2\n   - 192.0.2.3:6379:2 shard-3\n")
	clitest.CopyEdited(t, "nginx.conf", "down.conf", "weight=2", "weight=2 down; server 192.0.2.3:8080")
	clitest.CopyEdited(t, "nodetool-ring.txt", "renamed.txt", "192.0.2.3 ", "192.0.2.9 ")
	for args, want := range map[string]string{
		"--twemproxy twemproxy.yml --to more.yml":                                 "shard-3",
		"--nginx nginx.conf --to down.conf":                                       "192.0.2.3:8080",
		"--cluster-nodes redis-two-without-address.txt --rebalance":               "nreachable",
		"--nodetool-ring renamed.txt --to nodetool-ring.txt --replication east=2": "192.0.2.9",
		"--nodetool-ring nodetool-ring.txt --to-replication 1 --replication 1":    "192.0.2.3",
	} {
		for format := range formats {
			if got := command.Output(t, "", "plan --format "+format+" "+args); !strings.Contains(got, want) {
				t.Errorf("%s as %s lacks %q", args, format, want)
			}
		}
	}
}

func TestPlanErrors(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Expect(t, "plan --algo ring --from four", "give --to", 2)
	command.Expect(t, "plan --algo ring --from four --to bad", "bad: line 2", 1)
	command.Expect(t, "plan --algo ring --from three --to four --save four", "four holds something other than ring state", 1)
	command.Expect(t, "plan --algo ring --from three --to four --save -", "give --save a file", 2)
	command.Expect(t, "plan --algo ring --from four --rebalance", "--rebalance is for", 2)
	command.Expect(t, "plan --algo maglev --table-size 3 --from three --to four", "four: limit exceeded", 1)
}
