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
	// Each zone holds every key, so the new node takes a third of them from its own zone.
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
	if text := command.Output(t, "", "plan --algo slots --from six --to seven --format json --save state"); strings.Contains(text, "copied") {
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
	p, text := planned(t, args), strings.Join(strings.Fields(command.Output(t, "", "plan --full --save state "+args)), " ")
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

func TestTheTextForPartitionsStartsWithTheSummary(t *testing.T) {
	clitest.AmongSmallFiles(t)
	text := command.Output(t, "", "plan --algo partitions --partitions 300 --from six --to seven --save state")
	summary, _, _ := strings.Cut(text, "\n\n")
	if !strings.Contains(summary, "Copies made: 100,") || !strings.Contains(summary, "of keys change owner") || strings.Count(summary, "\n") > 5 {
		t.Errorf("it starts with:\n%s", summary)
	}
}

func TestPlanResizesATable(t *testing.T) {
	for _, c := range []struct {
		flags, says      string
		factor, replicas int
		nodes            []locus.Node
	}{
		{"--to-partitions 200", "old partition p/4", 4, 3, nil},
		{"--to-replicas 4 --replicas 3", "from 3 to 4", 1, 4, nil},
		{"--to-replicas 2 --replicas 3", "from 3 to 2", 1, 2, nil},
		{"--to-partitions 100 --to-replicas 2 --to seven", "split from 50", 2, 2, testkit.InZones(2, 2, 3)},
	} {
		clitest.AmongSmallFiles(t)
		before := testkit.Value(partitions.New(partitions.Config{Count: 50}))(t)
		testkit.Must(t, before.Set(testkit.InZones(2, 2, 2)...))
		clitest.WriteFile(t, "old", string(testkit.Value(before.MarshalJSON())(t)))
		after := before.Clone()
		testkit.Must(t, after.Split(c.factor))
		if c.nodes != nil {
			testkit.Must(t, after.Set(c.nodes...))
		}
		testkit.Must(t, after.SetReplicas(c.replicas))

		p := planned(t, "--state old --save new "+c.flags)
		want := testkit.Value(partitions.Plan(before, after))(t)
		if fmt.Sprint(p.Partitions) != fmt.Sprint(want) || p.Count != after.Count() || p.Replicas != c.replicas {
			t.Errorf("%s: the plan is %+v, want %v", c.flags, p.copyPlan, want)
		}
		for _, h := range p.Holders {
			if p.inPartitions(h.Before) != c.factor*len(before.Held(h.Name)) || p.inPartitions(h.After) != len(after.Held(h.Name)) {
				t.Errorf("%s: the plan has %+v", c.flags, h)
			}
		}
		newOwners := 0
		for partition := range after.Count() {
			if before.Holders(partition / c.factor)[0] != after.Holders(partition)[0] {
				newOwners++
			}
		}
		if p.inPartitions(p.Moved) != newOwners || !strings.Contains(p.text(), c.says) {
			t.Errorf("%s: want %d new owners and %q in:\n%s", c.flags, newOwners, c.says, p.text())
		}
		keys := testkit.Names("k", 50)
		got, _, _ := command.Invoke(strings.Join(keys, "\n"), fmt.Sprint("locate --state new --replicas ", c.replicas))
		if got != clitest.Answers(after, c.replicas, keys...) {
			t.Errorf("%s: the saved state gives %q", c.flags, got)
		}
	}
}

func TestAZoneJoinsAndLeavesWithItsReplica(t *testing.T) {
	clitest.AmongSmallFiles(t)
	clitest.WriteNodes(t, "eight", testkit.InZones(2, 2, 2, 2)...)
	joins := planned(t, "--algo partitions --partitions 64 --from six --to eight --to-replicas 4 --save state")
	leaves := planned(t, "--state state --to six --to-replicas 3")
	// The other order makes about half a copy per key more in each case.
	if joins.Copied != 1 || leaves.Copied > 0.25 {
		t.Errorf("the join makes %v copies per key, and the departure %v", joins.Copied, leaves.Copied)
	}
}

func TestResizesThatAreRefused(t *testing.T) {
	clitest.AmongSmallFiles(t)
	command.Output(t, "", "plan --algo partitions --partitions 4 --from six --to-partitions 4 --save state")
	command.Expect(t, "plan --state state --to-partitions 6", "a multiple of that, such as 8", 2)
	command.Expect(t, "plan --state state --to-partitions 2", "a multiple of that", 2)
	command.Expect(t, "plan --state state --to-partitions 2097152", "use a factor of at most", 2)
	command.Expect(t, "plan --state state --to-replicas 17", "use 1 to 16", 2)
	command.Expect(t, "plan --state state --to-replicas 1", "split the table or remove nodes first", 2)
	command.Expect(t, "plan --state state --replicas 4", "give --to-replicas 4", 2)
	command.Expect(t, "plan --state state --partitions 8", "give --to-partitions", 2)
	command.Expect(t, "plan --algo ring --from six --to-replicas 4", `for --algo partitions, not "ring"`, 2)
}

func TestTheTextStaysShortUnlessItIsAskedForInFull(t *testing.T) {
	t.Chdir(t.TempDir())
	disks := testkit.Disks(3, 4, 12)
	clitest.WriteNodes(t, "old", disks...)
	clitest.WriteNodes(t, "new", append(disks, locus.Node{Name: "zz", Zone: "r2/h3"})...)
	const args = "plan --algo partitions --nested-zones --from old --to new --save state"
	short, full := command.Output(t, "", args), command.Output(t, "", args+" --full")
	_, copies, _ := strings.Cut(short, "loses\n")
	if strings.Count(short, "\n") > 100 || strings.Count(short, "--full or") != 4 || !strings.HasPrefix(copies, "zz ") {
		t.Errorf("got %s", short)
	}
	if strings.Contains(full, "--full") || slices.ContainsFunc(disks, func(disk locus.Node) bool { return strings.Count(full, "\n"+disk.Name+" ") < 2 }) {
		t.Errorf("got %s", full)
	}
	command.Expect(t, args+" --full --format json", "--full is for the text", 2)
}

func TestAPlanWithFixedPositionsNamesThem(t *testing.T) {
	t.Chdir(t.TempDir())
	disks, keys := testkit.Disks(2, 3, 1), testkit.Names("k", 100)
	before := testkit.Value(partitions.NewWith(partitions.Config{Count: 20}, partitions.Options{NestedZones: true, FixedPositions: true}))(t)
	testkit.Must(t, before.Set(disks...))
	clitest.WriteFile(t, "state", testkit.Saved(t, before))
	clitest.WriteFile(t, "keys", strings.Join(keys, "\n"))
	for _, c := range []struct{ nodes, replicas int }{{5, 3}, {5, 4}, {6, 2}, {2, 3}} {
		clitest.WriteNodes(t, "to", disks[:c.nodes]...)
		args := fmt.Sprint("plan --state state --zones --to to --to-replicas ", c.replicas)
		text, _, _ := command.Invoke("", args+" --full --save after"+fmt.Sprint(c.nodes, "x", c.replicas))
		after := new(partitions.Balancer)
		testkit.Must(t, after.UnmarshalJSON([]byte(clitest.ReadFile(t, "after"+fmt.Sprint(c.nodes, "x", c.replicas)))))

		want, changes := "partition position from to", map[int]partitions.Copy{}
		for p := range before.Count() {
			was, is := append(before.Holders(p), "-"), append(after.Holders(p), "-", "-")
			for position := range 4 {
				if was[position] != is[position] {
					want += fmt.Sprintf(" %d %d %s %s", p, position, was[position], is[position])
				}
			}
		}
		if _, got, _ := strings.Cut(text, "Partitions to copy"); strings.Join(strings.Fields(got), " ") != want {
			t.Errorf("%+v: got %s\nwant %s", c, got, want)
		}

		for _, each := range testkit.Value(partitions.Plan(before, after))(t) {
			changes[each.Partition] = each
		}
		want = ""
		for _, key := range keys {
			if each, ok := changes[int(before.Position(key))]; ok {
				want += fmt.Sprintf("%s\t%s\t%s\t%s\n", key, strings.Join(each.From, ","), strings.Join(each.Gain, ","), strings.Join(each.Lose, ","))
			}
		}
		if got, _, _ := command.Invoke("", args+" --keys keys"); got != want {
			t.Errorf("%+v: the keys are\n%s\nwant\n%s", c, got, want)
		}
	}
}
