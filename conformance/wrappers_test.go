package conformance

import (
	"iter"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// These wrappers embed a balancer, and override Locate and LocateN to look up another key.

type tenant struct{ *rendezvous.Balancer }

func (b tenant) Locate(key string) (string, bool)   { return b.Balancer.Locate("t/" + key) }
func (b tenant) LocateN(key string, n int) []string { return b.Balancer.LocateN("t/"+key, n) }

type tenantOfCluster struct{ locus.Cluster }

func (b *tenantOfCluster) Locate(key string) (string, bool)   { return b.Cluster.Locate("t/" + key) }
func (b *tenantOfCluster) LocateN(key string, n int) []string { return b.Cluster.LocateN("t/"+key, n) }

// constant looks up one key whatever it is given, which only its own lookups show.
type constant struct{ *rendezvous.Balancer }

func (b constant) Locate(string) (string, bool)     { return b.Balancer.Locate("") }
func (b constant) LocateN(_ string, n int) []string { return b.Balancer.LocateN("", n) }

// careless overrides the other lookups too, but forgets the prefix in them.
type careless struct{ tenant }

func (b careless) AppendN(dst []string, key string, n int) []string {
	return b.Balancer.AppendN(dst, key, n)
}
func (b careless) LocateBytes(key []byte) (string, bool)      { return b.Balancer.LocateBytes(key) }
func (b careless) Candidates(key string) iter.Seq[locus.Node] { return b.Balancer.Candidates(key) }

// usingOptionalMethods are the rules that call more than Locate and LocateN.
var usingOptionalMethods = append([]string{
	"hot-keys", "long-keys", "braced-keys", "append-n", "locate-bytes", "weighted-determinism", "weighted-replica-lists", "weighted-zones",
}, zoneRules...)

func TestAWrapperIsJudgedByItsOwnLookups(t *testing.T) {
	slow(t)
	t.Parallel()
	for name, newBalancer := range map[string]func() locus.Balancer{
		"a value":              func() locus.Balancer { return tenant{new(rendezvous.Balancer)} },
		"a pointer to a value": func() locus.Balancer { return &tenant{new(rendezvous.Balancer)} },
		"of an interface":      func() locus.Balancer { return &tenantOfCluster{new(rendezvous.Balancer)} },
		"embedded in another":  func() locus.Balancer { return struct{ locus.Cluster }{tenant{new(rendezvous.Balancer)}} },
	} {
		t.Run(name, func(t *testing.T) {
			report := quickReport(t, newBalancer, rendezvousClaims, usingOptionalMethods...)
			testkit.Must(t, report.Err())
			if skipped := (group{results: report.with(Skipped)}).names(); skipped != "append-n, locate-bytes" {
				t.Errorf("it skips %s", skipped)
			}
			mentions(t, report.String(), "the wrapper overrides LocateN but inherits AppendN")
		})
	}
}

func TestInheritedMethodsHideNoFault(t *testing.T) {
	t.Parallel()
	names := []string{"hot-node", "replica-load", "weights", "zone-load"}
	c := candidate{func() locus.Balancer { return constant{new(rendezvous.Balancer)} }, rendezvousClaims}
	if failed := c.failures(t, quick, names...); !slices.Equal(failed, names) {
		t.Errorf("it fails only %q", failed)
	}
}

func TestAWrappersOwnMethodsAreChecked(t *testing.T) {
	t.Parallel()
	names := []string{"append-n", "locate-bytes", "candidates"}
	c := candidate{func() locus.Balancer { return careless{tenant{new(rendezvous.Balancer)}} }, rendezvousClaims}
	if failed := c.failures(t, quick, names...); !slices.Equal(failed, names) {
		t.Errorf("it fails only %q", failed)
	}
	// A wrapper that overrides nothing has nothing to bypass.
	c.newBalancer = func() locus.Balancer { return struct{ *rendezvous.Balancer }{new(rendezvous.Balancer)} }
	mentions(t, c.result(t, "locate-bytes").String(), "pass locate-bytes")
}
