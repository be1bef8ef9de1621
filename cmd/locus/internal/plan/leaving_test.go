package plan

import (
	"fmt"
	"slices"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
)

func TestPlanWarnsWhenEveryHolderLeaves(t *testing.T) {
	clitest.AmongSmallFiles(t)
	clitest.WriteNodes(t, "one-per-zone", testkit.InZones(1, 1, 1)...)
	clitest.WriteNodes(t, "two-zones-cut", testkit.InZones(1, 1, 2)...)
	clitest.WriteNodes(t, "heavy-and-light", testkit.Weighted(1e6, 1e6, 1, 1)...)
	clitest.WriteNodes(t, "heavy", testkit.Weighted(1e6, 1e6)...)
	clitest.WriteNodes(t, "nine", testkit.InZones(2, 2, 5)...)

	// One of two nodes leaves each zone, so an eighth of the keys lose all three holders.
	command.Expect(t, "plan --algo rendezvous --from six --to one-per-zone --replicas 3 --zones", "every holder of about 12.", 0)
	command.Expect(t, "plan --algo ring --from four --to three --replicas 1", "before these nodes stop: n3", 0)
	command.Expect(t, "plan --algo rendezvous --from heavy-and-light --to heavy --replicas 2", "may be leaving", 0)

	command.Expect(t, "plan --algo ring --from four --to three", "", 0)
	command.Expect(t, "plan --algo ring --from four --to three --replicas 2", "", 0)
	command.Expect(t, "plan --algo ring --from nine --to six --replicas 3 --zones", "", 0) // three leave one zone
	command.Expect(t, "plan --algo partitions --from six --to two-zones-cut --save state", "", 0)

	var table partitions.Balancer
	testkit.Must(t, table.Set(testkit.InZones(2, 2, 2)...))
	stranded := 0
	for p := range table.Count() {
		if slices.Equal(slices.Sorted(slices.Values(table.Holders(p))), []string{"z0-1", "z1-1", "z2-1"}) {
			stranded++
		}
	}
	command.Expect(t, "plan --algo partitions --from six --to one-per-zone", fmt.Sprintf("every holder of %d of the 4096 partitions is leaving", stranded), 0)
}

func TestPlanWarnsWhenEveryReplicaOfATokenLeaves(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "nodetool-ring.txt", "replaced.txt", "192.0.2.3 ", "192.0.2.9 ")
	const args = "plan --nodetool-ring nodetool-ring.txt --to replaced.txt --replication "
	command.Expect(t, args+"east=1", "every holder of 21.68% of keys is leaving", 0)
	command.Expect(t, args+"east=2", "", 0)
}
