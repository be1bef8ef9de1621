package source_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

func TestRebalanceGivesAFailedMasterNothing(t *testing.T) {
	clitest.AmongInputs(t)
	const failed = "192.0.2.4:6379"
	if text := command.Output(t, "", "plan --cluster-nodes redis-failed-master.txt --rebalance --save state"); !strings.Contains(text, "is given nothing, and keeps its slots unless it is removed: "+failed) {
		t.Errorf("got %s", text)
	}
	for _, source := range []string{"--cluster-nodes redis-failed-master.txt", "--state state"} {
		p := planned(t, source+" --rebalance")
		if p.Nodes[3] != (nodeShare{failed, 43.0 / 16384, 43.0 / 16384}) || p.Nodes[0].After != 5447.0/16384 || !slices.Equal(p.Unreachable, []string{failed}) {
			t.Errorf("%s: got %v, with %q unreachable", source, p.Nodes, p.Unreachable)
		}
	}
}

func TestClusterInfoBeforeTheNodesIsSkipped(t *testing.T) {
	clitest.AmongInputs(t)
	if got := command.Output(t, "", "locate --cluster-nodes cluster-info-then-nodes.txt foo"); got != "foo\t192.0.2.2:6379\n" {
		t.Errorf("got %q", got)
	}
}

func TestRedisMessages(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "redis-failed-master.txt", "cut.txt", " 10923-16383", "")

	command.Expect(t, "locate --cluster-nodes redis-password-warning.txt --replicas 2 k", "not Redis's replicas", 0)
	command.Expect(t, "locate --cluster-nodes redis-failed-master.txt k", "still owns its slots: 192.0.2.4:6379", 0)
	command.Expect(t, "plan --cluster-nodes cut.txt --rebalance", "no master owns 5461 of the 16384 slots", 0)
	command.Expect(t, "locate --cluster-nodes redis-noauth.txt k", "NOAUTH Authentication required.", 1)
}

func TestASlotThatIsMovingGetsAWarning(t *testing.T) {
	clitest.AmongInputs(t)
	const importing = " [3300-<-ac05747b23104ba0dfc4b0f3e866d249860e9f53]"
	const warning = "slot 3300 is being migrated or imported, so some keys are not on the master that owns them; finish that first"
	for _, args := range []string{"plan --to open-slot-to.txt", "plan --rebalance", "plan --rebalance --save state", "locate k"} {
		command.Expect(t, args+" --cluster-nodes open-slot.txt", warning, 0)
	}
	for form, data := range testkit.SavedForms(clitest.ReadFile(t, "open-slot.txt")) {
		if _, stderr, _ := command.Invoke(string(data), "locate --cluster-nodes - k"); !strings.Contains(stderr, warning) {
			t.Errorf("%s: got %q", form, stderr)
		}
	}
	clitest.CopyEdited(t, "open-slot.txt", "several", " 0-8191", " 0-8191 [3300->-5991] [40->-5991] [7->-3180]")
	command.Expect(t, "locate --cluster-nodes several k", "slots 7, 40 and 3300 are being migrated or imported", 0)

	// Once the move has finished, the plan shows that the master that leaves holds keys.
	clitest.CopyEdited(t, "open-slot.txt", "finished", importing, " 3300")
	clitest.CopyEdited(t, "finished", "finished", " 0-8191", " 0-3299 3301-8191")
	command.Expect(t, "locate --cluster-nodes finished k", "", 0)
	if p := planned(t, "--cluster-nodes finished --to open-slot-to.txt"); p.Moved != 1.0/16384 {
		t.Errorf("%v of keys move", p.Moved)
	}
}
