package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/partitions"
)

// writeFleet writes a node file.
func writeFleet(t *testing.T, path string, nodes ...locus.Node) {
	t.Helper()
	var text strings.Builder
	for _, node := range nodes {
		fmt.Fprintln(&text, node.Name, max(node.Weight, 1), node.Zone)
	}
	testkit.Must(t, os.WriteFile(path, []byte(text.String()), 0o600))
}

func planned(t *testing.T, args string) plan {
	t.Helper()
	return decodePlan(t, output(t, "", "plan --format json "+args))
}

func decodePlan(t *testing.T, text string) plan {
	t.Helper()
	p := plan{copyPlan: new(copyPlan)} // encoding/json cannot make an unexported one
	testkit.Must(t, json.Unmarshal([]byte(text), &p))
	return p
}

func TestLocateHonoursZonesOrSaysSo(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFleet(t, "six", testkit.InZones(2, 2, 2)...)
	keys := testkit.Names("k", 30)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, args := a.Zero(), "locate --replicas 3 --nodes six --algo "+a.Name+" "+strings.Join(keys, " ")
		testkit.Must(t, b.Set(testkit.InZones(2, 2, 2)...))
		if got, want := output(t, "", args+" --zones"), answers(locus.Zoned(b), 3, keys...); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		stdout, stderr, status := invoke("", args)
		if stdout != answers(b, 3, keys...) || status != 0 || strings.Contains(stderr, "zones are not used") != (a.Name != "partitions") {
			t.Errorf("without --zones: status %d, output %q and error %q", status, stdout, stderr)
		}
	})
}

func TestWarningsAboutReplicas(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFleet(t, "six", testkit.InZones(2, 2, 2)...)
	writeFleet(t, "four", testkit.InZones(2, 2)...)
	writeFleet(t, "plain", testkit.Weighted(1, 1, 1)...)
	writeFleet(t, "mixed", append(testkit.InZones(1, 1), testkit.Weighted(1, 1)...)...)
	writeFleet(t, "bare", locus.Node{Name: "z0-0"}, locus.Node{Name: "z1-0"})
	output(t, "", "plan --algo partitions --partitions 8 --replicas 2 --from six --to six --save state")
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"locate --algo jump --nodes six k", "", 0},
		{"locate --algo jump --nodes plain --replicas 2 k", "", 0},
		{"locate --algo jump --nodes four --replicas 2 --zones k", "", 0},
		{"locate --algo jump --nodes four --replicas 2 k", "zones are not used", 0},
		{"locate --algo jump --nodes four --replicas 3 --zones k", "are in 2 zones", 0},
		{"locate --algo jump --nodes plain --replicas 3 --zones k", "no node has a zone", 0},
		{"locate --algo jump --nodes mixed --replicas 3 --zones k", "(2 of 4) count as one zone", 0},
		{"locate --algo jump --nodes mixed --replicas 4 --zones k", "(2 of 4) count as one zone\nlocus: the nodes are in 3 zones", 0},
		{"locate --algo partitions --nodes mixed k", "(2 of 4) each count as a zone", 0},
		{"locate --algo partitions --nodes four k", "are in 2 zones", 0},
		{"locate --algo partitions --nodes plain k", "", 0},
		{"locate --algo partitions --nodes six --replicas 2 k", "Replicas 2, whose owners differ", 0},
		{"plan --state state --to bare", "no zone to nodes that had one, so their copies are not kept apart: z0-0", 0},
		{"plan --algo slots --from six --to bare", "", 0},
		{"locate --state state --replicas 2 k", "", 0},
		{"locate --state state --replicas 3 k", "first 2 nodes of a key hold it", 0},
		{"plan --algo slots --from plain --to six --replicas 3", "zones are not used", 0},
		{"locate --algo jump --nodes six --zones k", "give --replicas too", 2},
		{"plan --state state --to six --replicas 3", "keeps 2 copies", 2},
		{"locate --algo partitions --nodes six --replicas 17 k", "Replicas 17", 2},
		{"locate --algo partitions --nodes six --partitions 1 k", "6 nodes, and Count times Replicas is only 3", 1},
		{"locate --algo ring --nodes six --partitions 8 k", "--partitions is for --algo partitions", 2},
	} {
		if _, stderr, status := invoke("", c.args); status != c.status || !strings.Contains(stderr, c.want) || c.want == "" && stderr != "" {
			t.Errorf("locus %s: status %d and error %q; want %d and %q", c.args, status, stderr, c.status, c.want)
		}
	}
}

func TestPlanCountsEveryCopy(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFleet(t, "six", testkit.InZones(2, 2, 2)...)
	writeFleet(t, "seven", testkit.InZones(2, 2, 3)...)
	// Each zone holds every key, so the newcomer takes a third of them from its own zone.
	p := planned(t, "--algo rendezvous --from six --to seven --replicas 3 --zones")
	slack := 6 * math.Sqrt(0.25/float64(sampleSize))
	for i, h := range p.Holders {
		want := []holder{4: {"", 0.5, 1.0 / 3, 0, 1.0 / 6}, {"", 0.5, 1.0 / 3, 0, 1.0 / 6}, {"", 0, 1.0 / 3, 1.0 / 3, 0}}[i]
		if i < 4 {
			want = holder{"", 0.5, 0.5, 0, 0}
		}
		if max(math.Abs(h.Before-want.Before), math.Abs(h.After-want.After), math.Abs(h.Gains-want.Gains), math.Abs(h.Loses-want.Loses)) > slack {
			t.Errorf("got %+v, want %+v", h, want)
		}
	}
	if len(p.Holders) != 7 || p.Copied != p.Holders[6].Gains || p.LeastCopied != p.Copied || p.CopySample != sampleSize {
		t.Errorf("the plan is %+v", p.copyPlan)
	}
	if text := p.text(); !strings.Contains(text, "About 0.3") || !strings.Contains(text, "estimated from") {
		t.Errorf("got %s", text)
	}
	if text := output(t, "", "plan --algo slots --from six --to seven --format json"); strings.Contains(text, "copied") {
		t.Errorf("a plan for owners has %s", text)
	}
}

func TestASampleIsNotToldAsAFact(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFleet(t, "two", locus.Node{Name: "a", Weight: 1_000_000}, locus.Node{Name: "b", Weight: 1_000_000})
	writeFleet(t, "three", locus.Node{Name: "a", Weight: 1_000_000}, locus.Node{Name: "b", Weight: 1_000_000}, locus.Node{Name: "c"})
	text := output(t, "", "plan --algo rendezvous --from two --to three --replicas 1")
	if strings.Contains(text, "No keys") || strings.Contains(text, "Nothing is") || strings.Count(text, "but others may") != 2 || !strings.Contains(text, "<0.01%") {
		t.Errorf("got %s", text)
	}
}

func TestPlanListsEachPartition(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFleet(t, "six", testkit.InZones(2, 2, 2)...)
	writeFleet(t, "seven", testkit.InZones(2, 2, 3)...)
	before := testkit.Value(partitions.New(partitions.Config{Count: 300}))(t)
	testkit.Must(t, before.Set(testkit.InZones(2, 2, 2)...))
	after := before.Clone()
	testkit.Must(t, after.Set(testkit.InZones(2, 2, 3)...))
	want := testkit.Value(partitions.Plan(before, after))(t)

	const args = "--algo partitions --partitions 300 --from six --to seven"
	p, text := planned(t, args), strings.Join(strings.Fields(output(t, "", "plan "+args)), " ")
	for i, c := range want {
		line := fmt.Sprintln(c.Partition, strings.Join(slices.Concat(c.From, c.Gain, c.Lose), " "))
		if !reflect.DeepEqual(partitions.Copy(p.Partitions[i]), c) || !strings.Contains(text, strings.TrimSpace(line)) {
			t.Fatalf("got %v, want %v, in %s", p.Partitions[i], c, text)
		}
	}
	if len(p.Partitions) != 100 || p.Copied != 1.0/3 || p.LeastCopied != p.Copied || p.CopySample != 0 || !slices.Equal(p.Capped, []string{"z2-0", "z2-1", "z2-2"}) {
		t.Errorf("the plan is %.200v", p.copyPlan)
	}
	for _, part := range []string{"z2-0 150 100 0 50", "Copies made: 100,", "capped below their weight's share for z2-0, z2-1 and z2-2."} {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in %s", part, text)
		}
	}
}
