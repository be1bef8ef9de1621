package partitions

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// apply returns the holders after a Copy, reading it as its documentation says.
func apply(c Copy) []string {
	holders, pairs := slices.Clone(c.From), min(len(c.Gain), len(c.Lose))
	for i, node := range c.Gain[:pairs] {
		holders[slices.Index(c.From, c.Lose[i])] = node
	}
	return append(holders[:len(holders)-len(c.Lose[pairs:])], c.Gain[pairs:]...)
}

// checkPositions fails unless the plan leads from one table to the other, position by
// position, and only the holders of dropped positions take another. It counts those.
func checkPositions(t *testing.T, before, after *Balancer) (shifts int) {
	t.Helper()
	plan := map[int]Copy{}
	for _, c := range testkit.Value(Plan(before, after))(t) {
		plan[c.Partition] = c
	}
	for p := range after.Count() {
		was, is := before.Holders(p/(after.Count()/before.Count())), after.Holders(p)
		if c, listed := plan[p]; listed == slices.Equal(was, is) || listed && (!slices.Equal(c.From, was) || !slices.Equal(apply(c), is)) {
			t.Fatalf("partition %d goes from %q to %q, and the plan has %+v", p, was, is, c)
		}
		for position, node := range is {
			switch old := slices.Index(was, node); {
			case old >= len(is):
				shifts++
			case old >= 0 && old != position:
				t.Fatalf("partition %d goes from %q to %q", p, was, is)
			}
		}
	}
	return shifts
}

func TestFixedPositionsChangeAsLittleAsPossible(t *testing.T) {
	const shiftCost = 200 // more than any chain of copies
	allShifts := 0
	for seed := range uint64(scaled(40)) {
		rng := rand.New(rand.NewPCG(seed, 8))
		c := nestedChurn(rng, 4+rng.IntN(9))
		if seed%3 == 0 {
			c = smallChurn(rng, c.pool)
		}
		b := testkit.Value(NewWith(Config{Count: c.pool + rng.IntN(4), Replicas: 1 + rng.IntN(6)}, Options{NestedZones: seed%3 > 0, FixedPositions: true}))(t)
		for step := range 15 {
			before := b.Clone()
			c.anyChange(t, b)
			m := newModel(b)
			if m.check(t, b); m.width == 0 {
				continue
			}
			shifts := checkPositions(t, before, b)
			copies, _ := moves(t, before, b)
			minimum, ok := m.minCost(m.rows(before), func(old []int, node int) int {
				if slices.Index(old, node) >= m.width {
					return shiftCost
				}
				return costOf(old, node)
			})
			if !ok || copies-shifts+shifts*shiftCost != minimum {
				t.Fatalf("seed %d, step %d: %d copies, %d of them by holders that stay; the lowest cost is %d (%v)", seed, step, copies, shifts, minimum, ok)
			}
			allShifts += shifts
		}
	}
	if allShifts == 0 {
		t.Error("no holder had to change position, so that case was not checked")
	}
}

// positionError returns the largest difference between how often a node has a position and
// how often it would in a new table.
func positionError(b *Balancer) (largest float64) {
	t := b.cell.Table()
	counts := make([][maxReplicas]float64, len(t.Nodes))
	for i, node := range t.holders {
		counts[node][i%t.width]++
	}
	for node, q := range b.Quotas() {
		owned := float64(t.count()) * float64(t.Nodes[node].Weight) / float64(t.TotalWeight())
		largest = max(largest, math.Abs(counts[node][0]-owned))
		for _, count := range counts[node][1:t.width] {
			largest = max(largest, math.Abs(count-(float64(q.Held)-owned)/float64(t.width-1)))
		}
	}
	return largest
}

func TestANewTableSpreadsEveryPosition(t *testing.T) {
	for _, replicas := range []int{2, 3, 9, 14} {
		for _, weighted := range []bool{false, true} {
			disks := testkit.Disks(3, 5, 3)
			for i := 0; weighted && i < len(disks); i++ {
				disks[i].Weight += i % 4
			}
			if off := positionError(buildWith(t, Config{Count: 1000, Replicas: replicas}, both, disks...)); off >= 2 {
				t.Errorf("%d replicas, weighted %v: a position is %.1f partitions off its share", replicas, weighted, off)
			}
		}
	}
}

// This reproduces the figures in the comment on FixedPositions. Disks fail and are put back at random, with
// up to four missing at once.
func TestPositionsDriftLittleOverAHistory(t *testing.T) {
	if testing.Short() || testkit.Race {
		t.Skip("it takes seconds, and has one goroutine")
	}
	b := buildWith(t, Config{Count: 16384, Replicas: 9}, both, testkit.Disks(3, 4, 12)...)
	rng, steps := rand.New(rand.NewPCG(1, 9)), 20
	if testkit.Thorough {
		steps = 300
	}
	var missing []locus.Node
	var drift, made, gains float64
	for step := range steps {
		before := b.Clone()
		if nodes := b.Nodes(); rng.IntN(4) < len(missing) {
			testkit.Must(t, b.Put(missing[0]))
			missing = missing[1:]
		} else {
			missing = append(missing, nodes[rng.IntN(len(nodes))])
			testkit.Must(t, b.Remove(missing[len(missing)-1].Name))
		}
		if step%10 == 0 {
			newModel(b).check(t, b)
			checkPositions(t, before, b)
		}
		copies, _ := moves(t, before, b)
		drift, made, gains = max(drift, positionError(b)), made+float64(copies), gains+float64(gained(before, b))
	}
	drift /= float64(b.Count()) / 144
	if t.Logf("positions drift by at most %.1f%%; %.4f times the gains", 100*drift, made/gains); drift > 0.08 || made > 1.01*gains {
		t.Error("that is more than the manual says")
	}
}

// Exchanges between new holders even out a departure, and the choice of copies an arrival.
// By chance alone, some count would be off by several times as much.
func TestOneChangeLeavesPositionsEven(t *testing.T) {
	disks := testkit.Disks(5, 2, 2)
	for _, change := range [][2][]locus.Node{{disks, disks[1:]}, {disks[1:], disks}} {
		b := buildWith(t, Config{}, both, change[0]...)
		testkit.Must(t, b.Set(change[1]...))
		if off := positionError(b); off >= 2 {
			t.Errorf("with %d disks, a position is %.1f partitions off its share", len(change[1]), off)
		}
	}
}

// Rounding the new quotas can move a copy or so per node. Beyond that, a new position takes
// one copy of each partition, and dropping one takes none.
func TestSetReplicasAddsOrDropsTheLastPosition(t *testing.T) {
	for _, c := range []struct{ racks, from, to int }{{3, 9, 10}, {3, 9, 8}, {3, 9, 6}, {4, 9, 8}, {2, 3, 2}, {2, 3, 4}, {5, 3, 2}} {
		disks := testkit.Disks(c.racks, 4, 3)
		before := buildWith(t, Config{Count: 2000, Replicas: c.from}, both, disks...)
		after := before.Clone()
		testkit.Must(t, after.SetReplicas(c.to))
		newModel(after).check(t, after)
		copies, _ := moves(t, before, after)
		if shifts := checkPositions(t, before, after); shifts > 0 || copies > max(c.to-c.from, 0)*2000+len(disks) {
			t.Errorf("%+v: %d copies, %d of them by holders that stay", c, copies, shifts)
		}
	}
}

// With four replicas in three zones, each partition is twice in one zone. Dropping one of that
// pair takes no copy, but fixed positions must drop the last holder, whichever that is.
func TestLoweringReplicasKeepsPositionsBeforeItSavesCopies(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		before := buildWith(t, Config{Count: 360, Replicas: 4}, Options{FixedPositions: fixed}, testkit.InZones(4, 4, 4)...)
		testkit.Must(t, before.Remove("z0-0")) // in a new table, the last holder is always one of the pair
		after := before.Clone()
		testkit.Must(t, after.SetReplicas(3))
		copies := 0
		for _, change := range testkit.Value(Plan(before, after))(t) {
			copies += len(change.Gain)
		}
		if (copies > 0) != fixed {
			t.Errorf("with FixedPositions %v, it takes %d copies", fixed, copies)
		}
	}
}

func TestPlanPairsGainsWithLosses(t *testing.T) {
	b := buildWith(t, Config{Count: 1}, fixed, parseNodes("x y z")...)
	was := b.Holders(0)
	change := func(f func(*Balancer) error, want Copy) {
		t.Helper()
		after := b.Clone()
		testkit.Must(t, f(after))
		if plan := testkit.Value(Plan(b, after))(t); !reflect.DeepEqual(plan, []Copy{want}) {
			t.Errorf("got %+v, want %+v", plan, want)
		}
	}
	change(func(b *Balancer) error { return b.Replace(was[1], locus.Node{Name: "a"}) }, Copy{0, was, []string{"a"}, was[1:2]})
	change(func(b *Balancer) error { return b.Remove(was[2]) }, Copy{0, was, nil, was[2:]})
	// Two nodes cannot have positions 1 and 2, so the last must rebuild the first shard.
	change(func(b *Balancer) error { return b.Remove(was[0]) }, Copy{0, was, was[2:], []string{was[0], was[2]}})
}

// This is why erasure coding needs the option.
func TestWithoutFixedPositionsHoldersShift(t *testing.T) {
	for _, o := range []Options{nested, both} {
		before := buildWith(t, Config{Count: 1024, Replicas: 9}, o, testkit.Disks(3, 4, 4)...)
		after, shifts := before.Clone(), 0
		testkit.Must(t, after.Remove("r0-h0-d0"))
		for p := range after.Count() {
			for position, node := range after.Holders(p) {
				if old := slices.Index(before.Holders(p), node); old >= 0 && old != position {
					shifts++
				}
			}
		}
		if (shifts == 0) != o.FixedPositions {
			t.Errorf("%+v: %d holders change position", o, shifts)
		}
	}
}
