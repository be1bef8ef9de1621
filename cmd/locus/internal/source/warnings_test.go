package source_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

func TestWarningsAboutReplicas(t *testing.T) {
	clitest.AmongSmallFiles(t)
	clitest.WriteNodes(t, "four", testkit.InZones(2, 2)...)
	clitest.WriteNodes(t, "plain", testkit.Weighted(1, 1, 1)...)
	clitest.WriteNodes(t, "mixed", append(testkit.InZones(1, 1), testkit.Weighted(1, 1)...)...)
	clitest.WriteNodes(t, "bare", locus.Node{Name: "z0-0"}, locus.Node{Name: "z1-0"})
	command.Output(t, "", "plan --algo partitions --partitions 8 --replicas 2 --from six --to six --save state")
	command.Expect(t, "locate --algo jump --nodes six k", "", 0)
	command.Expect(t, "locate --algo jump --nodes plain --replicas 2 k", "", 0)
	command.Expect(t, "locate --algo jump --nodes four --replicas 2 --zones k", "", 0)
	command.Expect(t, "locate --algo jump --nodes four --replicas 2 k", "zones are not used", 0)
	command.Expect(t, "locate --algo jump --nodes four --replicas 3 --zones k", "are in 2 zones", 0)
	command.Expect(t, "locate --algo jump --nodes plain --replicas 3 --zones k", "no node has a zone", 0)
	command.Expect(t, "locate --algo jump --nodes mixed --replicas 3 --zones k", "(2 of 4) count as one zone", 0)
	command.Expect(t, "locate --algo jump --nodes mixed --replicas 4 --zones k", "(2 of 4) count as one zone\nlocus: the nodes are in 3 zones", 0)
	command.Expect(t, "locate --algo partitions --nodes mixed k", "(2 of 4) each count as a zone", 0)
	command.Expect(t, "locate --algo partitions --nodes four k", "are in 2 zones", 0)
	command.Expect(t, "locate --algo partitions --nodes plain k", "", 0)
	command.Expect(t, "locate --algo partitions --nodes six --replicas 2 k", "Replicas 2, whose owners differ", 0)
	command.Expect(t, "plan --state state --to bare", "no zone to nodes that had one, so their copies are not kept apart: z0-0", 0)
	command.Expect(t, "plan --algo slots --from six --to bare --save slots", "", 0)
	command.Expect(t, "locate --state state --replicas 2 k", "", 0)
	command.Expect(t, "locate --state state --replicas 3 k", "first 2 nodes of a key hold it", 0)
	command.Expect(t, "plan --algo slots --from plain --to six --replicas 3", "zones are not used", 0)
	command.Expect(t, "locate --algo jump --nodes six --zones k", "give --replicas too", 2)
	command.Expect(t, "plan --state state --to six --replicas 3", "keeps 2 copies", 2)
	command.Expect(t, "locate --algo partitions --nodes six --replicas 17 k", "Replicas 17", 2)
	command.Expect(t, "locate --algo partitions --nodes six --partitions 1 k", "6 nodes, and Count times Replicas is only 3", 1)
	command.Expect(t, "locate --algo ring --nodes six --partitions 8 k", "--partitions is for --algo partitions", 2)
}

// The advice is true: with too few zones some keys have two copies on one host, and with
// nested zones none has.
func TestTooFewZonesComesWithTheWayOut(t *testing.T) {
	clitest.AmongInputs(t)
	paths := regexp.MustCompile(`,(h.),(z.)`).ReplaceAllString(clitest.ReadFile(t, "disks-hosts-zones.csv"), ",$1,$2/$1")
	clitest.WriteFile(t, "paths.csv", paths)
	sharingAHost := func(file string) (keys int, stderr string) {
		stdout, stderr, _ := command.Invoke(strings.Join(testkit.Names("k", 500), "\n"), "locate --algo partitions --replicas 3 --nodes "+file)
		for line := range strings.Lines(stdout) {
			hosts := map[string]bool{}
			for _, disk := range strings.Fields(line)[1:] {
				host, _, _ := strings.Cut(disk, "-")
				hosts[host] = true
			}
			if len(hosts) < 3 {
				keys++
			}
		}
		return keys, stderr
	}
	if keys, stderr := sharingAHost("disks-hosts-zones.csv"); keys == 0 || !strings.Contains(stderr, "nest the zones: write each as a path") {
		t.Errorf("%d keys have two copies on a host, and the warning is %q", keys, stderr)
	}
	if keys, stderr := sharingAHost("paths.csv --nested-zones"); keys != 0 || strings.Contains(stderr, "copies") {
		t.Errorf("with nested zones, %d keys have two copies on a host, and the warning is %q", keys, stderr)
	}
}
