package plan

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
)

func TestPlanCountsEveryCopy(t *testing.T) {
	clitest.AmongSmallFiles(t)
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
	if text := command.Output(t, "", "plan --algo slots --from six --to seven --format json"); strings.Contains(text, "copied") {
		t.Errorf("a plan for owners has %s", text)
	}
}

func TestASampleIsNotPresentedAsExact(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteNodes(t, "two", locus.Node{Name: "a", Weight: 1_000_000}, locus.Node{Name: "b", Weight: 1_000_000})
	clitest.WriteNodes(t, "three", locus.Node{Name: "a", Weight: 1_000_000}, locus.Node{Name: "b", Weight: 1_000_000}, locus.Node{Name: "c"})
	text := command.Output(t, "", "plan --algo rendezvous --from two --to three --replicas 1")
	if strings.Contains(text, "No keys") || strings.Contains(text, "Nothing is") || strings.Count(text, "but others may") != 2 || !strings.Contains(text, "<0.01%") {
		t.Errorf("got %s", text)
	}
}

func TestPlanListsEachPartition(t *testing.T) {
	clitest.AmongSmallFiles(t)
	before := testkit.Value(partitions.New(partitions.Config{Count: 300}))(t)
	testkit.Must(t, before.Set(testkit.InZones(2, 2, 2)...))
	after := before.Clone()
	testkit.Must(t, after.Set(testkit.InZones(2, 2, 3)...))
	want := testkit.Value(partitions.Plan(before, after))(t)

	const args = "--algo partitions --partitions 300 --from six --to seven"
	p, text := planned(t, args), strings.Join(strings.Fields(command.Output(t, "", "plan "+args)), " ")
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
