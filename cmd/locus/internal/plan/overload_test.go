package plan

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/testkit"
)

// overloads returns the nodes that a plan's JSON lists as overloaded, and its warnings.
func overloads(t *testing.T, args string) (listed []overload, stderr string) {
	t.Helper()
	stdout, stderr, _ := command.Invoke("", "plan --format json "+args)
	var p copyPlan
	testkit.Must(t, json.Unmarshal([]byte(stdout), &p))
	return p.Overloaded, stderr
}

func TestTheFirstNodeOfAZoneIsNamedUnderEveryAlgorithm(t *testing.T) {
	clitest.AmongInputs(t)
	clitest.CopyEdited(t, "two-racks.txt", "misspelt", "b7 1 b", "b7 1 v")
	clitest.CopyEdited(t, "two-racks.txt", "missing", "b7 1 b", "b7")
	for _, c := range []struct {
		to, node, says string
		nodes          float64
	}{
		{"two-racks-and-one-disk.txt", "new", `new, in zone "c", would hold 8.3 times its weight's share: `, 25},
		{"racks-3-3-1.csv", "b6", `b6, in zone "r2", would hold 2.3 times its weight's share: `, 7},
		{"misspelt", "b7", `b7, in zone "v", would hold 8.0 times`, 24},
		{"missing", "b7", `b7, with no zone, would hold 8.0 times`, 24},
	} {
		for _, a := range catalog.All {
			listed, stderr := overloads(t, "--replicas 3 --zones --from two-racks.txt --to "+c.to+" --algo "+a.Name)
			if len(listed) != 1 || listed[0].Name != c.node || listed[0].Holds != 1 || math.Abs(listed[0].Multiple-c.nodes/3) > 1e-9 || !strings.Contains(stderr, c.says) {
				t.Errorf("%s under %s: JSON lists %+v, and the warnings are %q", c.to, a.Name, listed, stderr)
			}
		}
	}
	const racks = "plan --algo partitions --from racks-3-3-1.csv --to racks-3-3-1.csv"
	command.Expect(t, racks, "4096 copies against 1755", 0)
	for _, format := range []string{"text", "html"} {
		if stdout, _, _ := command.Invoke("", racks+" --format "+format); !strings.Contains(stdout, "b6 holds the most for its weight, at 2.33 times") {
			t.Errorf("got %s", stdout)
		}
	}
}

func TestOtherOverloads(t *testing.T) {
	t.Chdir(t.TempDir())
	with := func(nodes []locus.Node, zone string) []locus.Node {
		return append(nodes, locus.Node{Name: "x", Zone: zone})
	}
	for _, c := range []struct {
		what, args string
		nodes      []locus.Node
		want       []string
	}{
		{"a new rack", "partitions --nested-zones", with(testkit.Disks(2, 2, 4), "r2/h0"), []string{"x"}},
		{"a new host that every partition needs", "partitions --nested-zones --replicas 6", with(testkit.Disks(2, 2, 4), "r0/h2"), []string{"x"}},
		{"a new host that is one of many", "partitions --nested-zones", with(testkit.Disks(2, 2, 4), "r0/h2"), nil},
		{"a small zone of two", "partitions", testkit.InZones(8, 8, 2), []string{"z2-0", "z2-1"}},
		{"a spare zone, which partitions fills by weight", "partitions", with(testkit.InZones(8, 8, 8), "x"), nil},
		{"a spare zone, which a ranking favours", "rendezvous --replicas 3 --zones", with(testkit.InZones(20, 20, 20), "x"), []string{"x"}},
		{"a heavy node", "partitions --replicas 2", testkit.Weighted(20, 1, 1), []string{"n1", "n2"}},
		{"a heavy node in a ranking", "rendezvous --replicas 2", testkit.Weighted(20, 1, 1), []string{"n1", "n2"}},
		{"quotas below one copy", "partitions --partitions 8 --replicas 1", testkit.Weighted(20, 20, 20, 1, 1, 1), nil},
		{"zones that are not used", "rendezvous --replicas 3", testkit.InZones(8, 8, 1), nil},
		{"nodes that the sample seldom meets", "rendezvous --replicas 2 --zones", rarelyMet(), nil},
	} {
		clitest.WriteNodes(t, "nodes", c.nodes...)
		listed, stderr := overloads(t, "--from nodes --to nodes --algo "+c.args)
		var names []string
		for _, o := range listed {
			if names = append(names, o.Name); !strings.Contains(stderr, o.Name) {
				t.Errorf("%s: %s is not in %q", c.what, o.Name, stderr)
			}
		}
		if slices.Sort(names); !slices.Equal(names, c.want) || strings.Contains(stderr, "would hold") != (c.want != nil) {
			t.Errorf("%s: JSON lists %+v, and the warnings are %q", c.what, listed, stderr)
		}
	}
}

// rarelyMet returns two equal zones, most of whose nodes get about one key of the sample.
func rarelyMet() []locus.Node {
	nodes := testkit.InZones(20, 20)
	heavy := min(sampleSize, membership.MaxWeight)
	nodes[0].Weight, nodes[20].Weight = heavy, heavy
	return nodes
}
