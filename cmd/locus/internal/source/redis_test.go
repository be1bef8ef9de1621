package source_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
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
