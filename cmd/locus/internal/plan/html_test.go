package plan

import (
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/locushash/locus/cmd/locus/internal/clitest"
	"github.com/locushash/locus/internal/testkit"
)

// pageText returns a page's words, with one space between each two.
func pageText(page string) string {
	_, body, _ := strings.Cut(page, "<body>")
	body = regexp.MustCompile(`<[^>]*>`).ReplaceAllString(body, " ")
	return strings.Join(strings.Fields(html.UnescapeString(body)), " ")
}

func TestPlanPageHoldsAllThatTheTextDoes(t *testing.T) {
	const sixInThreeZones = "a 1 east\nb 2 east\nc 1 west\nd 2 west\ne 1 north\nf 2 north\n"
	clitest.AmongInputs(t)
	clitest.WriteFile(t, "nodes", sixInThreeZones)
	clitest.WriteFile(t, "next", sixInThreeZones+"<b>&amp 9 <i>\n")
	cases := []string{
		"--algo slots --from nodes --to next --save slots",
		"--algo ring --from nodes --to nodes",
		"--algo partitions --partitions 64 --from nodes --to next --save partitions",
		"--nodetool-ring nodetool-ring.txt --replication east=2 --to-replication east=2,west=1",
	}
	if testkit.Thorough {
		cases = append(cases, "--algo jump --from nodes --to next --replicas 3 --zones --save jump")
	}
	for _, args := range cases {
		args = "plan " + args
		page := command.Output(t, "", args+" --format html")
		if strings.Contains(page, "<b>") {
			t.Errorf("%s: a name became markup", args)
		}
		shown := pageText(page)
		for line := range strings.Lines(command.Output(t, "", args+" --full")) {
			words := strings.Join(strings.Fields(line), " ")
			if words != "Owners" && !strings.Contains(shown, words) {
				t.Errorf("%s: the page lacks %q", args, words)
			}
		}
	}
}

func TestPlanPageNeverPresentsASampleAsExact(t *testing.T) {
	some := []move{{From: "a", To: "b", Share: 0.25}}
	for want, p := range map[string]*plan{
		"owner 25.00%":               {Moved: 0.25, Moves: some},
		"owner about 25.00%":         {Moved: 0.25, Moves: some, Sample: 8},
		"owner none in the sample":   {Sample: 8},
		"owner 0 ":                   {Sample: 8, sameWeights: true},
		"Warning: no zones":          {warnings: []string{"no zones"}},
		"per key about 0.5":          {copyPlan: &copyPlan{Copied: 0.5, CopySample: 8}},
		"per key none in the sample": {copyPlan: &copyPlan{CopySample: 8}},
	} {
		var page strings.Builder
		testkit.Must(t, p.page().Write(&page))
		if shown := pageText(page.String()); !strings.Contains(shown, want) {
			t.Errorf("the page lacks %q: %s", want, shown)
		}
	}
}

func TestPlanChartShowsTheNodesThatChangeMost(t *testing.T) {
	nodes := make([]nodeShare, 100)
	nodes[70], nodes[90] = nodeShare{"grows", 0.1, 0.2}, nodeShare{"leaves", 0.5, 0}
	bars := sharesChart("", nodes).Bars
	if len(bars) != 2*chartRows || bars[0].Label != "leaves" || bars[0].Value != 0.5 || bars[2].Label != "grows" || bars[3].Value != 0.2 {
		t.Errorf("%v", bars)
	}
}

func TestAPageCarriesTheWarningsOfItsFiles(t *testing.T) {
	clitest.AmongInputs(t)
	if page, _, _ := command.Invoke("", "plan --algo slots --from array.json --to port-or-weight.csv --format html"); !strings.Contains(page, "look like ports") {
		t.Error("the page lacks the warning")
	}
}
