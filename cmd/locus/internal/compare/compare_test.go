package compare

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
)

var command = clitest.With(Command)

func init() { timingLength = 1 } // no test reads a time

func keyLines(prefix string, n int) string { return strings.Join(testkit.Names(prefix, n), "\n") }

// withNodes moves the test into a folder with a node file named "fleet".
func withNodes(t *testing.T, nodes string) {
	t.Helper()
	t.Chdir(t.TempDir())
	clitest.WriteFile(t, "fleet", nodes)
}

const sixInThreeZones = "a 1 east\nb 2 east\nc 1 west\nd 2 west\ne 1 north\nf 2 north\n"

func wantLines(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
			t.Errorf("no line matches %s in:\n%s", pattern, text)
		}
	}
}

func TestCompareFitsOneScreen(t *testing.T) {
	keys, args := keyLines("k", 1000), "compare --keys -"
	if testkit.Thorough {
		args = "compare"
	} else if testing.Short() {
		t.Skip("it builds every algorithm at every size")
	}
	text := command.Output(t, keys, args)
	if lines := strings.Count(text, "\n"); lines > 45 || grid.Width(text) > 120 {
		t.Errorf("there are %d lines of up to %d columns:\n%s", lines, grid.Width(text), text)
	}
	for _, name := range subjectNames() {
		wantLines(t, text, "^"+name+" ")
	}
	if !testkit.Thorough {
		wantLines(t, text, `^At 3 nodes, an imbalance of up to \d+% passes for even load`)
	}
	wantLines(t, text, `^maglev .* <[\d.]+%\* `, `^Best for .* 1000$`, `^Shared state: with jump, jumpback(,| and) slots`)
}

func TestCompareAgreesWithTheReadmeOnSmallCaches(t *testing.T) {
	testkit.Slow(t)
	text := command.Output(t, keyLines("k", 3000), "compare --keys - --nodes 3,6 --algo ring,rendezvous,maglev")
	wantLines(t, text, `^Caches .* rendezvous +rendezvous$`, `^Growth: .* 100 nodes, where maglev moves 1\.\dx the minimum\.$`)
}

func TestTablesAreSizedAsAdvisedOrANoteSaysNot(t *testing.T) {
	subjects := testkit.Value((&options{algos: "maglev,partitions,ring"}).subjects())(t)
	for _, c := range []struct {
		nodes          []locus.Node
		flag           int
		sizeTables     bool
		entries, count int
		note           string
	}{
		{workload.Nodes(40), 0, true, 65537, 4096, ""},
		{workload.Nodes(1000), 0, true, 100_003, 100_000, "enlarged to the advised 100 entries per node: maglev has 100003 and partitions has 100000."},
		{testkit.Weighted(2, 198), 0, true, 65537, 10_000, "for the lightest node: partitions has 10000."},
		{workload.Nodes(5000), 0, true, 262_147, 262_144, "fewer than the advised"},
		{workload.Nodes(100), 512, true, 65537, 512, "would do better: partitions has 512."},
		{workload.Nodes(1000), 0, false, 65537, 4096, "fewer than the advised"},
	} {
		m := &measurer{subjects: subjects, sizeTables: c.sizeTables}
		m.settings.Partitions.Count = c.flag
		sized := m.subjectsFor(len(c.nodes), unitsOf(c.nodes))
		entries, count := sized[0].New().(*maglev.Balancer).TableSize(), sized[1].New().(*partitions.Balancer).Count()
		notes := strings.Join(m.notes, "\n")
		if entries != c.entries || count != c.count || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%d nodes get %d entries and %d partitions, with the notes %q", len(c.nodes), entries, count, notes)
		}
	}
}

func TestCompareOnTheUsersNodes(t *testing.T) {
	withNodes(t, sixInThreeZones)
	text := command.Output(t, keyLines("k", 3000), "compare --fleet fleet --zones --keys - --algo jump,rendezvous,mod-n")
	wantLines(t, text, `3 replicas over 3 zones$`, `^Your cluster \(fleet\): 6 nodes$`, `^mod-n +refused 6 nodes: .*knows no zones`,
		`^jump .* [12]\.\d\dx$`, `^rendezvous .* 1\.00x\*$`, `^Caches .* rendezvous$`, `^Replicated storage .* rendezvous$`)
}

func TestCompareConfiguresPartitions(t *testing.T) {
	testkit.Slow(t)
	// Four partitions fall 2, 1, 1 on three nodes, and two copies of each are too few for nine.
	// That is an imbalance of 35%, which 20,000 keys measure to within a point or two.
	text := command.Output(t, keyLines("k", 20_000), "compare --keys - --algo partitions --partitions 4 --replicas 2 --nodes 3,9")
	wantLines(t, text, `^partitions .* ~3[3-7]%\* +- `, `^partitions +refused 9 nodes: `, `^Shared state: with partitions,`)
	text = command.Output(t, "k", "compare --keys - --algo partitions,jump --replicas 17 --nodes 20")
	wantLines(t, text, `^partitions +refused 20 nodes: .*Replicas 17`, `^Many small tables .* jump$`)
}

func TestCompareSeesKeysThatClump(t *testing.T) {
	testkit.Slow(t)
	// All on one of ten nodes is a standard deviation of three times the mean.
	text := command.Output(t, keyLines("{one tag}", 3000), "compare --nodes 10 --algo slots,jump --keys -")
	wantLines(t, text, `^slots .* ~300% `, `^Shards .* jump$`)
}

func TestCompareWarnsAboutTheCluster(t *testing.T) {
	testkit.Slow(t)
	for _, c := range []struct{ nodes, flags, want string }{
		{sixInThreeZones, "", "add --zones"},
		{sixInThreeZones, "--zones --replicas 4", "With 3 zones for 4 replicas"},
		{sixInThreeZones + "g\n", "--zones", "Some nodes have no zone"},
		{"a\nb\n", "", "too few nodes for 3 replicas"},
		{"a 2\nb\nc\nd\n", "", `Node "a" has more weight`},
		{"a 1 east\nb 1 east\nc 1 west\nd 1 north\n", "--zones", `Zone "east" has more weight`},
	} {
		withNodes(t, c.nodes)
		args := "compare --algo rendezvous --keys - --fleet fleet " + c.flags
		wantLines(t, command.Output(t, "k", args), c.want)
		_, stderr, _ := command.Invoke("k", args+" --format json")
		wantLines(t, stderr, c.want)
	}
	withNodes(t, sixInThreeZones)
	command.Output(t, "k", "compare --algo rendezvous --keys - --fleet fleet --zones --format json") // nothing to warn of
}

func TestCompareKeepsItsRowsForPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("it measures every algorithm three times")
	}
	withNodes(t, "a\nb\nc\n")
	for args, want := range map[string][]string{
		"--nodes 2":                {"ring", "jump", "jumpback", "rendezvous", "maglev", "slots", "mod-n"},
		"--fleet fleet":            subjectNames(),
		"--nodes 2 --partitions 8": subjectNames(),
	} {
		rows := testkit.Value(csv.NewReader(strings.NewReader(command.Output(t, "k", "compare --keys - --format csv "+args))).ReadAll())(t)
		if !slices.EqualFunc(rows[1:], want, func(row []string, name string) bool { return row[0] == name }) {
			t.Errorf("%s: the rows are %q", args, rows)
		}
	}
}

func TestCompareKeepsNamesAsText(t *testing.T) {
	testkit.Slow(t)
	withNodes(t, "<b>a</b> 9 <i>\n=b|c 1 *z*\nd 1 z\n")
	const keys = "=<u>;@1"
	if os.WriteFile(keys, []byte("k"), 0o600) != nil {
		t.Skip("this system allows no such file name")
	}
	for format, want := range map[string][]string{
		"html":     {"&lt;b&gt;a&lt;/b&gt;", "&lt;i&gt;", "=&lt;u&gt;;@1"},
		"markdown": {`"\<b\>a\</b\>"`, `=\<u\>;@1`},
		"csv":      {`,'=<u>;'@1,`},
	} {
		text, _, _ := command.Invoke("", fmt.Sprintf("compare --fleet fleet --zones --algo jump --full --keys %s --format %s", keys, format))
		for _, escaped := range want {
			wantLines(t, text, regexp.QuoteMeta(escaped))
		}
		if format != "csv" && regexp.MustCompile("<[biu]>").MatchString(text) {
			t.Errorf("%s holds a name as markup:\n%s", format, text)
		}
	}
}

func TestCompareGivesTheTextbookFigures(t *testing.T) {
	if testing.Short() {
		t.Skip("it counts 131,072 keys many times over")
	}
	var report struct {
		Results []struct {
			Algorithm string
			Nodes     float64
			Deviation float64
			Moved     float64 `json:"add_moved"`
		}
	}
	testkit.Must(t, json.Unmarshal([]byte(command.Output(t, "", "compare --algo ring,jump,mod-n --nodes 3,100 --replicas 1 --format json")), &report))
	for _, r := range report.Results {
		// Four deviations of a ring's share, or of sampling 1% of the keys.
		want, slack := 1/(r.Nodes+1), map[string]float64{"ring": 0.34, "jump": 0.11, "mod-n": 0.01}[r.Algorithm]
		if r.Algorithm == "mod-n" {
			want = 1 - want
		}
		if math.Abs(r.Moved/want-1) > slack || r.Algorithm == "ring" && r.Nodes == 100 && (r.Deviation < 0.05 || r.Deviation > 0.10) {
			t.Errorf("%+v", r)
		}
	}
	if len(report.Results) != 6 {
		t.Errorf("there are %d results", len(report.Results))
	}
}

func TestCompareInFullWithProgress(t *testing.T) {
	var out, errs bytes.Buffer
	in := strings.NewReader("a\r\n a\r\n\r\na\r\nb")
	status := command(cli.Streams{In: in, Out: &out, Err: &errs, Terminal: true}, strings.Fields("compare --algo slots --nodes 1 --keys - --full"))
	if status != 0 || !strings.Contains(errs.String(), "slots at 1 nodes (1/1)") {
		t.Errorf("status %d, with %q", status, &errs)
	}
	wantLines(t, out.String(), `; 3 keys \(-\)`, "^Speed and memory$", "^Spread of load", "^Best for ")
}

func TestCompareErrors(t *testing.T) {
	withNodes(t, "a\nb 1000000\n")
	command.Expect(t, "compare --format yaml", "use text, json, csv, markdown or html", 2)
	command.Expect(t, "compare --algo ring,chord", `unknown algorithm "chord"`, 2)
	command.Expect(t, "compare --nodes 1,000", `"000" is not a number`, 2)
	command.Expect(t, "compare --nodes fleet", "a node file with --fleet", 2)
	command.Expect(t, "compare --fleet=", "--fleet is empty", 2)
	command.Expect(t, "compare --fleet fleet --nodes 3", "leave out --nodes", 2)
	command.Expect(t, "compare --fleet - --keys -", "standard input cannot", 2)
	command.Expect(t, "compare --zones", "--zones needs --fleet", 2)
	command.Expect(t, "compare --fleet fleet --zones", "no node has one", 2)
	command.Expect(t, "compare --algo ring --replicas 65", "measure 1 to 64", 2)
	command.Expect(t, "compare --algo ring --partitions 8", "--partitions is for", 2)
	command.Expect(t, "compare --partitions 2000000", "use 1 to 1048576", 2)
	command.Expect(t, "compare keys.txt", "unexpected argument", 2)
	command.Expect(t, "compare --keys -", "holds no keys", 1)
	command.Expect(t, "compare --fleet missing", "open missing", 1)
	command.Expect(t, "compare --fleet fleet --algo ring", "measuring ring at 2 nodes: limit exceeded", 1)
}
