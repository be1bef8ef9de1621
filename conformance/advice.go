package conformance

// Telling a declaration that is too small from a hash that is broken, and saying which.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/adapter"
)

const (
	causesOfImbalance = "a weak hash function or too few points per node"
	causesOfMovement  = "placement that depends on the number or the order of the nodes, or too small a table"
	causesWithShapes  = "a weak hash function, or one that reads only part of its input"
	causesWithBraces  = "a hash tag that is used when it is empty or not closed"
	causesOfWeighting = "weights that are ignored, wrongly scaled or left over from an earlier change, if equal nodes pass"
	causesOfResizing  = "points or scores that depend on other nodes' weights, such as the lightest or the total"
	causesOfPairing   = "replicas that are the owner's neighbours in a list of nodes, and not chosen for each key"
	causesInBuckets   = "a slip in the bucket function's arithmetic, such as a wrong shift or too little precision"
	causesAtSomeSizes = "a table that is resized, an index that overflows, or slots that are not reused"
)

// likelyCauses names what usually makes r's rule need too much of the allowance at fault.
func (r *Result) likelyCauses() string {
	switch a := r.fault; {
	case r.kind == adapter.Buckets: // the suite supplies the hash, and there are no points
		return causesInBuckets
	case a == extraMovement && r.has(usesWeights):
		return causesOfResizing
	case a == extraMovement && r.has(variesSize):
		return causesAtSomeSizes
	case a == extraMovement:
		return causesOfMovement
	case r.has(judgesPairs):
		return causesOfPairing
	case r.has(usesBraces):
		return causesWithBraces
	case r.has(usesShapes):
		return causesWithShapes
	case r.has(usesWeights):
		return causesOfWeighting
	}
	return causesOfImbalance
}

// has reports whether r's rule has any of the traits. It goes by the rule's name, so it works for
// a Result that a user has built or decoded too.
func (r Result) has(wanted traits) bool {
	return slices.ContainsFunc(rules, func(row rule) bool { return row.name == r.Rule && row.traits.hasAny(wanted) })
}

// markFault records that no sound design needs as much of an allowance as r's rule does.
func (r *Result) markFault(a allowance) {
	r.Needs, r.fault = Guarantees{}, a
	r.Detail += ". This is a fault, and not something to declare: look for " + r.likelyCauses()
}

// measuring is the trait of the rule that measures each allowance most closely.
var measuring = map[allowance]traits{imbalance: measuresImbalance, extraMovement: measuresMovement}

// review withdraws the advice that one rule's result suggests, and the others refute.
func (r *Report) review(declared Guarantees) {
	// A sound bucket function moves keys only to the new bucket.
	for i := range r.Results {
		if result := &r.Results[i]; result.kind == adapter.Buckets && result.Needs.ExtraMovement > 0 {
			result.markFault(extraMovement)
		}
	}
	for _, a := range allowances {
		r.markOutliers(a, *a.in(&declared))
		// Declaring an allowance for some rules would only hide part of a fault in others.
		for _, faulty := range r.Results {
			if faulty.fault != a {
				continue
			}
			for i := range r.Results {
				other := &r.Results[i]
				if *a.in(&other.Needs) > 0 && (!faulty.has(usesWeights) || other.has(usesWeights)) {
					other.Needs = Guarantees{}
				}
			}
		}
	}
}

// markOutliers marks as faults the rules that need over twice as much of an allowance
// with weights, or with keys that are alike, as the others do. A design's own imbalance
// and movement are the same for every kind of key, and its bounds allow for weights.
func (r *Report) markOutliers(a allowance, declared float64) {
	if !slices.ContainsFunc(r.Results, func(result Result) bool { return result.has(measuring[a]) && result.Status != Skipped }) {
		return
	}
	const special = usesWeights | usesShapes
	const roundingInTables = 0.005 // what an even table may need, if its size is not declared
	usual := max(declared, roundingInTables)
	for _, result := range r.Results {
		if result.has(special) {
			continue
		}
		if result.fault == a {
			return // there is no usual value to compare with
		}
		usual = max(usual, *a.in(&result.Needs))
	}
	for i := range r.Results {
		if result := &r.Results[i]; result.has(special) && *a.in(&result.Needs) > 2*usual {
			result.markFault(a)
		}
	}
}

// looseDeclaration names a declaration that loosened the trial's bounds far beyond what
// a sound design needs, or is empty.
func (t *trial) looseDeclaration() string {
	for _, a := range allowances {
		if value := *a.in(&t.Guarantees); t.reliedOn[a] && value > t.soundLimit(a) {
			return fmt.Sprint(a, " ", value)
		}
	}
	// Over ten nodes, a smaller hashed table has more than the sound limit of imbalance.
	const smallestSoundHashedTable = 160
	if t.reliedOn[imbalance] && t.HashedTable && t.TableSize < smallestSoundHashedTable {
		return fmt.Sprintf("a hashed table of %d cells", t.TableSize)
	}
	return ""
}

// Needs returns the allowances that cover every rule that failed only because too little
// was declared. An allowance that needs no raising is zero, and so is one that would have
// to be beyond what a sound design needs.
func (r Report) Needs() (g Guarantees) {
	for _, result := range r.Results {
		g.Imbalance = max(g.Imbalance, result.Needs.Imbalance)
		g.ExtraMovement = max(g.ExtraMovement, result.Needs.ExtraMovement)
	}
	return g
}

// coverable returns the failures that a greater declaration would cover.
func (r Report) coverable() []Result {
	return slices.DeleteFunc(slices.Clone(r.Results), func(result Result) bool { return result.Needs == (Guarantees{}) })
}

// mayExplain reports whether r's fault could be what failed another rule. One that needs a removal
// cannot have failed a rule that made none.
func (r Result) mayExplain(other Result) bool {
	removes := func(result Result) bool {
		return slices.ContainsFunc(result.Steps, func(step string) bool { return strings.HasPrefix(step, "b.Remove(") })
	}
	explains := r.has(explainsOthers) || r.has(explainsLists) && other.badList
	return explains && r.Rule != other.Rule && (removes(other) || !removes(r))
}

// lead returns the failed rule that may explain the most others, and those others. It returns no
// others if there are too few failures to need a guide.
func (r Report) lead() (rule string, explained []string) {
	const minExplained = 3
	failures := r.with(Failed)
	listsFail := slices.ContainsFunc(failures, func(failure Result) bool { return failure.has(explainsLists) })
	for _, failure := range failures {
		if failure.badList && listsFail {
			continue // it never reached its own check
		}
		var others []string
		for _, other := range failures {
			if failure.mayExplain(other) {
				others = append(others, other.Rule)
			}
		}
		if len(others) >= minExplained && len(others) > len(explained) {
			rule, explained = failure.Rule, others
		}
	}
	return rule, explained
}

// failures returns the failures in the order of the rules, except that the lead comes first.
func (r Report) failures() []Result {
	lead, _ := r.lead()
	failures := r.with(Failed)
	if i := slices.IndexFunc(failures, func(result Result) bool { return result.Rule == lead }); i > 0 {
		return slices.Concat(failures[i:i+1], failures[:i], failures[i+1:])
	}
	return failures
}

// advice sums up the failures in a few lines: what is a fault, and what can be declared.
func (r Report) advice() (lines []string) {
	lead, explained := r.lead()
	if len(explained) > 0 {
		lines = append(lines, fmt.Sprintf("Fix %s first: it may be the cause of %d of the other failures.", lead, len(explained)))
	}
	faults := groupBy(r.Results, func(result Result) string {
		if result.fault == "" || slices.Contains(explained, result.Rule) {
			return ""
		}
		return result.likelyCauses()
	})
	for _, g := range faults {
		lines = append(lines, fmt.Sprintf("No sound design fails %s like this. Look for %s.", g.names(), g.key))
	}
	for _, g := range groupBy(r.Results, func(result Result) string { return result.diagnosis }) {
		lines = append(lines, fmt.Sprintf("About %s: %s.", g.names(), g.key))
	}
	needs := r.Needs()
	if covered := len(r.coverable()); covered > 1 {
		lines = append(lines, fmt.Sprintf("Declaring %s would cover %d of the %d failures.", needs.allowances(), covered, r.count(Failed)))
	}
	if needs.Imbalance > 0 {
		suspect := "If yours should do much better, suspect its hash function"
		if i := slices.IndexFunc(r.Results, func(result Result) bool { return result.ambiguous != "" }); i >= 0 {
			suspect = fmt.Sprintf("In yours, names that are %s of each other share points. %s", r.Results[i].ambiguous, labelAdvice)
		}
		lines = append(lines, fmt.Sprintf("Imbalance %v suits a ring of %.0f points per node. %s.", needs.Imbalance, 1/(needs.Imbalance*needs.Imbalance), suspect))
	}
	return lines
}

// warnings say which passes show little, in a line for each declaration to blame.
func (r Report) warnings() (lines []string) {
	for _, g := range groupBy(r.Results, func(result Result) string { return result.looseDeclaration }) {
		lines = append(lines, fmt.Sprintf("Warning: %s is far looser than a sound design needs, so a broken hash can pass too. %d of the passes depend on it, and show little.",
			g.key, len(g.results)))
	}
	return lines
}
