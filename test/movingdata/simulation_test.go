package movingdata

import (
	"flag"
	"fmt"
	"maps"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

const steps = 20_000

var seedsFlag = flag.Uint64("seeds", 0, "the number of runs of each scenario and algorithm")

func everyAlgorithm() (all []*ours.Algorithm) {
	for i := range ours.All {
		all = append(all, &ours.All[i])
	}
	return all
}

// eventful returns a scenario in which everything can happen.
func eventful(algorithms []*ours.Algorithm, zones []int, zoned bool, replicas, quorum int) scenario {
	return scenario{
		algorithms: algorithms, zones: zones, zoned: zoned, replicas: replicas, quorum: quorum,
		moves: true, rollbacks: true, failures: true, diskLosses: true, pauses: true,
	}
}

// nested returns s with hosts in each zone.
func nested(s scenario) scenario {
	s.nested = true
	return s
}

// losingZones returns s with whole zones lost in place of single disks.
func losingZones(s scenario) scenario {
	s.diskLosses, s.zoneLosses = false, true
	return s
}

func TestTheProcedureKeepsItsPromises(t *testing.T) { inVirtualTime(t, testTheProcedure) }

func testTheProcedure(t *testing.T) {
	seeds := *seedsFlag
	switch {
	case seeds > 0:
	case testkit.Race || testing.Short():
		seeds = 1
	case testkit.Thorough:
		seeds = 12
	default:
		seeds = 4
	}
	choices := map[string][]*ours.Algorithm{"mixed": everyAlgorithm()}
	for _, a := range everyAlgorithm() {
		if !testkit.Race { // only one goroutine runs at a time, so the detector has little to find
			choices[a.Name] = []*ours.Algorithm{a}
		}
	}
	events := map[event]int{}
	for name, algorithms := range choices {
		shapes := map[string]scenario{
			"three zones":  eventful(algorithms, []int{2, 2, 2}, true, 3, 2),
			"uneven zones": eventful(algorithms, []int{4, 2, 1}, true, 3, 3),
			"no fallback":  eventful(algorithms, []int{3}, false, 3, 2),
			"one copy":     eventful(algorithms, []int{2, 2}, false, 1, 1),
			"majority":     eventful(algorithms, []int{3, 3}, true, 3, 0),
			"lost zones":   losingZones(eventful(algorithms, []int{2, 2, 2}, true, 3, 2)),
		}
		// With less going on, more scans reach their end, where they delete and markers are dropped.
		shapes["only moves"] = scenario{algorithms: algorithms, zones: []int{2, 2}, replicas: 2, quorum: 2, moves: true}
		if name == "partitions" {
			shapes["two racks"] = nested(eventful(algorithms, []int{4, 4}, false, 3, 2))
			shapes["lost racks"] = nested(losingZones(eventful(algorithms, []int{3, 3, 2}, false, 3, 2)))
			shapes["nested and zoned"] = nested(eventful(algorithms, []int{3, 2, 2}, true, 3, 2))
		}
		for shape, s := range shapes {
			for seed := range seeds {
				// Each run has a stream of its own, which its name decides.
				run := fmt.Sprintf("%s, %s, seed %d", name, shape, seed)
				s.batches = (seed+xxh3.HashString(shape))%2 == 0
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
		if seeds > 1 && events[e] < 10 {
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
	quorumOfNodes                              // two copies in one zone make a quorum
	serveWithoutLease                          // a process finishes a request after its lease has expired
	putIgnoresFence                            // a node stores a late write
	deleteIgnoresFence                         // a node carries out a late deletion of a copy
)

// has reports whether f includes any of the others.
func (f fault) has(others fault) bool { return f&others != 0 }

func TestEachFaultIsCaught(t *testing.T) {
	testkit.Slow(t)
	if testkit.Race {
		t.Skip("only one goroutine runs at a time")
	}
	six := scenario{algorithms: everyAlgorithm(), zones: []int{2, 2, 2}, zoned: true, replicas: 3, quorum: 2}
	moving, failing := six, six
	moving.moves, failing.failures = true, true
	rollingBack, threeFailing, strict := moving, failing, failing
	rollingBack.rollbacks = true
	threeFailing.zones = []int{1, 1, 1}
	strict.quorum, strict.pauses = 3, true
	fourMoving := moving // with few nodes, an old holder is soon a holder again
	fourMoving.zones, fourMoving.zoned, fourMoving.replicas = []int{2, 2}, false, 2
	losingDisks := threeFailing
	losingDisks.diskLosses = true
	pausing, onePausing := moving, fourMoving
	pausing.pauses = true
	onePausing.pauses, onePausing.rollbacks, onePausing.replicas, onePausing.quorum = true, true, 1, 1
	zonesFailing := losingZones(failing)
	zonesFailing.zones = []int{2, 1, 1} // so that two zones are often down together

	for _, test := range []struct {
		name     string
		faults   fault
		scenario scenario
		want     violation
		first    uint64 // the seed to start the search from, which saves time if it still shows the fault
	}{
		{"cleanup from a list leaves new keys", cleanUpFromList, moving, leftBehind, 14},
		{"cleanup from a list revives deleted keys", cleanUpFromList, fourMoving, resurrected, 7},
		{"no cleanup after a rollback", noCleanUpAfterRollback, rollingBack, resurrected, 11},
		{"fallbacks hand over and delete at the first return", onlyFallbacksSend | deleteBeforeAllHaveIt, failing, staleRead, 0},
		{"only fallbacks send, and there are none", onlyFallbacksSend, threeFailing, staleRead, 0},
		{"a follower keeps an old table", followerKeepsOldTable, moving, staleRead, 0},
		{"an update starts from an empty table", updateFromEmptyTable, moving, staleRead, 0},
		{"deleting before all holders have it", deleteBeforeAllHaveIt, failing, tooFewCopies, 0},
		{"deleting a rewritten copy", deleteWhateverItsVersion, strict, tooFewCopies, 13},
		{"not waiting for every process", noWaiting, moving, staleRead, 0},
		{"marking a node down at once", markDownAtOnce, failing, staleRead, 30},
		{"copies without versions", copyOverwrites, moving, staleRead, 9},
		{"dropping markers early", dropMarkersAfterAnyScan, failing, resurrected, 1},
		{"skipping any number of nodes", skipAnyNumber, failing, staleRead, 3},
		{"trusting an empty disk", trustEmptyDisk, losingDisks, staleRead, 11},
		{"more replicas without FirstN", notFirstN, moving, staleRead, 0},
		{"a quorum in one zone", quorumOfNodes, zonesFailing, lostWrite, 45},
		{"serving without a lease", serveWithoutLease, pausing, staleRead, 7},
		{"a late write with no fence", putIgnoresFence, pausing, resurrected, 9},
		{"a late deletion with no fence", deleteIgnoresFence, onePausing, lostWrite, 266},
	} {
		t.Run(test.name, func(t *testing.T) {
			inVirtualTime(t, func(t *testing.T) { findViolation(t, test.scenario, test.faults, test.want, test.first) })
		})
	}
}

// findViolation searches from the first seed for a run that fails only with the faults.
func findViolation(t *testing.T, s scenario, faults fault, want violation, first uint64) {
	for seed := first; seed < first+1000; seed++ {
		faulty := newCluster(t, s, faults, seed)
		faulty.wanted = want
		faulty.run(3 * steps)
		example, caught := faulty.violations[want]
		if !caught {
			continue
		}
		t.Logf("seed %d: %s: %s", seed, want, example)
		right := newCluster(t, s, 0, seed)
		if right.run(3 * steps); len(right.violations) > 0 {
			t.Errorf("seed %d fails without the fault too: %v", seed, right.violations)
		}
		return
	}
	t.Errorf("no run showed that %s", want)
}

func TestASeedDecidesTheRun(t *testing.T) {
	inVirtualTime(t, func(t *testing.T) {
		s := eventful(everyAlgorithm(), []int{2, 2, 2}, true, 3, 2)
		s.batches = true
		first, second := newCluster(t, s, 0, 1), newCluster(t, s, 0, 1)
		first.run(steps)
		second.run(steps)
		if first.clock != second.clock || !maps.Equal(first.events, second.events) {
			t.Errorf("two runs differ:\n%v\n%v", first.events, second.events)
		}
	})
}
