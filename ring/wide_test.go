package ring

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func TestRecordedExHashRingReplicas(t *testing.T) {
	var recording struct {
		Cases []struct {
			Replicas   int
			Nodes      []locus.Node
			Placements [][]string // a key, then its nodes
		}
	}
	data := testkit.Value(os.ReadFile(testkit.VectorPath("ex-hash-ring.json")))(t)
	testkit.Must(t, json.Unmarshal(data, &recording))
	for _, c := range recording.Cases {
		config := Config{Layout: ExHashRing}
		if c.Replicas != 512 {
			config.VNodes = c.Replicas
		}
		b := testkit.Value(New(config))(t)
		testkit.Must(t, b.Set(c.Nodes...))
		for _, p := range c.Placements {
			if got := b.LocateN(p[0], 3); !slices.Equal(got, p[1:]) {
				t.Fatalf("%q is on %q, recorded on %q", p[0], got, p[1:])
			}
		}
	}
}

func TestExHashRingComparesAllOfAHash(t *testing.T) {
	b := testkit.Value(New(Config{Layout: ExHashRing, VNodes: 1}))(t)
	testkit.Must(t, b.Add("a", "b"))
	point := hashExHashRing("a0")
	for hash, want := range map[uint64]string{point - 1: "a", point: "b", point + 1: "b"} {
		if got, _ := b.LocateHash(hash); got != want {
			t.Errorf("hash %#x is on %s, want %s, since a's point is %#x", hash, got, want, point)
		}
	}
}

func TestExHashRingRefusesNamesThatSharePoints(t *testing.T) {
	b := testkit.Value(New(Config{Layout: ExHashRing}))(t)
	testkit.Must(t, b.Add("n1", "n2", "n10")) // no number starts with 0
	err := b.Add("n11")
	testkit.Is(t, err, locus.ErrInvalidNode)
	if !strings.Contains(err.Error(), `"n1" and "n11"`) || len(b.Nodes()) != 3 {
		t.Errorf("got %v, and the members %v", err, b.Nodes())
	}
}

// exHashRingModel looks through every point for the first one above the key.
func exHashRingModel(members []locus.Node, vnodes int, key string) (owner string) {
	nearest := uint64(math.MaxUint64)
	for _, node := range members {
		for i := range node.Weight * vnodes {
			distance := hashExHashRing(node.Name+strconv.Itoa(i)) - hashExHashRing(key) - 1
			if distance <= nearest {
				nearest, owner = distance, node.Name
			}
		}
	}
	return owner
}

// checkPlan checks that plan moves key if, and only if, its owner changes.
func checkPlan(t *testing.T, plan []locus.Transfer, before, after *Balancer, key string) {
	t.Helper()
	was, _ := before.Locate(key)
	is, _ := after.Locate(key)
	at := after.Position(key)
	planned := slices.ContainsFunc(plan, func(move locus.Transfer) bool {
		return move.Start <= at && at <= move.End && move.From == was && move.To == is
	})
	if planned != (was != is) {
		t.Fatalf("%q goes from %q to %q, and the plan is %v", key, was, is, plan)
	}
}

func TestExHashRingChangesAndPlans(t *testing.T) {
	const vnodes = 2
	b := testkit.Value(New(Config{Layout: ExHashRing, VNodes: vnodes}))(t)
	keys := append(testkit.Names("k", 10), testkit.Names("n1", 5)...) // the latter lie on n1's points
	for _, step := range testkit.History(3, 60, 20, 4) {
		before := b.Clone()
		step.Apply(t, b)
		plan := testkit.Value(Plan(before, b))(t)
		for _, key := range keys {
			is, _ := b.Locate(key)
			if want := exHashRingModel(step.Members, vnodes, key); is != want {
				t.Fatalf("%q is on %q, want %q", key, is, want)
			}
			checkPlan(t, plan, before, b, key)
		}
		total := 0.0
		for _, share := range b.Shares() {
			total += share
		}
		// Each arc is rounded up by less than 2^-48.
		if slack := float64(len(b.cell.Table().wide)+1) / (1 << 48); len(step.Members) > 0 && math.Abs(total-1) > slack {
			t.Fatalf("the shares add up to %v", total)
		}
	}
}
