package source_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/ring"
)

func TestLocateAnswersFromTheTableThatAMoveReads(t *testing.T) {
	clitest.AmongSmallFiles(t)
	before, after := new(ring.Balancer), new(maglev.Balancer)
	testkit.Must(t, before.Set(testkit.InZones(3, 3)...))
	testkit.Must(t, after.Set(testkit.InZones(3, 3, 2)...))
	keys := testkit.Names("k", 100)
	for phase := migrate.NotStarted; phase <= migrate.Done; phase++ {
		// This is how etcdstate and migrate/local save a move.
		saved, _, _, err := savedmove.Encode(migrate.State{
			Before: migrate.Placement{Table: before, Replicas: 2}, After: migrate.Placement{Table: after, Replicas: 2, Zoned: true}, Phase: phase,
		}, algorithm.Load)
		testkit.Must(t, err)
		clitest.WriteFile(t, "move", string(saved))
		m := migrate.Migration{Before: before, After: locus.Zoned(after), Replicas: 2, Phase: phase}
		for n, flag := range map[int]string{1: "", 2: " --replicas 2"} {
			var want strings.Builder
			for _, key := range keys {
				fmt.Fprintf(&want, "%s\t%s\n", key, strings.Join(m.AppendReads(nil, key)[:n], "\t"))
			}
			stdout, stderr, status := command.Invoke(strings.Join(keys, "\n"), "locate --state move"+flag)
			if stdout != want.String() || status != 0 || !strings.Contains(stderr, "a move in phase "+phase.String()) {
				t.Errorf("in phase %v, with%s: status %d, %q, and\n%.200s", phase, flag, status, stderr, stdout)
			}
		}
	}
}

func TestMessagesAboutSavedState(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.WriteFile(t, "nodes", "db-1\ndb-2\ndb-3\n")
	command.Expect(t, "locate --state move.json k", `a move in phase copying, so the answers are from its "before" table`, 0)
	command.Expect(t, "locate --state move.json --replicas 3 k", "only the first 2 nodes of a key hold it", 0)
	command.Expect(t, "locate --state move.json --replicas 2 --zones k", "leave out --zones", 2)
	command.Expect(t, "locate --state move.json --algo ring k", `saved by "rendezvous", not "ring"`, 1)
	command.Expect(t, "plan --state move.json --to nodes", "jq .before.table", 1)
	command.Expect(t, "locate --state state-no-algorithm.json k", `saved state has no "algorithm"`, 1)
	command.Expect(t, "locate --state state-no-algorithm.json --algo jump k", `saved state has no "algorithm"`, 1)
	for state, message := range map[string]string{
		`{"version":2,"phase":"other"}`:   "upgrade locus",
		`{"version":1,"phase":"other"}`:   `"other"`,
		`{"version":1,"phase":"copying"}`: `table of "before"`,
	} {
		clitest.WriteFile(t, "bad", state)
		command.Expect(t, "locate --state bad k", message, 1)
	}

	move := testkit.Value(os.ReadFile("move.json"))(t)
	command.Expect(t, "plan --algo rendezvous --from nodes --to nodes --save move.json", "holds something other than", 1)
	if string(testkit.Value(os.ReadFile("move.json"))(t)) != string(move) {
		t.Error("a plan was saved over a move")
	}
}

func TestATableOfPartitionsWithoutZonesGetsAWarning(t *testing.T) {
	clitest.AmongInputs(t)
	command.Expect(t, "locate --algo partitions --replicas 2 --nodes kubectl-nodes-labels.txt k", "no node has a zone, so one zone may get every copy", 0)
}

func TestTheFileOfALocalCoordinatorGetsAdviceThatWorks(t *testing.T) {
	t.Chdir(t.TempDir())
	table := new(ring.Balancer)
	testkit.Must(t, table.Add("a"))
	testkit.Must(t, testkit.Value(local.Open("file", migrate.Placement{Table: table, Replicas: 1}))(t).Close())
	command.Expect(t, "locate --state file k", `give its "move" field`, 1)

	var file struct{ Move json.RawMessage }
	testkit.Must(t, json.Unmarshal(testkit.Value(os.ReadFile("file"))(t), &file))
	clitest.WriteFile(t, "move", string(file.Move))
	if stdout, stderr, _ := command.Invoke("", "locate --state move k"); stdout != "k\ta\n" {
		t.Errorf("got %q and %q", stdout, stderr)
	}
}
