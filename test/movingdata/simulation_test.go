package movingdata

import (
	"fmt"
	"maps"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

const steps = 20_000

func everyAlgorithm() (all []algorithm) {
	for i := range ours.All {
		all = append(all, &ours.All[i])
	}
	return all
}

// eventful returns a scenario in which everything can happen.
func eventful(algorithms []algorithm, zones []int, zoned bool, replicas, quorum int) scenario {
	return scenario{
		algorithms: algorithms, zones: zones, zoned: zoned, replicas: replicas, quorum: quorum,
		moves: true, rollbacks: true, failures: true, diskLosses: true,
	}
}

func TestTheProcedureKeepsItsPromises(t *testing.T) {
	seeds := uint64(8)
	if testkit.Thorough {
		seeds = 100
	}
	choices := map[string][]algorithm{"mixed": everyAlgorithm()}
	for _, a := range everyAlgorithm() {
		choices[a.Name] = []algorithm{a}
	}
	events := map[event]int{}
	for name, algorithms := range choices {
		for shape, s := range map[string]scenario{
			"three zones":  eventful(algorithms, []int{2, 2, 2}, true, 3, 2),
			"uneven zones": eventful(algorithms, []int{4, 2, 1}, true, 3, 3),
			"no fallback":  eventful(algorithms, []int{3}, false, 3, 2),
			"one copy":     eventful(algorithms, []int{2, 2}, false, 1, 1),
		} {
			for seed := range seeds {
				// Each run has a stream of its own, which its name decides.
				run := fmt.Sprintf("%s, %s, seed %d", name, shape, seed)
				c := newCluster(t, s, 0, xxh3.HashString(run))
				c.run(steps)
				for v, example := range c.violations {
					t.Errorf("%s: %s: %s", run, v, example)
				}
				for e, n := range c.events {
					events[e] += n
				}
			}
		}
	}
	for _, e := range allEvents {
		t.Logf("%7d times %s", events[e], e)
		if events[e] < 10 {
			t.Errorf("only %d times %s", events[e], e)
		}
	}
}

// A fault is a wrong step in place of a right one. They can be combined.
type fault uint

const (
	cleanUpFromList          fault = 1 << iota // delete only the keys that existed when copying began
	noCleanUpAfterRollback                     // leave the copies on the new holders
	onlyFallbacksSend                          // a returning node gets nothing from the other holders
	deleteBeforeAllHaveIt                      // delete a copy although one of its holders is down
	deleteWhateverItsVersion                   // delete a copy that has been rewritten since it was sent
	followerKeepsOldTable                      // one process stops following, and nobody notices
	updateFromEmptyTable                       // a change starts from an empty table
	noWaiting                                  // announce without waiting for every process
	markDownAtOnce                             // go from up to down with no write-only step
	copyOverwrites                             // copies ignore versions
	dropMarkersAfterAnyScan                    // even one that skipped a node
	skipAnyNumber                              // a scan counts however many nodes it skipped
	trustEmptyDisk                             // a node that lost its disk does not count as skipped
	notFirstN                                  // both tables use the larger number of replicas
)

// has reports whether f includes any of the others.
func (f fault) has(others fault) bool { return f&others != 0 }

func TestEachFaultIsCaught(t *testing.T) {
	testkit.Slow(t)
	six := scenario{algorithms: everyAlgorithm(), zones: []int{2, 2, 2}, zoned: true, replicas: 3, quorum: 2}
	moving, failing := six, six
	moving.moves, failing.failures = true, true
	rollingBack, threeFailing, strict := moving, failing, failing
	rollingBack.rollbacks = true
	threeFailing.zones = []int{1, 1, 1}
	strict.quorum = 3
	fourMoving := moving // with few nodes, an old holder is soon a holder again
	fourMoving.zones, fourMoving.zoned, fourMoving.replicas = []int{2, 2}, false, 2
	losingDisks := threeFailing
	losingDisks.diskLosses = true

	for _, test := range []struct {
		name     string
		faults   fault
		scenario scenario
		want     violation
	}{
		{"cleanup from a list leaves new keys", cleanUpFromList, moving, leftBehind},
		{"cleanup from a list revives deleted keys", cleanUpFromList, fourMoving, resurrected},
		{"no cleanup after a rollback", noCleanUpAfterRollback, rollingBack, resurrected},
		{"fallbacks hand over and delete at the first return", onlyFallbacksSend | deleteBeforeAllHaveIt, failing, staleRead},
		{"only fallbacks send, and there are none", onlyFallbacksSend, threeFailing, staleRead},
		{"a follower keeps an old table", followerKeepsOldTable, moving, staleRead},
		{"an update starts from an empty table", updateFromEmptyTable, moving, staleRead},
		{"deleting before all holders have it", deleteBeforeAllHaveIt, failing, tooFewCopies},
		{"deleting a rewritten copy", deleteWhateverItsVersion, strict, tooFewCopies},
		{"not waiting for every process", noWaiting, moving, staleRead},
		{"marking a node down at once", markDownAtOnce, failing, staleRead},
		{"copies without versions", copyOverwrites, moving, staleRead},
		{"dropping markers early", dropMarkersAfterAnyScan, failing, resurrected},
		{"skipping any number of nodes", skipAnyNumber, failing, staleRead},
		{"trusting an empty disk", trustEmptyDisk, losingDisks, staleRead},
		{"more replicas without FirstN", notFirstN, moving, staleRead},
	} {
		t.Run(test.name, func(t *testing.T) {
			for seed := range uint64(1000) {
				faulty := newCluster(t, test.scenario, test.faults, seed)
				faulty.run(3 * steps)
				example, caught := faulty.violations[test.want]
				if !caught {
					continue
				}
				t.Logf("seed %d: %s: %s", seed, test.want, example)
				right := newCluster(t, test.scenario, 0, seed)
				if right.run(3 * steps); len(right.violations) > 0 {
					t.Errorf("seed %d fails without the fault too: %v", seed, right.violations)
				}
				return
			}
			t.Errorf("no run showed that %s", test.want)
		})
	}
}

func TestASeedDecidesTheRun(t *testing.T) {
	s := eventful(everyAlgorithm(), []int{2, 2, 2}, true, 3, 2)
	first, second := newCluster(t, s, 0, 1), newCluster(t, s, 0, 1)
	first.run(steps)
	second.run(steps)
	if first.clock != second.clock || !maps.Equal(first.events, second.events) {
		t.Errorf("two runs differ:\n%v\n%v", first.events, second.events)
	}
}
