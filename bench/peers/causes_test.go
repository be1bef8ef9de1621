package peers

// Each test here shows a fault that docs/conformance-results.md lists, with the library alone.

import (
	"strconv"
	"testing"

	authzed "github.com/authzed/consistent/hashring"
	"github.com/grafana/ckit/peer"
	"github.com/grafana/ckit/shard"
	"github.com/zeebo/xxh3"
	gozero "github.com/zeromicro/go-zero/core/hash"

	"github.com/locushash/locus/internal/testkit"
)

// hasOneBackupPerNode fails unless all ten nodes own keys, and each one's keys share a second choice.
func hasOneBackupPerNode(t *testing.T, firstTwo func(key string) [2]string) {
	t.Helper()
	pairs, owners := map[[2]string]bool{}, map[string]bool{}
	for _, key := range keys {
		pair := firstTwo(key)
		pairs[pair], owners[pair[0]] = true, true
	}
	if len(owners) != 10 || len(pairs) != 10 {
		t.Errorf("%d owners are in %d pairs, of a possible 90", len(owners), len(pairs))
	}
}

func TestBuraksezerGivesEachNodeOneBackup(t *testing.T) {
	c := newDefaultBuraksezer()
	for _, name := range testkit.Names("n", 10) {
		c.Add(ringMember(name))
	}
	hasOneBackupPerNode(t, func(key string) [2]string {
		two := must(c.GetClosestN([]byte(key), 2))
		return [2]string{two[0].String(), two[1].String()}
	})
}

func TestCkitMultiprobeGivesEachNodeOneBackup(t *testing.T) {
	var members []peer.Peer
	for _, name := range testkit.Names("n", 10) {
		members = append(members, peer.Peer{Name: name, State: peer.StateParticipant})
	}
	sharder := shard.Multiprobe()
	sharder.SetPeers(members)
	hasOneBackupPerNode(t, func(key string) [2]string {
		two := must(sharder.Lookup(shard.StringKey(key), 2, shard.OpReadWrite))
		return [2]string{two[0].Name, two[1].Name}
	})
}

func TestGoZeroGivesTwoNodesTheSameLabels(t *testing.T) {
	for second, want := range map[string]int{"node11": 10, "node21": 0} {
		labels := map[string]bool{}
		h := gozero.NewCustomConsistentHash(100, func(label []byte) uint64 {
			labels[string(label)] = true
			return gozero.Hash(label)
		})
		h.Add("node1")
		h.Add(second)
		if shared := 200 - len(labels); shared != want {
			t.Errorf("node1 and %s share %d labels, want %d", second, shared, want)
		}
	}
}

// The time for one node grows with the cluster, because Add sorts every point.
func BenchmarkAuthzedAdd(b *testing.B) {
	for _, n := range []int{30, 300} {
		ring := authzed.MustNew(xxh3.Hash, 100)
		for _, name := range testkit.Names("n", n) {
			check(ring.Add(keyedMember(name)))
		}
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			for b.Loop() {
				check(ring.Add(keyedMember("new")))
				b.StopTimer()
				check(ring.Remove(keyedMember("new")))
				b.StartTimer()
			}
		})
	}
}
