package conformance

// Why rules are skipped, and what would let them run.

import (
	"errors"
	"fmt"

	"github.com/locushash/locus/internal/adapter"
)

// A skip is a reason not to run a rule.
type skip struct {
	reason string
	remedy string // completes "To run it, ...", or is empty if nothing would help
}

func (s skip) result() Result { return Result{Status: Skipped, Detail: s.reason, remedy: s.remedy} }

// require skips the rule unless ok.
func require(ok bool, otherwise skip) {
	if !ok {
		panic(otherwise.result())
	}
}

var (
	noPut         = skip{"there is no Put method", "give the balancer Put(...locus.Node) error, set Methods.Put, or use AdaptWeights or AdaptWeightedReplicas"}
	noAppendN     = skip{"there is no AppendN method", "give the balancer AppendN(dst []string, key string, n int) []string"}
	noLocateBytes = skip{"there is no LocateBytes method", "give the balancer LocateBytes(key []byte) (string, bool)"}
	noCandidates  = skip{"there is no Candidates method, so locus.LocateNZones sees no zones", "give the balancer Candidates(key string) iter.Seq[locus.Node]"}

	testsOnlyAdapter = skip{"it would test only locus's adapter, and not the hash", "give your own type the methods of locus.Balancer"}
	neverChanged     = skip{"the adapter rebuilds the hash, so its own add and remove are not called", "use AdaptMethods"}
	neverSent        = skip{reason: "a program is never sent a bad name, or a change that changes nothing"}
	notInProtocol    = skip{reason: "the protocol carries no zones, binary keys, shared memory or concurrent calls"}
)

// inapplicable gives, for each kind of adapter, the traits of the rules that it skips.
var inapplicable = map[adapter.Kind]map[skip]traits{
	adapter.Function: {testsOnlyAdapter: doneByAdapters, neverChanged: doneByRebuilding},
	adapter.Methods:  {testsOnlyAdapter: doneByAdapters},
	adapter.Buckets:  {testsOnlyAdapter: doneByAdapters | doneByRebuilding | testsKeyHash},
	adapter.Program:  {neverSent: sendsIdleChange, notInProtocol: needsGo},
}

// inherited is the reason to leave out a method that bypasses a wrapper's lookup.
func inherited(method, lookup string) skip {
	return skip{
		fmt.Sprintf("the wrapper overrides %s but inherits %s, so a caller of that bypasses it", lookup, method),
		"override " + method + " too",
	}
}

func (t *trial) notNumbered() skip {
	remedy := "use AdaptBuckets"
	if t.kind == adapter.Program {
		remedy = "declare --buckets"
	}
	return skip{"the nodes are not numbered buckets", remedy + " if only the last node can leave"}
}

// timeoutSetting names what sets the time limit.
func (t *trial) timeoutSetting() string {
	if t.kind == adapter.Program {
		return "--timeout"
	}
	return "Timeout"
}

// requireDeclared skips the rule unless a property, known by its field and its flag, is declared.
func (t *trial) requireDeclared(declared bool, field, flag string) {
	how := field + ": true"
	if t.kind == adapter.Program {
		how = flag
	}
	require(declared, skip{field + " is not declared", "declare " + how + " if the hash has that property"})
}

func (t *trial) requireOrderIndependent() {
	t.requireDeclared(t.OrderIndependent, "OrderIndependent", "--order-independent")
}

func (t *trial) requireFailover() { t.requireDeclared(t.Failover, "Failover", "--failover") }

func (t *trial) requireStableReplicas() {
	t.requireDeclared(t.StableReplicas, "StableReplicas", "--stable-replicas")
}

func (t *trial) requireConcurrent() { t.requireDeclared(t.Concurrent, "Concurrent", "--concurrent") }

// unsupported describes the last call's errors.ErrUnsupported.
func (t *trial) unsupported(err error) skip {
	method := t.last.method
	if method == "LocateNZones" || method == "Candidates" { // these are built on it
		method = "LocateN"
	}
	remedy := "support " + method
	switch {
	case errors.Is(err, adapter.ErrNotLast):
		remedy = ""
	case t.kind == adapter.Program:
		remedy = "answer that op"
	case t.kind == adapter.Function && method == "LocateN":
		remedy = "use AdaptReplicas or AdaptWeightedReplicas"
	case t.kind == adapter.Methods:
		remedy = "set Methods." + method
	case t.kind == adapter.Buckets:
		remedy = ""
	}
	return skip{fmt.Sprintf("%s: %v", method, err), remedy}
}
