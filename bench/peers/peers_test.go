package peers

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
)

func TestConformanceOfPeers(t *testing.T) {
	// What each fails, and something that one of the failures must say.
	findings := map[string][2]string{
		"groupcache":      {"remove-spread hot-node skew key-shapes churn order", `is on "1", but on "11" when the nodes are added in the reverse order`},
		"groupcache-xxh3": {"key-shapes order", `is on "1", but on "11"`},
		"stathat":         {"remove-disruption remove-spread long-churn hot-node skew key-shapes churn replica-load replica-churn replica-handover order restart replica-order replica-restart stable-replicas", `is on "1", but on "11"`},
		"go-rendezvous":   {"unknown-removal remove-all batch-remove remove-last remove-disruption remove-spread history every-size long-churn large-cluster hot-keys churn replica-churn restart replica-restart", "Remove panicked"},
		"ckit-multiprobe": {"second-choices replica-spread", "100% of keys have the second choice"},
		"buraksezer":      {"second-choices replica-spread", "100% of keys have the second choice"},
		"go-zero":         {"skew order", "Only names that are prefixes of each other"},
	}
	for _, l := range slices.Backward(Checked()) { // the slowest first
		t.Run(l.Name, func(t *testing.T) {
			t.Parallel()
			// A full run, as on the results page, rebuilds the slower rings for minutes.
			report, want := testkit.Value(conformance.CheckWith(l.New, l.Claims, conformance.Options{Quick: true}))(t), findings[l.Name]
			if failed := Rules(report, conformance.Failed); strings.Join(failed, " ") != want[0] || !strings.Contains(report.String(), want[1]) {
				t.Errorf("fails %q, want %q:\n%v", failed, want, report.Err())
			}
		})
	}
}

// A baseline is a fair one only if it does the same job.
func TestBaselinesPlaceKeysAsOursDo(t *testing.T) {
	all := slices.Concat(Ours, Others)
	for baseline, ours := range map[string]string{"textbook-maglev": "maglev", "textbook-crc16": "slots", "go-jump": "jump", "go-rendezvous": "rendezvous"} {
		var owners [2][]string
		for i, name := range []string{baseline, ours} {
			b := all[slices.IndexFunc(all, func(l Library) bool { return l.Name == name })].New()
			testkit.Must(t, b.Add(testkit.Names("n", 64)...))
			owners[i] = testkit.Owners(b, append([]string{"a{tag}"}, keys[:]...))
		}
		if !slices.Equal(owners[0], owners[1]) {
			t.Errorf("%s differs from %s", baseline, ours)
		}
	}
}
