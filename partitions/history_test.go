package partitions

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// gained returns the copies that nodes hold beyond what they did. No table with those
// loads could be reached with fewer.
func gained(before, after *Balancer) (copies int) {
	held := map[string]int{}
	for _, q := range before.Quotas() {
		held[q.Node] = q.Held
	}
	for _, q := range after.Quotas() {
		copies += max(q.Held-held[q.Node], 0)
	}
	return copies
}

// copyCounts adds up the copies of a history: those made, those that the nodes gained, and
// those that each change would have made in a table built just before it.
type copyCounts struct{ made, gained, fromNewTables float64 }

// runHistory makes changes, every tenth to several nodes, and checks the rules after each.
func runHistory(t *testing.T, b *Balancer, steps int, compare bool, change func(size int)) (total copyCounts) {
	t.Helper()
	for step := range steps {
		before := b.Clone()
		change(1 + step%10/9*3)
		if ownerError := newModel(b).check(t, b); ownerError > 0 {
			t.Fatalf("step %d: an owner is %d partitions off its share", step, ownerError)
		}
		copies, _ := moves(t, before, b)
		total.made += float64(copies)
		total.gained += float64(gained(before, b))
		if compare {
			fresh := build(t, Config{}, before.Nodes()...)
			changed := fresh.Clone()
			testkit.Must(t, changed.Set(b.Nodes()...))
			copies, _ = moves(t, fresh, changed)
			total.fromNewTables += float64(copies)
		}
	}
	t.Logf("%.4f times the gains", total.made/total.gained)
	if compare {
		t.Logf("%.4f times what new tables would have made", total.made/total.fromNewTables)
	}
	return total
}

// Here nodes join, leave and change weight, while the zones stay within a node or two of
// one size. The nodes' gains are then close to the minimum number of copies. That stops
// being true once a zone is in a fraction f above 80% of the partitions: it should get f/3
// of a leaving node's copies, and on average only 3(1-f)/(3-f) of them are in partitions
// that lack it. Four zones for three replicas start at 75% and drift past that, so they
// are compared with new tables instead.
func TestALongHistoryMakesFewCopies(t *testing.T) {
	clusters := []struct{ nodes, zones int }{{30, 5}, {100, 5}, {120, 4}, {60, 3}, {60, 2}, {40, 40}}
	if testing.Short() || testkit.Race {
		t.Skip("it takes seconds, and has one goroutine")
	}
	if !testkit.Thorough {
		clusters = clusters[:1]
	}
	for _, cluster := range clusters {
		t.Run(fmt.Sprintf("%d nodes in %d zones", cluster.nodes, cluster.zones), func(t *testing.T) {
			rng, b, joined := rand.New(rand.NewPCG(7, 3)), new(Balancer), 0
			weight := func() int { return 2 + rng.IntN(3) }
			join := func(nodes []locus.Node, zone string) []locus.Node {
				joined++
				return append(nodes, locus.Node{Name: fmt.Sprint("n", joined), Weight: weight(), Zone: zone})
			}
			var nodes []locus.Node
			for i := range cluster.nodes {
				nodes = join(nodes, fmt.Sprint("z", i%cluster.zones))
			}
			testkit.Must(t, b.Set(nodes...))
			var vacancies []string
			nearlyFull := cluster.zones == 4
			total := runHistory(t, b, 300, nearlyFull, func(size int) {
				for range size {
					switch i, kind := rng.IntN(len(nodes)), rng.IntN(6); {
					case kind == 0:
						nodes[i].Weight = weight()
					case kind <= len(vacancies):
						nodes, vacancies = join(nodes, vacancies[0]), vacancies[1:]
					default:
						vacancies = append(vacancies, nodes[i].Zone)
						nodes = slices.Delete(nodes, i, i+1)
					}
				}
				testkit.Must(t, b.Set(nodes...))
			})
			minimum := total.gained
			if nearlyFull {
				minimum = total.fromNewTables
			}
			if !(total.made/minimum <= 1.02) {
				t.Errorf("it made %.0f copies against %.0f", total.made, minimum)
			}
		})
	}
}

// Here zones grow and shrink at random, and nodes move between them.
func TestARandomHistoryLeavesTheTableAsGoodAsNew(t *testing.T) {
	testkit.Slow(t)
	for _, c := range []churn{
		{pool: 60, zones: 5, weights: []int{1, 2, 4}},
		{pool: 50, zones: 4, weights: []int{2, 3, 4}},
		{pool: 60, zones: 6, weights: []int{1, 1, 1, 1, 1, 2, 2, 2, 2, 30}},
	} {
		t.Run(fmt.Sprintf("%d zones", c.zones), func(t *testing.T) {
			c.Rand = rand.New(rand.NewPCG(7, 4))
			b := new(Balancer)
			c.step(t, b, 2*c.pool)
			if total := runHistory(t, b, max(scaled(30), 20), true, func(size int) { c.step(t, b, size) }); !(total.made/total.fromNewTables <= 1.02) {
				t.Errorf("it made %.0f copies against %.0f", total.made, total.fromNewTables)
			}
		})
	}
}

// The module's frozen histories have three zones. These reach the rarer paths: more zones,
// capped quotas, long chains, and the search for a table with no double move. If this
// fails, the code is wrong: never change the digest.
func TestFrozenAwkwardHistories(t *testing.T) {
	digest := sha256.New()
	for _, seed := range []uint64{1, 2, 3, 4, 5, 6, 7, 8, 1434, 1769, 3129, 3265, 3674} {
		for _, size := range []struct{ count, pool int }{{10, 7}, {64, 16}, {200, 40}} {
			rng := rand.New(rand.NewPCG(seed, 2))
			c := churn{rng, size.pool, 2 + rng.IntN(4), []int{1, 2, 5, 12}, nil}
			b := testkit.Value(New(Config{Count: size.count, Replicas: 2 + rng.IntN(3)}))(t)
			c.step(t, b, c.pool)
			for step := range 30 {
				c.step(t, b, 1+step/25*3)
				digest.Write(testkit.Value(b.MarshalJSON())(t))
			}
		}
	}
	const frozen = "d56214fbd61e98ded4e1c5729b59607b9814f1579cbefa00b337e7c1acac0113"
	if now := fmt.Sprintf("%x", digest.Sum(nil)); now != frozen {
		t.Errorf("the placement has changed: the digest is %s", now)
	}
}
