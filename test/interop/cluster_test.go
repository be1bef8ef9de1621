package interop

import (
	"net"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/slots"
)

type cluster struct {
	*testing.T
	addrs   []string
	masters map[string]*redis.Client
	keys    []string
}

// newCluster has redis-cli create three masters, and writes 10,000 keys straight
// to the nodes that a new Balancer names.
func newCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{T: t, masters: map[string]*redis.Client{}, keys: keys(10_000)}
	for range 3 {
		c.startMaster()
	}
	c.cli(append([]string{"create"}, c.addrs...)...)
	c.settle()
	var b slots.Balancer
	testkit.Must(t, b.Add(c.addrs...))
	for _, key := range c.keys {
		owner, _ := b.Locate(key)
		testkit.Must(t, c.masters[owner].Set(t.Context(), key, key, 0).Err())
	}
	return c
}

func (c *cluster) startMaster() string {
	client := startRedis(c.T, "--cluster-enabled", "yes", "--cluster-port", freePort(c.T), "--cluster-node-timeout", "4000")
	addr := client.Options().Addr
	c.addrs, c.masters[addr] = append(c.addrs, addr), client
	return addr
}

func (c *cluster) cli(args ...string) {
	args = append(append([]string{"--cluster"}, args...), "--cluster-yes")
	if out, err := exec.CommandContext(c.Context(), program(c.T, "redis-cli", "redis-server"), args...).CombinedOutput(); err != nil {
		c.Fatalf("redis-cli %q: %v: %s", args, err, out)
	}
}

func (c *cluster) id(addr string) string {
	return testkit.Value(c.masters[addr].Do(c.Context(), "cluster", "myid").Text())(c)
}

func (c *cluster) parse(addr string) *slots.Balancer {
	text := testkit.Value(c.masters[addr].ClusterNodes(c.Context()).Result())(c)
	return testkit.Value(slots.ParseClusterNodes(strings.NewReader(text)))(c)
}

// settle waits until every master is up, knows the others, and agrees with them.
func (c *cluster) settle() {
	eventually(c.T, "the cluster to agree", func() bool {
		for addr, master := range c.masters {
			b := c.parse(addr)
			if len(b.Nodes()) != len(c.addrs) || !reflect.DeepEqual(b.Ranges(), c.parse(c.addrs[0]).Ranges()) ||
				!strings.Contains(master.ClusterInfo(c.Context()).Val(), "cluster_state:ok") {
				return false
			}
		}
		return true
	})
}

// redirected reads every key from the node that b names, and counts the MOVEDs.
func (c *cluster) redirected(b *slots.Balancer) (moved int) {
	for _, key := range c.keys {
		owner, _ := b.Locate(key)
		switch value, err := c.masters[owner].Get(c.Context(), key).Result(); {
		case redis.HasErrorPrefix(err, "MOVED"):
			moved++
		case err != nil || value != key:
			c.Fatalf("%q on %s is %q, %v", key, owner, value, err)
		}
	}
	return moved
}

func TestRedisClusterAcrossAReshard(t *testing.T) {
	c := newCluster(t)
	stale := c.parse(c.addrs[1])
	if n := c.redirected(stale); n != 0 {
		t.Errorf("%d keys drew MOVED", n)
	}
	c.cli("reshard", c.addrs[0], "--cluster-from", "all", "--cluster-to", c.id(c.addrs[2]), "--cluster-slots", "700")
	c.settle()
	if before, after := c.redirected(stale), c.redirected(c.parse(c.addrs[1])); before == 0 || after != 0 {
		t.Errorf("%d keys drew MOVED with the old map, and %d with the new", before, after)
	}
}

func TestSlotsPlanAsAFourthMasterJoins(t *testing.T) {
	c, ctx := newCluster(t), t.Context()
	before := c.parse(c.addrs[0])
	after, fourth := before.Clone(), c.startMaster()
	testkit.Must(t, after.Add(fourth))
	c.cli("add-node", fourth, c.addrs[0])
	c.settle()

	for _, x := range testkit.Value(slots.Plan(before, after))(t) {
		from, to, fromID, toID := c.masters[x.From], c.masters[x.To], c.id(x.From), c.id(x.To)
		host, port, err := net.SplitHostPort(x.To)
		testkit.Must(t, err)
		for slot := int(x.Start); slot <= int(x.End); slot++ {
			testkit.Must(t, to.Do(ctx, "cluster", "setslot", slot, "importing", fromID).Err())
			testkit.Must(t, from.Do(ctx, "cluster", "setslot", slot, "migrating", toID).Err())
			for _, key := range testkit.Value(from.ClusterGetKeysInSlot(ctx, slot, len(c.keys)).Result())(t) {
				testkit.Must(t, from.Do(ctx, "migrate", host, port, key, 0, 5000).Err())
			}
			testkit.Must(t, to.Do(ctx, "cluster", "setslot", slot, "node", toID).Err())
			testkit.Must(t, from.Do(ctx, "cluster", "setslot", slot, "node", toID).Err())
		}
	}
	c.settle()

	var stored int64
	for _, master := range c.masters {
		stored += master.DBSize(ctx).Val()
	}
	if n := c.redirected(after); n != 0 || stored != int64(len(c.keys)) || after.Shares()[fourth] != 0.25 {
		t.Errorf("%d keys drew MOVED, %d are stored, and the shares are %v", n, stored, after.Shares())
	}
	if got := c.parse(fourth).Ranges(); !reflect.DeepEqual(got, after.Ranges()) {
		t.Errorf("the cluster has %v, want %v", got, after.Ranges())
	}
}
