package source_test

import (
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
)

func TestOptionsReachTheTableAndItsState(t *testing.T) {
	t.Chdir(t.TempDir())
	disks, keys := testkit.Disks(2, 3, 2), testkit.Names("k", 50)
	clitest.WriteNodes(t, "disks", disks...)
	clitest.WriteNodes(t, "fewer", disks[1:]...)
	b := testkit.Value(partitions.NewWith(partitions.Config{}, partitions.Options{NestedZones: true, FixedPositions: true}))(t)
	testkit.Must(t, b.Set(disks...))
	const table = "--algo partitions --nested-zones --fixed-positions"
	if got := command.Output(t, strings.Join(keys, "\n"), "locate --replicas 3 --nodes disks "+table); got != clitest.Answers(b, 3, keys...) {
		t.Errorf("locate gives %q", got)
	}
	command.Output(t, "", "plan --from disks --to fewer --save v1 "+table)
	command.Output(t, "", "plan --state v1 --to disks --save v2")
	testkit.Must(t, b.Set(disks[1:]...))
	testkit.Must(t, b.Set(disks...))
	if got := strings.TrimSpace(clitest.ReadFile(t, "v2")); got != testkit.Saved(t, b) {
		t.Errorf("the state is %.200s", got)
	}
}

func TestWarningsAndRefusalsOfOptions(t *testing.T) {
	clitest.AmongSmallFiles(t)
	clitest.WriteNodes(t, "disks", testkit.Disks(2, 2, 2)...)
	clitest.WriteNodes(t, "shallow", append(testkit.Disks(2, 2, 2), locus.Node{Name: "x", Zone: "r0"})...)
	clitest.WriteNodes(t, "one-host", testkit.Disks(2, 1, 3)...)
	clitest.WriteNodes(t, "four", testkit.InZones(2, 2)...)
	const nested = "locate --algo partitions --nested-zones --nodes "
	command.Output(t, "", "plan --algo partitions --nested-zones --from disks --to disks --save state")
	command.Expect(t, nested+"disks k", "", 0)
	command.Expect(t, nested+"one-host k", `4096 of the 4096 partitions have several copies in one innermost zone, such as "r`, 0)
	command.Expect(t, nested+"four k", "have no level below", 0)
	command.Expect(t, nested+"three k", "no node has a zone", 0)
	command.Expect(t, nested+"shallow k", `shallow: invalid node: zone "r0" of "x" has depth 1`, 1)
	command.Expect(t, "plan --state state --to shallow", "a path of the same depth", 1)
	command.Expect(t, "locate --algo partitions --nodes disks k", `"r0/h0" and "r0/h1" are taken for unrelated zones`, 0)
	command.Expect(t, "locate --algo ring --nodes disks --replicas 2 --zones k", "unrelated zones", 0)
	command.Expect(t, "locate --algo ring --nodes disks k", "", 0)
	command.Expect(t, nested+"disks --fixed-positions --replicas 3 --zones k", "a node's column is not its position", 0)
	for _, flag := range []string{"--nested-zones", "--fixed-positions"} {
		command.Expect(t, "locate --algo ring --nodes disks "+flag+" k", flag+" is for --algo partitions", 2)
		command.Expect(t, "plan --state state --to disks "+flag, "carry their own settings", 2)
	}
}

func TestTheAdviceToNestZonesWorks(t *testing.T) {
	clitest.AmongInputs(t)
	const (
		flat    = "locate --algo partitions k --nodes "
		nested  = "locate --algo partitions --nested-zones k --nodes "
		slashes = `remove the extra slashes from each zone (write "dc1/rack1" for `
		depth   = "give every node a path with the same number of levels, at most 4, then "
	)
	command.Expect(t, flat+"slash-zones.txt", `may gather in "dc1"; to use the levels, `+slashes+`"/dc1/rack1"), then give the node file`, 0)
	command.Expect(t, nested+"slash-zones.txt", "put slashes only between named levels", 1)
	clean := strings.ReplaceAll(clitest.ReadFile(t, "slash-zones.txt"), " /", " ")
	clitest.WriteFile(t, "clean", clean)
	command.Expect(t, flat+"clean", "to use the levels, give the node file to locate or plan with --algo partitions --nested-zones", 0)
	command.Expect(t, nested+"clean", "", 0)

	for zone, advice := range map[string]string{"dc1/rack1/": slashes, "dc1//rack1": slashes, "dc1": depth, "": depth, "dc1/rack1/host1": depth} {
		clitest.CopyEdited(t, "clean", "faulty", "dc1/rack1", zone)
		command.Expect(t, flat+"faulty", advice, 0)
		command.Expect(t, nested+"faulty", "invalid node", 1)
	}
	clitest.WriteFile(t, "deep", strings.ReplaceAll(clean, "/", "/a/b/c/"))
	command.Expect(t, flat+"deep", depth, 0)
	clitest.WriteFile(t, "one-level", "a 1 /r1\nb 1 /r2\nc 1 /r3\n")
	command.Expect(t, flat+"one-level", "", 0)
}

func TestAMisspeltZoneIsReportedFromSavedStateToo(t *testing.T) {
	clitest.AmongInputs(t)
	const warning = `"west" and "West" are taken for two zones`
	command.Expect(t, "plan --algo partitions --nested-zones --from zone-case.csv --to zone-case.csv --save state", warning, 0)
	command.Expect(t, "locate --state state k", warning, 0)
}
