package algorithms_test

// The placements of partitions with options are as permanent as the others. If a test here
// fails, the code is wrong: never change a frozen file.

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/partitions"
)

func eachOption(t *testing.T, test func(t *testing.T, name string, o partitions.Options)) {
	t.Helper()
	for name, o := range map[string]partitions.Options{
		"partitions-nested": {NestedZones: true}, "partitions-fixed": {FixedPositions: true}, "partitions-nested-fixed": bothOptions,
	} {
		t.Run(name, func(t *testing.T) { test(t, name, o) })
	}
}

// recordHistory appends every table of a history of disks, and some lookups in each. The
// frozen digests depend on its every draw.
func recordHistory(t *testing.T, record []byte, o partitions.Options, seed uint64) []byte {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 4))
	names, depth := []int{6, 16, 60}[seed%3], 1+int(seed%4)
	randomDisk := func(i int) locus.Node {
		return locus.Node{Name: "n" + strconv.Itoa(i), Weight: []int{1, 2, 3, 3, 40, 1_000_000}[rng.IntN(5+int(seed%2))], Zone: randomPath(rng, depth)}
	}
	var nodes []locus.Node
	for i := range names {
		nodes = append(nodes, randomDisk(i))
	}
	b := tableOf(t, partitions.Config{Count: 61, Replicas: []int{3, 9, 5, 14, 2}[seed%5]}, o, nodes)
	for step := range 30 {
		record = append(record, testkit.Saved(t, b)...)
		isUp := func(node string) bool { return node[len(node)-1]%4 != 0 }
		record = fmt.Appendln(record, locus.LocateNZones(b, someKeys[step], 1000, nil), locus.LocateNZones(b, someKeys[step], b.Replicas(), isUp))
		switch disk := randomDisk(rng.IntN(names)); {
		case step == 20:
			testkit.Must(t, b.Split(3))
		case step%10 == 4:
			testkit.Must(t, b.SetReplicas(b.Replicas()+step/10%2*2-1))
		case step%10 == 9:
			testkit.Must(t, b.Set(slices.DeleteFunc(b.Nodes(), func(node locus.Node) bool { return node.Zone == disk.Zone })...))
		case rng.IntN(3) == 0:
			testkit.Must(t, b.Remove(disk.Name))
		default:
			testkit.Must(t, b.Put(disk))
		}
	}
	return record
}

func TestFrozenPlacementsWithOptions(t *testing.T) {
	eachOption(t, func(t *testing.T, name string, o partitions.Options) {
		b := tableOf(t, partitions.Config{}, o, testkit.Disks(2, 3, 2))
		answers := readable(b)
		testkit.Must(t, b.Remove("r0-h0-d0"))
		record := []byte(testkit.Saved(t, b))
		for seed := range uint64(12) {
			record = recordHistory(t, record, o, seed)
		}
		now := fmt.Sprintf("Replicas among two racks of three hosts of two disks:\n%s\nDigest of weighted histories: %x\n", answers, sha256.Sum256(record))
		if want := frozen(t, "placements/"+name+".txt", now); now != want {
			t.Errorf("the placement has changed. Now:\n%s\nFrozen:\n%s", now, want)
		}
	})
}

func TestFrozenStateWithOptions(t *testing.T) {
	eachOption(t, func(t *testing.T, name string, o partitions.Options) {
		b := tableOf(t, partitions.Config{Count: 40, Replicas: 5}, o, testkit.Disks(2, 3, 2))
		testkit.Must(t, b.Put(locus.Node{Name: "large", Weight: 3, Zone: "r1/h3"}))
		now := testkit.Saved(t, b) + "\n"
		sample := frozen(t, "state-v1/"+name+".json", now)
		loaded := testkit.Value(algorithm.Load([]byte(sample)))(t)
		for _, each := range []locus.Cluster{b, loaded} {
			testkit.Must(t, each.Remove("r0-h0-d0"))
		}
		if now != sample || testkit.Saved(t, loaded) != testkit.Saved(t, b) {
			t.Errorf("the format or its meaning has changed. Now:\n%s\nFrozen:\n%s", now, sample)
		}
	})
}
