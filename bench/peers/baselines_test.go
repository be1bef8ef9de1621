package peers

import (
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
)

// A fast baseline is a fair one only if it is a consistent hash.
func TestTheFastestBaselinesConform(t *testing.T) {
	for name, create := range map[string]func() locus.Balancer{
		"FlipHash":   conformance.AdaptBuckets(flipHash),
		"AnchorHash": func() locus.Balancer { return &anchorHash{capacity: 1100} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			report := conformance.Check(create, conformance.Guarantees{})
			testkit.Must(t, report.Err())
			for _, rule := range []string{"skew", "add-share", "remove-last"} {
				if !slices.Contains(Rules(report, conformance.Passed), rule) {
					t.Errorf("%s did not pass:\n%v", rule, report)
				}
			}
		})
	}
}

func TestTheTimedFlipHashIsTheCheckedOne(t *testing.T) {
	timed, checked := newFlipHash(), conformance.AdaptBuckets(flipHash)()
	for _, b := range []locus.Balancer{timed, checked} {
		testkit.Must(t, b.Add(testkit.Names("n", 70)...))
		testkit.Must(t, b.Remove("n69"))
	}
	want := testkit.Owners(checked, keys[:2000])
	for i, key := range keys[:2000] {
		byKey, _ := timed.Locate(key)
		byHash, _ := timed.(hashLocator).LocateHash(xxh3.HashString(key))
		if byKey != want[i] || byHash != want[i] {
			t.Fatalf("%q is on %s, and by its hash on %s, want %s", key, byKey, byHash, want[i])
		}
	}
}
