package browser

import (
	_ "embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

//go:embed inspect.js
var inspect string

// An inspection is what inspect.js returns.
type inspection struct {
	Text          string    `json:"text"`
	Tags          []string  `json:"tags"`
	Width         int64     `json:"width"`
	Spilling      []string  `json:"spilling"`
	Paper         float64   `json:"paper"`
	SmallestFont  float64   `json:"smallestFont"`
	TextContrast  float64   `json:"textContrast"`
	ChartContrast float64   `json:"chartContrast"`
	Profiles      []float64 `json:"profiles"`
	Charts        [][]bar   `json:"charts"`
}

type bar struct {
	Length float64 `json:"length"`
	Room   float64 `json:"room"`
	Text   string  `json:"text"`
}

// Names that would change the page if they were taken for markup, or stretch it.
const (
	markupName = "<script>document.body.remove()</script>"
	markupZone = "</td><img/src=x>&amp;"
	markupFile = "<u>nodes"
	longName   = "a_very_long_name_with_nowhere_to_break_it_0123456789_0123456789_0123456789"
)

func nodeFiles() map[string]string {
	var twelve strings.Builder
	for i := range 12 {
		fmt.Fprintf(&twelve, "store-%02d %d eu-%c\n", i+1, []int{4, 4, 8, 16}[i/3], 'a'+i%3)
	}
	return map[string]string{
		"twelve":   twelve.String(),
		"thirteen": twelve.String() + "store-13 8 eu-a\n",
		markupFile: fmt.Sprintf("'%s' 500000 '%s'\n%s 1 west\nשרת 1 north\n", markupName, markupZone, longName),
	}
}

var pages = []struct {
	name, args string
	profiles   bool
	want       []string
}{
	{"compare", "compare", true, []string{"Verdict", "Caches", "Speed", "Memory, 10 nodes", "Load by node", "Movement", "churned"}},
	{"compare-zones", "compare --fleet twelve --zones", true, []string{"3 replicas over 3 zones", "store-12", "eu-c", "mod-n refused"}},
	{"compare-names", "compare --zones --algo ring,rendezvous,maglev --fleet " + markupFile, true, []string{markupName, markupZone, markupFile, longName, "ring refused"}},
	{"plan", "plan --algo rendezvous --from twelve --to thirteen --replicas 3 --zones", false, []string{"About", "store-13", "estimated from", "All copies"}},
	{"plan-warning", "plan --algo ring --from thirteen --to twelve --replicas 2", false, []string{"zones are not used"}},
	{"plan-partitions", "plan --algo partitions --from twelve --to thirteen", false, []string{"Partitions to copy", "copy from any of"}},
	{"plan-cassandra", "plan --nodetool-ring ring --replication east=2 --to-replication east=2,west=1", false, []string{"Ranges to stream", "exact shares"}},
	{"plan-names", "plan --algo slots --from twelve --to " + markupFile, false, []string{markupName, longName}},
}

func TestPages(t *testing.T) {
	browser, folder := newTab(t), t.TempDir()
	locus := filepath.Join(folder, "locus.exe")
	if out, err := exec.Command("go", "-C", "../..", "build", "-o", locus, "./cmd/locus").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, text := range nodeFiles() {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	ring, err := os.ReadFile("../../testdata/inputs/nodetool-ring.txt")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "ring"), ring, 0o600))
	for _, page := range pages {
		t.Run(page.name, func(t *testing.T) {
			command := exec.Command(locus, strings.Fields(page.args+" --format html")...)
			command.Dir, command.Stderr = folder, t.Output()
			html, err := command.Output()
			must(t, err)
			path := filepath.Join(folder, page.name+".html")
			must(t, os.WriteFile(path, html, 0o600))
			for _, s := range screens {
				t.Run(s.device+"-"+s.scheme, func(t *testing.T) {
					browser.open(t, path, s)
					browser.photograph(t)
					seen, err := chromedp.Run(browser.ctx, chromedp.Evaluate[inspection](inspect))
					must(t, err)
					if requests := browser.takeRequests(); len(requests) != 1 {
						t.Errorf("the page should ask for itself alone, and asks for %q", requests)
					}
					seen.checkText(t, page.want)
					seen.checkLegible(t, s)
					seen.checkCharts(t, page.profiles)
				})
			}
		})
	}
}

var ourTags = strings.Fields("main section h1 h2 h3 p div span strong bdi figure figcaption svg path line details summary table tbody tr th td")

func (seen inspection) checkText(t *testing.T, want []string) {
	for _, text := range want {
		if !strings.Contains(seen.Text, text) {
			t.Errorf("the page does not show %q", text)
		}
	}
	for _, tag := range seen.Tags {
		if !slices.Contains(ourTags, tag) {
			t.Errorf("the page has a <%s>", tag)
		}
	}
	if mistake := regexp.MustCompile(`NaN|Inf\b|%!`).FindString(seen.Text); mistake != "" {
		t.Errorf("the page shows %s", mistake)
	}
}

func (seen inspection) checkLegible(t *testing.T, s screen) {
	if seen.Width > s.width || len(seen.Spilling) > 0 {
		t.Errorf("the page is %d wide on a screen of %d, and these spill from their boxes: %q", seen.Width, s.width, seen.Spilling)
	}
	if dark := seen.Paper < 0.5; dark != (s.scheme == "dark") {
		t.Errorf("the background's luminance is %.2f", seen.Paper)
	}
	// The contrasts are those of WCAG's level AA.
	if seen.SmallestFont < 12 || seen.TextContrast < 4.5 || seen.ChartContrast < 3 {
		t.Errorf("the smallest text is %vpx, and contrast falls to %.1f in text and %.1f in charts", seen.SmallestFont, seen.TextContrast, seen.ChartContrast)
	}
}

func (seen inspection) checkCharts(t *testing.T, profiles bool) {
	if len(seen.Charts) == 0 || profiles != (len(seen.Profiles) > 0) {
		t.Errorf("there are %d bar charts and %d profiles", len(seen.Charts), len(seen.Profiles))
	}
	const narrowest = 60 // pixels
	for _, width := range seen.Profiles {
		if width < narrowest {
			t.Errorf("a profile is %.0f pixels wide", width)
		}
	}
	for _, chart := range seen.Charts {
		longest := slices.MaxFunc(chart, func(a, b bar) int { return int(64 * (a.Length - b.Length)) })
		if longest.Room < narrowest || longest.value() > 0 && longest.Length < longest.Room/2-1 {
			t.Errorf("the longest bar is %+v", longest)
		}
		for _, b := range chart {
			// Each of the two figures may have been rounded by a twentieth.
			want := longest.Length * b.value() / longest.value()
			if math.Abs(b.Length-want) > 1+want/9 {
				t.Errorf("%+v is out of scale with %+v", b, longest)
			}
		}
	}
}

var figure = regexp.MustCompile(`([0-9.]+) ?(µs|ms|kB|MB)?`)

// value reads the figure beside a bar, with times in nanoseconds and sizes in bytes.
func (b bar) value() float64 {
	match := figure.FindStringSubmatch(b.Text)
	if match == nil {
		return 0
	}
	number, _ := strconv.ParseFloat(match[1], 64)
	return number * map[string]float64{"": 1, "µs": 1e3, "ms": 1e6, "kB": 1e3, "MB": 1e6}[match[2]]
}
