package peers

import (
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
)

// A Library is one implementation in the comparison.
type Library struct {
	Name   string
	Kind   string // the locus package that it compares with
	Module string // empty for locus and the textbook baselines
	New    func() locus.Balancer
	Claims conformance.Guarantees // what is usual for its algorithm
}

var (
	ringClaims       = ringOf(points)
	hrwClaims        = conformance.Guarantees{OrderIndependent: true, Failover: true, StableReplicas: true}
	multiprobeClaims = conformance.Guarantees{Imbalance: 1 / math.Sqrt(2*21-1), OrderIndependent: true} // for 21 probes
)

func ringOf(pointsPerNode float64) conformance.Guarantees {
	return conformance.Guarantees{Imbalance: 1 / math.Sqrt(pointsPerNode), OrderIndependent: true, Failover: true, StableReplicas: true}
}

func locked(g conformance.Guarantees) conformance.Guarantees {
	g.Concurrent = true
	return g
}

// Ours lists locus's balancers.
var Ours = func() (list []Library) {
	for _, a := range ours.All {
		list = append(list, Library{Name: a.Name, Kind: a.Name, New: func() locus.Balancer { return a.Zero() }})
		if a.Name == "jump" {
			list = append(list, Library{Name: "jumpback", Kind: a.Name, New: newJumpBack})
		}
	}
	return list
}()

func newJumpBack() locus.Balancer { return must(jump.New(jump.Config{Variant: jump.JumpBack})) }

// Others lists the peers and the baselines. Of these, only ckit offers a change of several
// nodes in one step, so only it is checked for concurrency.
var Others = []Library{
	{"groupcache", "ring", "github.com/golang/groupcache", newGroupcache, ringClaims},
	{"groupcache-xxh3", "ring", "github.com/golang/groupcache", newGroupcacheXXH3, ringClaims},
	{"serialx", "ring", "github.com/serialx/hashring", newSerialx, ringClaims},
	{"stathat", "ring", "github.com/stathat/consistent", newStathat, ringClaims},
	{"ckit-ring", "ring", "github.com/grafana/ckit", newCkitRing, locked(ringClaims)},
	{"ckit-multiprobe", "ring", "github.com/grafana/ckit", newCkitMultiprobe, locked(multiprobeClaims)},
	{"go-jump", "jump", "github.com/dgryski/go-jump", newGoJump, conformance.Guarantees{}},
	{"go-rendezvous", "rendezvous", "github.com/dgryski/go-rendezvous", newGoRendezvous, hrwClaims},
	{"ckit-rendezvous", "rendezvous", "github.com/grafana/ckit", newCkitRendezvous, locked(hrwClaims)},
	{Name: "textbook-maglev", Kind: "maglev", New: newTextbookMaglev},
	{Name: "textbook-crc16", Kind: "slots", New: newTextbookSlots},
}

// rebuilt are peers again, built afresh for each change, and with weights if they have them.
var rebuilt = []Library{
	{"serialx-rebuilt", "ring", "github.com/serialx/hashring", newSerialxRebuilt, ringClaims},
	{"go-rendezvous-rebuilt", "rendezvous", "github.com/dgryski/go-rendezvous", newGoRendezvousRebuilt, hrwClaims},
}

// byMethods are the libraries that go through conformance.AdaptMethods.
var byMethods = []Library{
	{"buraksezer", "partitions", "github.com/buraksezer/consistent", adaptedBuraksezer,
		// Bounding loads moves a few more keys by design.
		conformance.Guarantees{Imbalance: 1 / math.Sqrt(20), ExtraMovement: 0.05, TableSize: 271, HashedTable: true, OrderIndependent: true}},
	{"go-zero", "ring", "github.com/zeromicro/go-zero", adaptedGoZero, locked(ringOf(100))},
	{"authzed", "ring", "github.com/authzed/consistent", adaptedAuthzed, locked(ringOf(100))},
}

// Checked lists the libraries that the conformance suite is run on.
func Checked() []Library {
	isBaseline := func(l Library) bool { return l.Module == "" }
	return slices.DeleteFunc(slices.Concat(Others, rebuilt, byMethods), isBaseline)
}

// Rules returns the names of the rules that ended with the given status.
func Rules(r conformance.Report, status conformance.Status) (names []string) {
	for _, result := range r.Results {
		if result.Status == status {
			names = append(names, result.Rule)
		}
	}
	return names
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// check panics, because nothing in a benchmark's own setup may fail.
func check(err error) {
	if err != nil {
		panic(err)
	}
}
