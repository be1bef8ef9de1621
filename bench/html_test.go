package bench_test

import (
	"bytes"
	"errors"
	"html"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

func named(name string, s bench.Subject) bench.Subject {
	s.Name = name
	return s
}

func written(t *testing.T, report bench.Report, format bench.Format) string {
	t.Helper()
	var out bytes.Buffer
	testkit.Must(t, report.Write(&out, format))
	return out.String()
}

var markup = regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`)

// wantPage checks the text that a browser would show.
func wantPage(t *testing.T, report bench.Report, phrases ...string) string {
	t.Helper()
	source := written(t, report, bench.HTML)
	text := strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(source, " "))), " ")
	if strings.Contains(source, "NaN") || strings.Contains(source, "Inf") {
		t.Errorf("the page has a figure that is no number:\n%s", text)
	}
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the page does not say %q:\n%s", phrase, text)
		}
	}
	return text
}

var pageKeys = testkit.Names("k", 2000)

// modN has no replicas and no shares, and depends on the order of its nodes.
var modN = bench.Subject{Name: "mine", New: conformance.Adapt(func(nodes []string) func(string) string {
	return func(key string) string { return nodes[xxh3.HashString(key)%uint64(len(nodes))] }
})}

func TestThePageJudgesAnySubjects(t *testing.T) {
	// The names must not be what tells the verdict that jump needs shared state.
	report := measure(t, bench.Config{Nodes: []int{5}, Keys: pageKeys},
		named("<a>", subject[jump.Balancer]()), named("jump", subject[rendezvous.Balancer]()), modN)
	runtime.GC()
	text := wantPage(t, report, "Verdict Caches jump For", "Load balancing jump For", "Replicated storage jump For",
		"Shared state: with <a> and mine,", "hold at 100 nodes, where mine moves", "mine not supported",
		"Measured through an adapter: mine.", "Load by node", "Copies by node", "Speed and memory")
	if strings.Contains(text, "too few keys") || strings.Contains(text, "†") {
		t.Errorf("a subject is marked wrongly:\n%s", text)
	}
}

func TestThePageOfAHashWithNoReplicas(t *testing.T) {
	text := wantPage(t, measure(t, bench.Config{Nodes: []int{100}, Keys: pageKeys}, modN), "Shards mine For", "Replicated storage none fits")
	if strings.Contains(text, "Copies by node") {
		t.Errorf("the page charts copies:\n%s", text)
	}
}

func TestThePageOfTheUsersNodes(t *testing.T) {
	config := bench.Config{Fleet: testkit.InZones(50, 50), Keys: pageKeys}
	wantPage(t, measure(t, config, subject[ring.Balancer]()), "Your cluster: 100 nodes", "set Config.Zones", config.Fleet[99].Name, "imbalance <")
}

// stack can remove only its last node.
type stack struct {
	jump.Balancer
	added []string
}

func (s *stack) Add(nodes ...string) error {
	s.added = append(s.added, nodes...)
	return s.Balancer.Add(nodes...)
}

func (s *stack) Remove(nodes ...string) error {
	if len(nodes) != 1 || nodes[0] != s.added[len(s.added)-1] {
		return errors.ErrUnsupported
	}
	s.added = s.added[:len(s.added)-1]
	return s.Balancer.Remove(nodes...)
}

func TestASubjectThatRemovesOnlyItsLastNodeIsMeasuredAndMarked(t *testing.T) {
	report := measure(t, bench.Config{Nodes: []int{100}, Keys: pageKeys}, named("stack", subject[stack]()), named("other", subject[jump.Balancer]()))
	r, lastLoad := report.Results[0], report.Loads[0].Keys[99]
	wantFigures(t, map[string][2]float64{"Moved": {r.OnRemove.Moved, lastLoad / 100}, "Extra": {r.OnRemove.Extra, 0}})
	wantPage(t, report, "stack † 1.00x", "† It can remove only its last node", "Replicated storage other For")
	for format, want := range map[bench.Format]string{
		bench.Text: "last node can be removed from stack,", bench.Markdown: "last node can be removed from stack,",
		bench.JSON: `"remove_last_only": true`, bench.CSV: "false,true,",
	} {
		if text := written(t, report, format); strings.Count(text, want) != 1 {
			t.Errorf("%s does not say %q once:\n%s", format, want, text)
		}
	}
}

// cramped has room for ten nodes.
type cramped struct{ rendezvous.Balancer }

func (c *cramped) Add(nodes ...string) error {
	if len(nodes) > 10 {
		panic("no room")
	}
	return c.Balancer.Add(nodes...)
}

func TestASubjectThatCannotGrowStillGetsAPage(t *testing.T) {
	wantPage(t, measure(t, bench.Config{Nodes: []int{3}, Keys: pageKeys}, named("small", subject[cramped]())), "small cannot hold the nodes")
}

func TestThePageOfAnEditedReport(t *testing.T) {
	first := measure(t, bench.Config{Nodes: []int{100, 101}, Keys: pageKeys}, named("a", subject[jump.Balancer]()))
	second := measure(t, bench.Config{Nodes: []int{100}, Keys: pageKeys}, named("b", subject[rendezvous.Balancer]()))
	merged := first
	merged.Results, merged.Loads = slices.Concat(first.Results, second.Results), slices.Concat(first.Loads, second.Loads)
	wantPage(t, merged, "Shared state: with a,", "b refused 101 nodes: it was not measured", "Caches b at 100 nodes")

	slices.Reverse(merged.Results)
	merged.Results = merged.Results[:2]
	wantPage(t, merged, "Shared state: with a,")

	merged.Loads = nil
	wantPage(t, merged, "could not try b and a for shared state")
}

func TestThePageOfTheExample(t *testing.T) {
	if !testkit.Thorough {
		t.Skip("it measures every algorithm in full; set LOCUS_THOROUGH=1")
	}
	file, stdout := testkit.Value(os.Create(filepath.Join(t.TempDir(), "page.html")))(t), os.Stdout
	os.Stdout = file
	ExampleReport_Write_html()
	os.Stdout = stdout
	testkit.Must(t, file.Close())
	const want = "Shared state: with mine, jump, jumpback, slots and partitions,"
	if page := testkit.Value(os.ReadFile(file.Name()))(t); !bytes.Contains(page, []byte(want)) {
		t.Errorf("the page does not say %q:\n%s", want, page)
	}
}

func TestThePageWithNothingToJudge(t *testing.T) {
	report := measure(t, bench.Config{Fleet: testkit.Weighted(1, 2), Keys: pageKeys, KeepGoing: true}, modN)
	wantPage(t, report, "Caches none fits", "mine refused 2 nodes")
	testkit.Is(t, bench.Report{}.Write(new(bytes.Buffer), bench.HTML), locus.ErrInvalidConfig)
}

// firstByName embeds a ring, and ignores it: every key prefers the members in name order.
type firstByName struct{ ring.Balancer }

func (b *firstByName) Locate(key string) (string, bool) { return b.LocateN(key, 1)[0], true }

func (b *firstByName) LocateN(_ string, n int) (names []string) {
	for _, node := range b.Nodes() {
		names = append(names, node.Name)
	}
	return names[:min(n, len(names))]
}

func TestAWrapperIsMeasuredByItsOwnLookups(t *testing.T) {
	fleet := []locus.Node{{Name: "a", Zone: "east"}, {Name: "b", Zone: "east"}, {Name: "c", Zone: "west"}, {Name: "d", Zone: "west"}}
	for zones, want := range map[bool][]float64{false: {2, 2, 0, 0}, true: {2, 0, 2, 0}} {
		report := measure(t, bench.Config{Fleet: fleet, Keys: pageKeys[:100], Replicas: 2, Zones: zones}, subject[firstByName]())
		loads := report.Loads[0]
		if !slices.Equal(loads.Keys, []float64{4, 0, 0, 0}) || !slices.Equal(loads.Copies, want) || loads.Shares != nil || !math.IsNaN(report.Results[0].SharePeak) {
			t.Errorf("with Zones %v, the loads are %v", zones, loads)
		}
	}
}

// appending is someone else's balancer, with the optional methods.
type appending struct{ following }

func (a *appending) AppendN(dst []string, _ string, n int) []string {
	return append(dst, a.nodes[:n]...)
}
func (a *appending) Shares() map[string]float64 { return map[string]float64{a.nodes[0]: 1} }

func TestASubjectsOwnOptionalMethodsAreUsed(t *testing.T) {
	r := measure(t, bench.Config{Nodes: []int{4}, Keys: testkit.Names("", 12)}, subject[appending]()).Results[0]
	wantFigures(t, map[string][2]float64{"ReplicasAllocs": {r.ReplicasAllocs, 0}, "SharePeak": {r.SharePeak, 4}})
}
