package conformance

import (
	"slices"
	"strings"
	"testing"
)

// lazy builds its table at the first lookup after an Add, and forgets to after a Remove.
func lazy(b *toy) {
	var built *toy
	b.add = func(names []string) error {
		built = nil
		return b.soundAdd(names)
	}
	b.locate = func(key string) (string, bool) {
		if built == nil {
			built = newToy()
			built.nodes = slices.Clone(b.nodes)
		}
		return built.Locate(key)
	}
}

func callsIn(steps []string) string {
	return strings.Join(mapped(steps, func(step string) string { return step[:strings.IndexAny(step+"(", "(")] }), " ")
}

func TestStepsIncludeTheLookupsThatAFailureNeeds(t *testing.T) {
	panicking := func(b *toy) {
		asked := false
		b.locate = func(key string) (string, bool) { asked = true; return b.soundLocate(key) }
		b.remove = func(names []string) error {
			if asked {
				panic("stale index")
			}
			return b.soundRemove(names)
		}
	}
	keeping := func(b *toy) { b.remove = func([]string) error { return nil } }
	for want, plant := range map[string]func(*toy){
		"b.Add b.Add b.Locate b.Remove":  lazy,
		"b.Add b.Add b.Locate b.Remove ": panicking,
		"b.Add b.Add b.Remove":           keeping,
	} {
		result := candidate{broken(plant), Guarantees{}}.result(t, "remove-all")
		if got := callsIn(result.Steps); got != strings.TrimSpace(want) {
			t.Errorf("the steps are %s, want %s:\n%v", got, want, result)
		}
	}
}

func TestStepsThatDoNotReproduceSaySo(t *testing.T) {
	wearingOut := func(b *toy) {
		lookups := 0
		b.locate = func(key string) (string, bool) {
			node, ok := b.soundLocate(key)
			lookups++
			return node, ok && lookups < 1000
		}
	}
	mentions(t, candidate{broken(wearingOut), Guarantees{}}.result(t, "members").String(), "A replay of these calls gave other answers")
}

func TestTheFailureThatExplainsTheOthersLeads(t *testing.T) {
	slow(t)
	report := quickReport(t, broken(func(b *toy) {
		lazy(b)
		b.add = func(names []string) error {
			return b.soundAdd(slices.DeleteFunc(names, func(name string) bool { return name == "" }))
		}
	}), Guarantees{}, "empty", "invalid-names", "add-share", "hot-keys", "remove-last", "history", "remove-spread")
	text := report.String()
	if _, first, _ := strings.Cut(text, "FAIL "); !strings.HasPrefix(first, "hot-keys") || strings.Contains(text, "No sound design") {
		t.Errorf("the report is:\n%s", text)
	}
	mentions(t, text, "Fix hot-keys first")
}

func TestAShortListOfReplicasLeadsTheRulesThatItStops(t *testing.T) {
	slow(t)
	report := quickReport(t, broken(func(b *toy) {
		b.locateN = func(key string, n int) []string { return b.soundLocateN(key, min(n, 2)) }
	}), Guarantees{}, "hot-keys", "long-keys", "replica-count", "replica-load", "replica-determinism")
	mentions(t, report.String(), "FAIL hot-keys", "Fix replica-count first")
}
