package conformance

import (
	"strings"
	"testing"
)

func TestTextGroupsSkipsAndEndsWithFailures(t *testing.T) {
	skipped := func(rule string, why skip) Result { r := why.result(); r.Rule = rule; return r }
	long := strings.Repeat("x", 90)
	report := Report{Results: []Result{
		{Rule: "a", Status: Failed, Detail: "it broke", Why: "of this"},
		skipped("b", skip{"no wings", "grow some"}),
		{Rule: "c", Status: Passed},
		skipped("d", skip{reason: "no need"}),
		skipped("e", skip{"no wings", "grow some"}),
		skipped(long, skip{"no wings", "grow some"}),
		{Rule: "f", Status: Skipped},
	}}
	want := `pass c
skip 3 rules: no wings
     b, e,
     ` + long + `
     To run them, grow some.
skip d: no need
skip f
FAIL a: it broke
     It matters because of this.
7 rules: 1 passed, 1 failed, 5 skipped`
	if got := report.String(); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestAFirstRunHasFewGroupsOfSkips(t *testing.T) {
	slow(t)
	t.Parallel()
	report := quickReport(t, Adapt(func(nodes []string) func(string) string {
		b := newToy()
		_ = b.Add(nodes...) // the adapter has checked the names
		return func(key string) string { node, _ := b.Locate(key); return node }
	}), Guarantees{})
	text := report.String()
	if groups := strings.Count(text, "\nskip "); groups > 11 || len(report.Results) != len(rules) {
		t.Errorf("%d groups of skips, and %d results:\n%s", groups, len(report.Results), text)
	}
	for _, result := range report.with(Skipped) {
		mentions(t, text, result.Rule, result.remedy)
		if result.remedy == "" {
			t.Errorf("nothing says what would let %s run", result.Rule)
		}
	}
	t.Log(text)
}
